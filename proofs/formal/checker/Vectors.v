(** Integer vectors as lists. Entries past the end of a list count as 0. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
Local Open Scope Z_scope.

Definition vector := seq Z.

Fixpoint inner (u v : vector) : Z :=
  match u, v with a :: u', b :: v' => a * b + inner u' v' | _, _ => 0 end.

Definition scale (a : Z) (v : vector) : vector := map (Z.mul a) v.

(** a u + b v. *)
Fixpoint combine (a : Z) (u : vector) (b : Z) (v : vector) : vector :=
  match u, v with
  | x :: u', y :: v' => a * x + b * y :: combine a u' b v'
  | [::], _ => scale b v
  | _, [::] => scale a u
  end.

(** a e_j. *)
Definition axis (a : Z) (j : nat) : vector := ncons j 0 [:: a].

Definition products (rows : seq vector) (v : vector) : vector := map (inner^~ v) rows.

Definition is_zero (v : vector) : bool := all (Z.eqb 0) v.
Definition nonnegative (v : vector) : bool := all (Z.leb 0) v.
Definition has_positive (v : vector) : bool := has (Z.ltb 0) v.

Definition total (s : seq Z) : Z := foldr Z.add 0 s.

(** The first [r] entries of [u], and then [v]. *)
Fixpoint glue (r : nat) (u v : vector) : vector :=
  if r is S r' then head 0 u :: glue r' (behead u) v else v.
