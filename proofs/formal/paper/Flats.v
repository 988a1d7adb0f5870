(** The paper's notation for index sets, as Theorem 4 and the Corollary use it.

    Points are rows here and columns in the paper, so the paper's A' x is [x *m A]. For matrices,
    [(U <= V)%MS] says that the row space of [U] lies in that of [V]. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope ring_scope.

Section Flats.
Context {R : realFieldType} {T : finType} {d : nat} (X : {set T}) (x : T -> 'rV[R]_d).
Implicit Type I : {set T}.

(** The matrix whose rows are the points of [I]. Its row space is span(X_I). *)
Definition points I : 'M[R]_(#|I|, d) := \matrix_(j < #|I|) x (enum_val j).

(** P_I has the points of [I] as its columns. *)
Definition P_ I : 'M[R]_(d, #|I|) := (points I)^T.

Definition independent I : bool := \rank (points I) == #|I|.

(** L_k: the linearly independent index sets of size [k]. *)
Definition L_ (k : nat) : {set {set T}} :=
  [set I : {set T} | [&& I \subset X, #|I| == k & independent I]].

(** I*: all the points in span(X_I). *)
Definition star I : {set T} := [set i in X | (x i <= points I)%MS].

(** The d - k columns of [A] are independent and orthogonal to the points of [I]. For [I] in L_k
    they are then a basis of the orthogonal complement, so [A] is one choice of A_I. *)
Definition complement_basis k I (A : 'M[R]_(d, d - k)) : Prop :=
  \rank A = (d - k)%N /\ points I *m A = 0.

(** The points span R^d. *)
Definition spanning : Prop := \rank (points X) = d.

(** The points and the origin are in general position: any d or fewer points are independent. *)
Definition general_position : Prop :=
  forall I, I \subset X -> (#|I| <= d)%N -> independent I.

End Flats.
