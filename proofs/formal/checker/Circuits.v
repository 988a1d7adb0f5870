(** Reading and checking a circuit. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Result Table Vectors Elimination Regions.
Local Open Scope Z_scope.

(** The vectors have, up to scale, one relation, and its coefficients have one strict sign.
    Eliminating the vectors v_j from the rows (v_j, e_j) leaves a basis of the relations. *)
Definition is_circuit (r : nat) (vectors : seq vector) : bool :=
  let k := size vectors in
  let rows := mkseq (fun j => glue r (nth [::] vectors j) (axis 1 j)) k in
  if eliminate r 1 rows is [:: relation] then
    let sign := head 0 relation in
    all (fun j => 0 <? sign * nth 0 relation j) (iota 0 k)
  else false.

Fixpoint distinct (s : seq Z) : bool :=
  if s is m :: rest then ~~ has (Z.eqb m) rest && distinct rest else true.

Section Circuit.
Context (s : scene) (node : region).

(** Members are numbered from -r here, so that ray i is member i and facet j is member j - r. *)
Definition is_member (m : Z) : bool := ((0 <=? m) || cone_of node) && (m <? ray_count s).

Definition member_vector (m : Z) : vector :=
  if m <? 0 then axis (-1) (Z.to_nat (m + Z.of_nat (dimension s))) else
  let t := coordinates (cone_of node) (ray_at s m).1 in
  if lookup (decided node) m is Some true then scale (-1) t else t.

Definition is_free (m : Z) : bool := (0 <=? m) && ~~ lookup (decided node) m.

(** The free members and the unread tokens. The test for a ray among the members never fails on
    its own, since distinct facets are independent; it spares the proof that fact. *)
Definition read_circuit (tokens : seq Z) : result (seq Z * seq Z) :=
  if tokens is k :: rest then
    let r := Z.of_nat (dimension s) in
    require (2 <=? k) && (k <=? r + 1) else "tree: a circuit has a wrong size";
    let written := take (Z.to_nat k) rest in
    require Z.of_nat (size written) =? k else "tree: it is cut short";
    let members := map (Z.sub^~ r) written in
    require nonnegative written && all is_member members else "tree: a member does not exist";
    require [&& distinct members, has (Z.leb 0) members
              & is_circuit (dimension s) (map member_vector members)]
      else "tree: the members are not a circuit";
    Ok (filter is_free members, drop (Z.to_nat k) rest)
  else Refused "tree: it is cut short".

End Circuit.
