(** Fraction-free elimination, for the rank of the frame and the relation of a circuit. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
From ExactHD Require Import Vectors.
Local Open Scope Z_scope.

(** The first row that does not start with 0, and the other rows. *)
Fixpoint find_pivot (rows : seq vector) : option (vector * seq vector) :=
  if rows is row :: rest then
    if head 0 row =? 0 then
      if find_pivot rest is Some (pivot, others) then Some (pivot, row :: others) else None
    else Some (row, rest)
  else None.

(** Bareiss's theorem says that these divisions are exact. They are checked, so that the proof
    of soundness can do without it. *)
Definition shrink (divisor : Z) (v : vector) : vector :=
  let quotient := map (Z.div^~ divisor) v in
  if ~~ (divisor =? 0) && is_zero (combine divisor quotient (-1) v) then quotient else v.

Definition clear_head (divisor : Z) (pivot row : vector) : vector :=
  shrink divisor (combine (head 0 pivot) (behead row) (- head 0 row) (behead pivot)).

(** Read the rows as homogeneous equations. The result is the equations that remain for the
    other unknowns when the first [r] are eliminated. [divisor] is the last pivot, at first 1. *)
Fixpoint eliminate (r : nat) (divisor : Z) (rows : seq vector) : seq vector :=
  if r is S r' then
    if find_pivot rows is Some (pivot, others)
    then eliminate r' (head 0 pivot) (map (clear_head divisor pivot) others)
    else eliminate r' divisor (map behead rows)
  else rows.
