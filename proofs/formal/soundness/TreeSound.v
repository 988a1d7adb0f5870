(** If an inner node holds a direction, so does one of its children. So a leaf holds it. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Result Table Vectors Cones Regions Circuits Leaves Tree.
From ExactHD Require Import Sums RaysSound ConesSound RegionsSound CircuitsSound LeavesSound.
From ExactHD Require Import ReframeSound BoxTreeSound.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope Z_scope.

Section Tree.
Context {R : realFieldType} (version : Z).

Definition sound (check : scene -> region -> seq Z -> result (seq Z)) : Prop :=
  forall s (u : seq R), admissible s u -> forall node tokens rest,
    check s node tokens = Ok rest -> holds s u node -> target s <= weight_inside u (all_rays s).

Lemma sound_at_root check s tokens rest :
  sound check -> check s root tokens = Ok rest -> @proved R s.
Proof.
by move=> below accepted u fits; apply: (below _ _ fits _ _ _ accepted (root_holds fits)).
Qed.

Section Node.
Context (s : scene) (u : seq R) (check_child : scene -> region -> seq Z -> result (seq Z)).
Hypotheses (fits : admissible s u) (below_sound : sound check_child).

Let reached : Prop := target s <= weight_inside u (all_rays s).
Let child_sound := below_sound fits.

Lemma check_orthants_sound front back tokens rest : u = front ++ back ->
  check_orthants s check_child (size front) (map sign_of back) tokens = Ok rest -> reached.
Proof.
elim/last_ind: front back tokens rest => [|front a IH] back tokens rest.
  move=> /= <- /child_sound; apply; apply: (of_cone_holds fits); first exact: orthants_cover.
  exact/orthant_tracks/(rays_weighted fits).
rewrite cat_rcons size_rcons => /IH /=; rewrite {1}/sign_of.
case positive: (check_orthants _ _ _ _ tokens) => [unread|] //.
by case: ifP => _ sound; [apply: sound | move=> _; apply: sound positive].
Qed.

Lemma check_branches_sound node free tokens rest :
    check_branches s check_child node free tokens = Ok rest ->
  holds s u node -> free_rays s node free -> has (inside s u) free -> reached.
Proof.
elim: free node tokens => //= i others IH node tokens.
case first: check_child => [unread|] // later held [/andP[new unique] valid].
have [member undecided] := valid i (mem_head _ _).
case: (inside s u i) (decide_holds held member undecided) => next.
  by move=> _; apply: child_sound first next.
apply: IH later next _; split=> // j j_in.
have [|-> free] := valid j; first by rewrite inE j_in orbT.
by case: (node) free => * /=; rewrite lookup_store ifN //; apply: contraNneq new => <-.
Qed.

Lemma check_split_sound node edge tokens rest :
  check_split s check_child node edge tokens = Ok rest -> holds s u node -> reached.
Proof.
move=> + /cone_holds; rewrite /check_split; case: cone_of => // c; case: ifP => // _.
move: (edge / _) (edge mod _) => a b; rewrite -(direction_size fits); case: ifP => // valid.
case first: check_child => [unread|] // second [within tracked].
have [||||] := @halves_cover _ u c (Z.to_nat a) (Z.to_nat b) within; try by move: valid; clear; lia.
  by move=> half; apply/(child_sound first)/(of_cone_holds fits half)/half_cone_tracks.
by move=> half; apply/(child_sound second)/(of_cone_holds fits half)/half_cone_tracks.
Qed.

Lemma check_node_sound node code tokens rest :
  check_node version s check_child node code tokens = Ok rest -> holds s u node -> reached.
Proof.
move=> + held; rewrite /check_node; case: ifP => _; first exact: check_leaf_sound.
case: ifP => _.
  case: ifP => // _; rewrite -(direction_size fits).
  exact: (check_orthants_sound (esym (cats0 u))).
case: ifP => _.
  case read: read_circuit => [[free unread]|] // /check_branches_sound/(_ held).
  by have [free_members some_inside] := read_circuit_sound fits held read; apply.
case: ifP => _; first by case: tokens => // circuits tokens; apply: check_leaf_sound.
case: ifP => _; first by move/check_split_sound; apply.
have root_sound below unread rest' := @sound_at_root _ below unread rest' below_sound.
do 2 case: ifP => // _; case: cone_of (cone_holds held) => [c [/cone_cell_holds]|_]; last first.
  by case: ifP => // /andP[_]; apply: (check_faces_sound fits root_sound).
rewrite (direction_size fits) => -[lambda [inward within]] _; case: ifP => // _.
exact: (check_reframe_sound fits root_sound within).
Qed.

End Node.

Lemma walk_sound fuel : sound (walk version fuel).
Proof.
elim: fuel => // ? fuel IH s u fits node [|code tokens] // rest; exact: check_node_sound.
Qed.

Lemma check_tree_sound s tokens : check_tree version s tokens = Ok tt -> @proved R s.
Proof.
by rewrite /check_tree; case walked: walk => // _; apply: sound_at_root (@walk_sound _) walked.
Qed.

End Tree.
