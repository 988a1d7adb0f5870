(** Some face holds a direction, and if a box does, so does one of its halves. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Result Vectors Boxes Regions Reframe BoxTree.
From ExactHD Require Import RaysSound ConesSound BoxesSound RegionsSound ReframeSound.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope Z_scope.

Section BoxTree.
Context {R : realFieldType} (s : scene) (u : seq R) (check_root : scene -> seq Z -> result (seq Z)).
Hypothesis fits : admissible s u.
Hypothesis root_sound :
  forall below tokens rest, check_root below tokens = Ok rest -> @proved R below.

Let reached : Prop := target s <= weight_inside u (all_rays s).

Lemma check_reframe_sound c lambda inward tokens rest :
  cell_holds u c lambda inward -> check_reframe s check_root c tokens = Ok rest -> reached.
Proof.
rewrite /check_reframe => held; case read: read_reframe => [[below unread]|] // /root_sound.
exact: read_reframe_sound fits held read.
Qed.

Lemma walk_box_sound fuel b lambda tokens rest :
  walk_box s check_root fuel b tokens = Ok rest -> box_holds u (all_rays s) b lambda -> reached.
Proof.
elim: fuel b lambda tokens rest => // ? fuel IH b lambda [|code tokens] // rest /= + held.
case: ifP => _; first by case: ifP => // /Z.leb_le/Z.le_trans/(_ (box_settled held)).
rewrite -(direction_size fits); case: ifP => _.
  by have [inward] := box_cell_holds held; apply: check_reframe_sound.
move: (code - _) => a; case: ifP => // valid; case: ifP => // /andP[different _].
case lower: walk_box => [unread|] // upper.
have [|lambda'] := halves_cover_box held _ different; first by move: valid; clear; lia.
by rewrite /sign_of; case: ifP => _; [apply: IH lower | apply: IH upper].
Qed.

Lemma check_faces_sound tokens rest : (0 < dimension s)%N ->
  check_faces s check_root (iota 0 (dimension s)) tokens = Ok rest -> reached.
Proof.
rewrite -{1}(direction_size fits) => /faces_cover/(_ (rays_weighted fits))[j + [lambda]].
rewrite (direction_size fits) => j_in held; have : j \in iota 0 (dimension s) by rewrite mem_iota.
elim: (iota _ _) tokens => //= i others IH tokens.
case plus: walk_box => [unread|] //; case minus: walk_box => [later|] //.
case/predU1P=> [same _|/IH]; last exact.
move: held; rewrite same /sign_of.
by case: ifP => _; [apply: walk_box_sound minus | apply: walk_box_sound plus].
Qed.

End BoxTree.
