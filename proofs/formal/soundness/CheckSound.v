(** If the checker accepts, the claimed count, total and direction are right. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix zify ssrZ.
From ExactHD Require Import Depth Dot Nudge Input Result Vectors Centring Rays Frame Tree Check.
From ExactHD Require Import Claim Sums Pairing CentringSound RaysSound FrameSound RegionsSound.
From ExactHD Require Import TreeSound.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope Z_scope.

Lemma proper_fractions_sound v : proper_fractions v -> positive_denominators v.
Proof. by move=> /allP proper f /proper/Z.ltb_lt. Qed.

Lemma valid_data_sound D : valid_data D -> (0 < size (query D))%nat -> well_formed D.
Proof.
case/andP=> /proper_fractions_sound query_ok /allP rows_ok d_gt0; split=> // x w.
by case/rows_ok/and3P=> /eqnP length /proper_fractions_sound x_ok /Z.leb_le w_ge0.
Qed.

Lemma total_centred D : total (unzip2 (centred_rows D)) = total_weight D.
Proof. by rewrite /total foldrE !big_map. Qed.

Section Soundness.
Context {R : realFieldType}.

Lemma upper_bound v rows : weight_inside (map (@ofZ R) v) rows = held v rows.
Proof.
rewrite /weight_inside /held; elim: rows => // row rows IH.
by rewrite sum_cons IH pairing_inner ofZ_ge0 /=; case: ifP.
Qed.

Lemma lower_bound d rows C (p : seq R) :
    check_lower_bound d rows C = Ok tt -> all (fun row => off_boundary p row.1) rows ->
  claimed_count C <= weight_inside p rows.
Proof.
rewrite /check_lower_bound; case merged: merge_rows => [lines|] //; case: ifP => // _.
case framed: apply_frame => [images|] // + /(merging_and_cancelling merged)[proper ->].
have [u [<- proper' less]] := apply_frame_sound framed proper.
by move=> /(@check_tree_sound R)/(_ _ (new_scene_admissible _ _ proper')); rewrite /sum /=; lia.
Qed.

Section Data.
Context (D : data).
Hypothesis valid : valid_data D.

Let d := size (query D).
Let row (i : 'I_(size (data_rows D))) := nth ([::], 0) (data_rows D) i.
Let w i := Z.to_nat (row i).2.
Let x i : 'rV[R]_d := (point d (row i).1 - point d (query D))%R.

Lemma rows_listed : centred_rows D = [seq (centre (query D) (row i).1, (row i).2) | i <- enum 'I__].
Proof.
rewrite /centred_rows -[in LHS](mkseq_nth ([::], 0) (data_rows D)).
by rewrite /mkseq -val_enum_ord -!map_comp.
Qed.

Lemma row_centred i :
  0 <= (row i).2 /\ exists2 a, (0 < a)%R & as_row (centre (query D) (row i).1) = (a *: x i)%R.
Proof.
case/andP: valid => query_ok /(all_nthP ([::], 0))/(_ i (ltn_ord i))/and3P[_ row_ok /Z.leb_le ?].
by split=> //; apply: centre_sound.
Qed.

Lemma weight_rows p : Z.of_nat (weight w setT x p) = weight_inside (entries p) (centred_rows D).
Proof.
rewrite rows_listed /weight_inside sum_map /weight big_mkcond.
rewrite enumT -[Finite.enum _]/(index_enum _) /=.
elim: (index_enum _) => [|i others IH]; rewrite ?big_nil // big_cons sum_cons -IH in_setT /=.
have [ge0 [a positive multiple]] := row_centred i.
by rewrite pairing_entries multiple dotZr pmulr_rge0 // Nat2Z.inj_add /w; case: ifP; lia.
Qed.

Lemma generic_rows p :
  generic x p -> all (fun row => off_boundary (entries p) row.1) (centred_rows D).
Proof.
move=> off; rewrite rows_listed all_map; apply/allP => i _ /=.
have [_ [a positive multiple]] := row_centred i; rewrite /off_boundary -implyNb.
apply/implyP => /(@as_row_neq0 R d); rewrite pairing_entries multiple dotZr => nonzero.
rewrite mulf_neq0 ?(gt_eqF positive) ?off //; apply: contra_neq (nonzero _) => [->|].
  exact: scaler0.
case/andP: valid => _ /(all_nthP ([::], 0))/(_ i (ltn_ord i))/and3P[/eqnP length _ _].
by rewrite size_combine !size_map length maxnn.
Qed.

End Data.

Theorem check_sound D C : check D C = Ok tt ->
  [/\ well_formed D, claimed_total C = total_weight D, 0 < claimed_total C &
      exists2 c, claimed_count C = Z.of_nat c &
        @has_count R D c /\ @halfspace_holds R D (direction C) c].
Proof.
rewrite /check total_centred; case: ifP => // valid; case: ifP => // _.
case: ifP => // /andP[/Z.eqb_eq summed /Z.ltb_lt positive].
case: ifP => // /andP[/eqnP length nonzero]; case: ifP => // /Z.eqb_eq upper /lower_bound lower.
split=> //; first by apply: valid_data_sound; rewrite // -length; case: (direction C) nonzero.
rewrite -upper_bound -(entries_as_row length) -(weight_rows valid) in upper.
eexists; first exact: esym upper.
split; last by split; [| apply: as_row_neq0 | rewrite weight_centred].
split=> [|p _]; first by exists (as_row (direction C)); rewrite ?as_row_neq0 ?weight_centred.
rewrite weight_centred; set w := fun _ => Z.to_nat _; set x := fun _ => (_ - _)%R.
have [q /(generic_rows valid)/lower + less] := generic_directions_suffice w setT x p.
by rewrite -(weight_rows valid) -upper => /Nat2Z.inj_le/ssrnat.leP/leq_trans; apply.
Qed.

End Soundness.
