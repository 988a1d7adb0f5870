(** What an accepted certificate says of the checker's data, in the terms of Depth.v. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum ssrint matrix ssrZ.
From ExactHD Require Import Depth Input.
Local Open Scope ring_scope.

Definition positive_denominators (v : seq fraction) : Prop := forall f, f \in v -> Z.lt 0 f.2.

(** The query has d >= 1 coordinates. Each row has as many, and a weight that is not negative. *)
Definition well_formed (D : data) : Prop :=
  [/\ (0 < size (query D))%nat, positive_denominators (query D) &
      forall x w, (x, w) \in data_rows D ->
        [/\ size x = size (query D), positive_denominators x & Z.le 0 w]].

Definition total_weight (D : data) : Z := \big[Z.add/Z0]_(row <- data_rows D) row.2.

Section Claim.
Context {R : realFieldType}.

(** An integer as an element of the field. *)
Definition ofZ (a : Z) : R := (int_of_Z a)%:~R.

Definition value (f : fraction) : R := ofZ f.1 / ofZ f.2.

Definition point (d : nat) (v : seq fraction) : 'rV[R]_d := \row_(j < d) value (nth (Z0, Z0) v j).

Context (D : data).
Let d := size (query D).
Let row (i : 'I_(size (data_rows D))) := nth ([::], Z0) (data_rows D) i.
Let w i := Z.to_nat (row i).2.
Let x i := point d (row i).1.
Let z := point d (query D).

(** The query has the count [c] among all the rows. Directions range over all of R^d. *)
Definition has_count (c : nat) : Prop := is_count w setT x z c.

(** [v] is in R^d and is not 0, and its closed halfspace through the query holds exactly [c]. *)
Definition halfspace_holds (v : seq Z) (c : nat) : Prop :=
  let p := \row_(j < d) ofZ (nth Z0 v j) in
  [/\ size v = d, p != 0 & halfspace_weight w setT x z p = c].

End Claim.
