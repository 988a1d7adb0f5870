(** The walk below FACES. Like those of Tree.v, each function reads whole subtrees from the front
    of [tokens], and returns the tokens that follow them. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Result Vectors Boxes Regions Reframe.
Local Open Scope Z_scope.

Section BoxTree.
Context (s : scene) (check_root : scene -> seq Z -> result (seq Z)).

Definition faces_code : Z := 4 + Z.of_nat (dimension s) * Z.of_nat (dimension s).

Definition check_reframe (c : cell) (tokens : seq Z) : result (seq Z) :=
  let* (below, rest) := read_reframe s c tokens in check_root below rest.

Fixpoint walk_box (fuel : seq Z) (b : box) (tokens : seq Z) : result (seq Z) :=
  match fuel, tokens with
  | _ :: fuel', code :: rest =>
    if code =? 0 then
      require target s <=? settled_in_box b else "tree: a leaf shows too little weight"; Ok rest
    else if code =? faces_code + 1 then check_reframe (box_cell (dimension s) b) rest
    else
      let written := code - (faces_code + 2) in
      require (0 <=? written) && (written <? Z.of_nat (dimension s))
        else "tree: a box allows only DONE, HALVE and REFRAME";
      let a := Z.to_nat written in
      require ~~ eqn a (face b) && (nth 0 (times_halved b) a < 60)%nat
        else "tree: HALVE is not allowed on this axis";
      let* unread := walk_box fuel' (half_box b a (-1)) rest in
      walk_box fuel' (half_box b a 1) unread
  | _, _ => Refused "tree: it is cut short"
  end.

Fixpoint check_faces (faces : seq nat) (tokens : seq Z) : result (seq Z) :=
  if faces is j :: others then
    let* rest := walk_box tokens (face_box (dimension s) (all_rays s) j 1) tokens in
    let* unread := walk_box rest (face_box (dimension s) (all_rays s) j (-1)) rest in
    check_faces others unread
  else Ok tokens.

End BoxTree.
