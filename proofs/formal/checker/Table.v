(** Tables indexed by integers, with look-up in logarithmic time. *)
From Coq Require Import ZArith FMapPositive.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope Z_scope.

Definition key (i : Z) : positive :=
  match i with Z0 => 1 | Zpos p => p~0 | Zneg p => p~1 end%positive.

Definition table := PositiveMap.t.
Definition empty {A} : table A := PositiveMap.empty A.
Definition lookup A (t : table A) (i : Z) : option A := PositiveMap.find (key i) t.
Definition store A (t : table A) (i : Z) (a : A) : table A := PositiveMap.add (key i) a t.

Fixpoint store_from A (t : table A) (i : Z) (s : seq A) : table A :=
  if s is a :: s' then store_from (store t i a) (i + 1) s' else t.

Definition tabulate A (s : seq A) : table A := store_from empty 0 s.

Fixpoint range_from (i : Z) (n : nat) : seq Z :=
  if n is S n' then i :: range_from (i + 1) n' else [::].

(** 0, 1, ..., n - 1. *)
Definition range (n : nat) : seq Z := range_from 0 n.

(** The set of the entries of [s], unless one is repeated. *)
Fixpoint distinct_set (s : seq Z) : option (table unit) :=
  if s is i :: s' then
    if distinct_set s' is Some t then if lookup t i then None else Some (store t i tt) else None
  else Some empty.
