(** From a point and the query, both rational, to a positive integer multiple of x - z. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
From ExactHD Require Import Input Vectors.
Local Open Scope Z_scope.

Definition proper_fractions (v : seq fraction) : bool := all (fun f => 0 <? f.2) v.

(** Not always the least, but it is for powers of one number, and it needs no gcd. *)
Definition common_multiple (a b : Z) : Z :=
  if b mod a =? 0 then b else if a mod b =? 0 then a else a * b.

Definition common_denominator (v : seq fraction) : Z := foldr (fun f => common_multiple f.2) 1 v.

Definition numerators (denominator : Z) (v : seq fraction) : vector :=
  map (fun f => f.1 * (denominator / f.2)) v.

Definition centre (z x : seq fraction) : vector :=
  let denominator := common_denominator (x ++ z) in
  combine 1 (numerators denominator x) (-1) (numerators denominator z).
