(** The checker as OCaml. Only the standard library's directives are used: they map booleans,
    options, pairs, lists and strings to OCaml's, and integers to Zarith's. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNativeString ExtrOcamlZBigInt.
From ExactHD Require Import Check.

(* Comparing natural numbers goes through MathComp's eqnP, whose body is opaque but harmless. *)
Set Warnings "-extraction-opaque-accessed".
Extraction "build/verified.ml" check.
