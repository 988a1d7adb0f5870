(** The definition of the count, as in Dyckerhoff and Mozharovskyi (2016):

      nHD(z | X) = min over p != 0 of #{i : p.x_i >= p.z}.

    The depth is the count divided by the number of points. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope ring_scope.

Section Depth.

(** Any ordered field, such as the rationals or the reals. ['rV[R]_d] is R^d. *)
Context {R : realFieldType} {T : finType} {d : nat}.

Definition dot (p v : 'rV[R]_d) : R := \sum_(j < d) p 0 j * v 0 j.

(** The data are the points [x i] for [i] in the finite index set [X]. Point [i] stands for
    [w i] copies of itself, so [w i = 1] gives the paper's case. The query is [z]. *)
Context (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d) (z : 'rV[R]_d).

(** The number of points in the closed halfspace through [z] with inner normal [p]. *)
Definition halfspace_weight (p : 'rV[R]_d) : nat :=
  \sum_(i in X | dot p (x i) >= dot p z) w i.

(** [c] is the count if some halfspace holds [c] points and none holds fewer. *)
Definition is_count (c : nat) : Prop :=
  (exists2 p, p != 0 & halfspace_weight p = c) /\
  (forall p, p != 0 -> (c <= halfspace_weight p)%N).

End Depth.
