(** The walk over the tree: step 5 of the lower bound. Each function reads whole subtrees from
    the front of [tokens], and returns the tokens that follow them. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Result Vectors Cones Regions Circuits Leaves Reframe BoxTree.
Local Open Scope Z_scope.

Section Node.
Context (version : Z) (s : scene) (check_below : scene -> region -> seq Z -> result (seq Z)).

Let check_child := check_below s.
Let check_root below := check_below below root.

(** The last sign changes slowest, as the highest bit of the child's number does. *)
Fixpoint check_orthants (unsigned : nat) (signs tokens : seq Z) : result (seq Z) :=
  if unsigned is n.+1
  then let* rest := check_orthants n (1 :: signs) tokens in check_orthants n (-1 :: signs) rest
  else check_child (of_cone (orthant (all_rays s) signs)) tokens.

Fixpoint check_branches (node : region) (free tokens : seq Z) : result (seq Z) :=
  if free is i :: others then
    let* rest := check_child (decide s node i true) tokens in
    check_branches (decide s node i false) others rest
  else Ok tokens.

Definition check_split (node : region) (edge : Z) (tokens : seq Z) : result (seq Z) :=
  if cone_of node is Some c then
    let r := Z.of_nat (dimension s) in
    let a := edge / r in
    let b := edge mod r in
    require ~~ branched node && (splits c < 60)%nat else "tree: SPLIT is not allowed here";
    require [&& 0 <=? a, a <? r, 0 <=? b, b <? r & ~~ (a =? b)] else "tree: no node has this code";
    let* rest := check_child (of_cone (half_cone c (Z.to_nat a) (Z.to_nat b))) tokens in
    check_child (of_cone (half_cone c (Z.to_nat b) (Z.to_nat a))) rest
  else Refused "tree: SPLIT is not allowed here".

Definition check_node (node : region) (code : Z) (tokens : seq Z) : result (seq Z) :=
  if code =? 0 then check_leaf s node 0 tokens
  else if code =? 1 then
    require [&& ~~ cone_of node, ~~ branched node & (1 <= dimension s <= 30)%nat]
      else "tree: ORTHANTS is not allowed here";
    check_orthants (dimension s) [::] tokens
  else if code =? 2 then
    let* (free, rest) := read_circuit s node tokens in check_branches node free rest
  else if code =? 3 then
    if tokens is circuits :: rest then check_leaf s node circuits rest
    else Refused "tree: it is cut short"
  else if code <? faces_code s then check_split node (code - 4) tokens
  else
    require 2 <=? version else "tree: version 1 has no node with this code";
    require ~~ branched node else "tree: no node with this code is allowed below a BRANCH";
    if cone_of node is Some c then
      require code =? faces_code s + 1 else "tree: no node with this code is allowed in a cone";
      check_reframe s check_root (cone_cell (dimension s) c) tokens
    else
      require (code =? faces_code s) && (0 < dimension s)%nat
        else "tree: no node with this code is allowed at a root";
      check_faces s check_root (iota 0 (dimension s)) tokens.

End Node.

(** No tree is deeper than it has tokens, so they serve as [fuel] for the recursion. *)
Fixpoint walk (version : Z) (fuel : seq Z) (s : scene) (node : region) (tokens : seq Z) :
    result (seq Z) :=
  match fuel, tokens with
  | _ :: fuel', code :: rest => check_node version s (walk version fuel') node code rest
  | _, _ => Refused "tree: it is cut short"
  end.

Definition check_tree (version : Z) (s : scene) (tokens : seq Z) : result unit :=
  let* rest := walk version tokens s root tokens in
  if rest is [::] then Ok tt else Refused "tree: more follows its end".
