(** What the checker is given. docs/certificates.md specifies the fields. *)
From Coq Require Import ZArith.

(** A numerator and a denominator. The checker refuses a denominator that is not positive. *)
Definition fraction : Type := Z * Z.

(** Each row is a point and its weight. *)
Record data := Data { query : list fraction; data_rows : list (list fraction * Z) }.

Record certificate := Certificate {
  version : Z;
  claimed_count : Z;
  claimed_total : Z;
  claimed_rows : Z;
  direction : list Z;
  merges : list (Z * Z);
  frame : list (list Z);
  tree : list Z
}.
