(** Theorem 4 on the four points +-e_0, +-e_1, which are not in general position. The count is 2.
    For I = {e_0}, each of the two terms is 1, so the theorem would fail without its second. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp rat matrix mxalgebra.
From ExactHD Require Import Depth Dot Nudge Count Flats Spans Decomposition Statements.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

(** An index is an axis and a sign. *)
Notation index := ('I_2 * bool)%type.
Definition cross (i : index) : 'rV[rat]_2 := (-1) ^+ i.2 *: delta_mx 0 i.1.
Definition once (i : index) := 1%N.
Definition on_axis (a : 'I_2) := [set (a, true); (a, false)].

Lemma cross_neq0 i : cross i != 0.
Proof. by rewrite scaler_eq0 signr_eq0 -mxrank_eq0 mxrank_delta. Qed.

Lemma weight_opposite d (y : index -> 'rV[rat]_d) a p :
  y (a, true) = - y (a, false) -> dot p (y (a, false)) != 0 -> weight once (on_axis a) y p = 1%N.
Proof.
move=> opposite off; rewrite /weight big_mkcondr big_setU1 ?big_set1 ?inE ?xpair_eqE ?andbF //=.
by rewrite opposite dotC dotNl dotC oppr_ge0; case: ltrgt0P off.
Qed.

Lemma nHD_opposite d (y : index -> 'rV[rat]_d) a :
  y (a, true) = - y (a, false) -> y (a, false) != 0 -> nHD once (on_axis a) y = 1%N.
Proof.
move=> opposite nonzero; have [p off <-] := nHD_attained once (on_axis a) y.
by rewrite weight_opposite ?off.
Qed.

Lemma cross_opposite a : cross (a, true) = - cross (a, false).
Proof. by rewrite /cross scale1r scaleN1r. Qed.

Lemma other_axis : setT :\: on_axis 0 = on_axis 1.
Proof. by apply/setP => -[[[|[|//]] ?] []]; rewrite !inE. Qed.

(** From the definition alone. *)
Example cross_count : nHD once setT cross = 2%N.
Proof.
have [p off <-] := nHD_attained once setT cross.
rewrite (weight_split _ _ _ (subsetT (on_axis 0))) other_axis.
by rewrite !weight_opposite ?off ?cross_neq0 ?cross_opposite.
Qed.

Lemma cross_spanning : spanning setT cross.
Proof.
apply/eqP; rewrite -[_ == _]sub1mx; apply/row_subP => a; rewrite row1.
by have := point_sub cross (in_setT (a, false)); rewrite {1}/cross scale1r.
Qed.

(** The hypotheses of Theorem 4 hold together, and its minimum is the count found above. *)
Example cross_theorem_4 : exists A_ : {set index} -> 'M_(2, 1), exists2 I, I \in L_ setT cross 1 &
  2%N = (nHD once (setT :\: star setT cross I) (fun i => cross i *m A_ I) +
         nHD once (star setT cross I) (fun i => cross i *m P_ cross I))%N.
Proof.
have [A_ bases] := The_bases _ _ 2 1 setT cross; exists A_.
have [_ [I IL attained]] := Theorem_4 _ _ 2 1 once setT cross A_ cross_spanning isT bases.
by exists I; rewrite // -attained cross_count.
Qed.

Definition I : {set index} := [set (ord0, false)].
Definition A : 'M[rat]_(2, 1) := delta_mx 1 0.

Lemma span_I : (points cross I :=: (delta_mx 0 0 : 'rV_2))%MS.
Proof. by apply: eqmx_trans (points_set1 _ _) _; rewrite /cross scale1r. Qed.

Example I_in_L_1 : I \in L_ setT cross 1.
Proof. by apply/L_P; split; [apply: subsetT | apply: cards1 | rewrite span_I mxrank_delta]. Qed.

Example A_is_a_basis : complement_basis (k := 1) cross I A.
Proof.
split; first exact: mxrank_delta.
by apply/sub_kermxP; rewrite span_I sub_kermx mul_delta_mx_0.
Qed.

(** I* is larger than I. *)
Example star_I : star setT cross I = on_axis 0.
Proof.
apply/setP => -[a sign]; rewrite !inE span_I /cross eqmx_scale ?signr_eq0 // !xpair_eqE /=.
have [->|other] := eqVneq a 0; first by rewrite submx_refl; case: sign.
apply/negP => /sub_rVP[c /rowP/(_ a)/eqP].
by rewrite !mxE !eqxx (negPf other) mulr0.
Qed.

Example first_term_is_1 : nHD once (setT :\: star setT cross I) (fun i => cross i *m A) = 1%N.
Proof.
rewrite star_I other_axis nHD_opposite // ?cross_opposite ?mulNmx //.
by rewrite /cross scale1r mul_delta_mx -mxrank_eq0 mxrank_delta.
Qed.

Example second_term_is_1 : nHD once (star setT cross I) (fun i => cross i *m P_ cross I) = 1%N.
Proof. by rewrite (second_term _ I_in_L_1) star_I nHD_opposite ?cross_opposite ?cross_neq0. Qed.
