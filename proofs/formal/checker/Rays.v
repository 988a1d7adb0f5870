(** Zeros, merges and rays: steps 1 to 3 of the lower bound. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
From ExactHD Require Import Result Table Vectors.
Local Open Scope Z_scope.

(** A vector, with the weights that point along it and against it. A merged row keeps neither. *)
Record line := Line { heading : vector; along : Z; against : Z }.

Definition no_line := Line [::] 0 0.
Definition line_at (lines : table line) (i : Z) : line := odflt no_line (lookup lines i).

Definition merge_pair (n : Z) (lines : table line) (row leader : Z) : result (table line) :=
  require (0 <=? leader) && (leader <? row) && (row <? n)
    else "merges: a row does not exist, or does not follow its leader";
  let: Line v P N := line_at lines row in
  let: Line l P' N' := line_at lines leader in
  let product := inner l v in
  require ~~ (product =? 0) && is_zero (combine (inner l l) v (- product) l)
    else "merges: a row and its leader are zero or not parallel";
  let joined := if 0 <? product then Line l (P' + P) (N' + N) else Line l (P' + N) (N' + P) in
  Ok (store (store lines row no_line) leader joined).

Fixpoint merge_all (n : Z) (lines : table line) (pairs : seq (Z * Z)) : result (table line) :=
  if pairs is (row, leader) :: rest
  then let* lines' := merge_pair n lines row leader in merge_all n lines' rest
  else Ok lines.

Definition merged_once (pairs : seq (Z * Z)) : bool :=
  if distinct_set (unzip1 pairs) is Some merged
  then all (fun leader => ~~ lookup merged leader) (unzip2 pairs) else false.

Definition merge_rows (rows : seq (vector * Z)) (pairs : seq (Z * Z)) : result (seq line) :=
  require merged_once pairs else "merges: a row is merged twice, or a leader is merged";
  let lines := tabulate [seq Line row.1 row.2 0 | row <- rows] in
  let* lines' := merge_all (Z.of_nat (size rows)) lines pairs in
  Ok (map (line_at lines') (range (size rows))).

Definition base_of (l : line) : Z :=
  if is_zero (heading l) then along l else Z.min (along l) (against l).

Definition ray_of (l : line) : option (vector * Z) :=
  let: Line v P N := l in
  if is_zero v then None
  else if N <? P then Some (v, P - N)
  else if P <? N then Some (scale (-1) v, N - P)
  else None.
