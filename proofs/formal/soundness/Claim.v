(** What it means for the checker's data to have a count, in the terms of Depth.v. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum ssrint matrix ssrZ.
From ExactHD Require Import Depth Input.
Local Open Scope ring_scope.

Section Claim.
Context {R : realFieldType}.

(** An integer as an element of the field. *)
Definition ofZ (a : Z) : R := (int_of_Z a)%:~R.

Definition value (f : fraction) : R := ofZ f.1 / ofZ f.2.

Definition point (d : nat) (v : seq fraction) : 'rV[R]_d := \row_(j < d) value (nth (Z0, Z0) v j).

(** The query has the count [c] among all the rows. Directions range over all of R^d. *)
Definition has_count (D : data) (c : nat) : Prop :=
  let d := size (query D) in
  let row (i : 'I_(size (data_rows D))) := nth ([::], Z0) (data_rows D) i in
  is_count (fun i => Z.to_nat (row i).2) setT (fun i => point d (row i).1) (point d (query D)) c.

End Claim.
