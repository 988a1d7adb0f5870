(** The checker for certificates of versions 1 and 2. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Input Result Vectors Centring Rays Frame Regions Tree.
Local Open Scope Z_scope.

Definition valid_data (D : data) : bool :=
  proper_fractions (query D) &&
  all (fun row => [&& eqn (size row.1) (size (query D)), proper_fractions row.1 & 0 <=? row.2])
      (data_rows D).

Definition centred_rows (D : data) : seq (vector * Z) :=
  [seq (centre (query D) row.1, row.2) | row <- data_rows D].

Definition held (p : vector) (rows : seq (vector * Z)) : Z :=
  total [seq row.2 | row <- rows & 0 <=? inner p row.1].

Definition check_lower_bound (d : nat) (rows : seq (vector * Z)) (C : certificate) : result unit :=
  let* lines := merge_rows rows (merges C) in
  let r := size (frame C) in
  require (r <= d)%nat && all (fun f => eqn (size f) d) (frame C)
    else "frame: it has a wrong shape";
  let* rays := apply_frame (frame C) (pmap ray_of lines) in
  let target := claimed_count C - total (map base_of lines) in
  check_tree (version C) (new_scene r rays target 0) (tree C).

Definition check (D : data) (C : certificate) : result unit :=
  require valid_data D
    else "data: a row's length is not the query's, or a weight or denominator is out of range";
  let d := size (query D) in
  let rows := centred_rows D in
  require claimed_rows C =? Z.of_nat (size rows)
    else "data: the certificate is for another number of rows";
  require (claimed_total C =? total (unzip2 rows)) && (0 <? claimed_total C)
    else "data: the total weight is 0, or the certificate is for another";
  require eqn (size (direction C)) d && ~~ is_zero (direction C)
    else "direction: it is zero, or has a wrong length";
  require held (direction C) rows =? claimed_count C
    else "direction: its halfspace does not hold the claimed count";
  check_lower_bound d rows C.
