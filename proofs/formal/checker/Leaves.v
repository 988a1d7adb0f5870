(** The leaves DONE and PACK. DONE is a PACK of no circuits. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
From ExactHD Require Import Result Table Vectors Regions Circuits.
Local Open Scope Z_scope.

(** [shown] is the credit plus the residuals of the rays known inside. *)
Record packing := Packing { shown : Z; residuals : table Z }.

Section Leaves.
Context (s : scene) (node : region).

Definition residual (p : packing) (i : Z) : Z := odflt (ray_at s i).2 (lookup (residuals p) i).

(** Take [share] from the free ray [i]. *)
Definition charge (share i : Z) (p : packing) : packing :=
  Packing (shown p - if cone_inside (cone_of node) (ray_at s i).1 then share else 0)
          (store (residuals p) i (residual p i - share)).

Definition pack_circuit (p : packing) (first : Z) (others : seq Z) : packing :=
  let share := foldr (fun i => Z.min (residual p i)) (residual p first) others in
  foldr (charge share) (Packing (shown p + share) (residuals p)) (first :: others).

(** Each circuit uses up tokens, so the tokens themselves serve as [fuel] for the recursion. *)
Fixpoint pack (fuel : seq Z) (circuits : Z) (p : packing) (tokens : seq Z) : result (seq Z) :=
  if circuits =? 0 then
    require target s <=? shown p else "tree: a leaf shows too little weight"; Ok tokens
  else if fuel is _ :: fuel' then
    let* (free, rest) := read_circuit s node tokens in
    if free is first :: others then pack fuel' (circuits - 1) (pack_circuit p first others) rest
    else Refused "tree: a packed circuit has no free member"
  else Refused "tree: it is cut short".

Definition check_leaf (circuits : Z) (tokens : seq Z) : result (seq Z) :=
  pack tokens circuits (Packing (known node) empty) tokens.

End Leaves.
