(** The faces cover all directions, two halves cover a box, and its settled weight is inside. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ ring.
From ExactHD Require Import Vectors Cones Boxes Claim Sums Pairing RaysSound ConesSound.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.

Lemma half_box_products b a sign y :
  products (axes (half_box b a sign)) y = in_half (face b) a sign (products (axes b) y).
Proof.
case: b => j g ? ? ?; rewrite /in_half [axes _]/= [face _]/= [axes (Box _ _ _ _ _)]/=.
rewrite !products_set_nth inner_combine !nth_products; congr (set_nth _ (set_nth _ _ _ _)).
by rewrite /products /scale -!map_comp; apply: eq_map => row; apply: inner_scale.
Qed.

Local Open Scope ring_scope.

Section Boxes.
Context {R : realFieldType}.
Implicit Types (lambda : seq R) (t : vector).

(** In a box's coordinates, its directions are those in which entry [j] is the largest in size. *)
Definition dominant (j : nat) lambda : Prop := forall i, `|lambda`_i| <= lambda`_j.

Lemma pairing_above lambda bound t : (forall i, `|lambda`_i| <= bound) ->
  0 <= pairing lambda t + bound * ofZ (magnitude t).
Proof.
elim: t lambda => [|x t IH] lambda small; first by rewrite pairing_zero // mulr0 addr0.
have -> : pairing lambda (x :: t) = lambda`_0 * ofZ x + pairing (behead lambda) t.
  by case: (lambda) => [|a rest]; rewrite ?pairing_cons // !pairing_nil mul0r addr0.
rewrite [magnitude _]/= ofZD mulrDr addrACA addr_ge0 ?IH // => [|i]; last by rewrite nth_behead.
rewrite ofZ_abs -ler_subl_addl sub0r (le_trans (ler_norm _)) // normrN normrM.
exact: ler_wpmul2r.
Qed.

Lemma box_inside_sound j lambda t : dominant j lambda -> box_inside j t -> 0 <= pairing lambda t.
Proof.
move=> large inside; apply: le_trans (pairing_above (set_nth Z0 t j Z0) large) _.
rewrite pairing_set_nth -addrA ger_addl -mulrDr mulr_ge0_le0 ?(le_trans _ (large j)) //.
rewrite -ofZN -!ofZD -oppr_ge0 -ofZN ofZ_ge0.
have -> : magnitude (set_nth Z0 t j Z0) = Z.sub (magnitude t) (Z.abs (nth Z0 t j)).
  by elim: (j) (t) => [|i IH] [|x v] /=; rewrite -?set_nth_nil ?IH ?nth_nil /=; lia.
by move: inside; rewrite /box_inside; clear; lia.
Qed.

Context (u : seq R) (rays : seq (vector * Z)).

(** [u] has the coordinates [lambda] in the box, which shows no more weight than is inside. *)
Record box_holds (b : box) lambda : Prop := BoxHolds {
  coordinates_size : size lambda = size u;
  face_exists : (face b < size u)%N;
  face_dominant : dominant (face b) lambda;
  same_products : forall y, pairing lambda (products (axes b) y) = pairing u y;
  crossing_weighted : weighted (crossing b);
  weight_kept :
    Z.le (Z.add (settled_in_box b) (weight_inside lambda (crossing b))) (weight_inside u rays)
}.

Lemma box_settled b lambda : box_holds b lambda -> Z.le (settled_in_box b) (weight_inside u rays).
Proof.
move=> [_ _ _ _ /allP ge0]; apply: Z.le_trans.
suff : Z.le 0 (weight_inside lambda (crossing b)) by lia.
by apply: sum_ge0 => ray /ge0; case: ifP; lia.
Qed.

Lemma narrow_holds j g halved update old inside lambda before :
    size lambda = size u -> (j < size u)%N -> dominant j lambda ->
    (forall y, pairing lambda (products g y) = pairing u y) ->
    (forall t, pairing lambda (update t) = pairing before t) -> weighted old ->
    Z.le (Z.add inside (weight_inside before old)) (weight_inside u rays) ->
  box_holds (narrow j g halved update old inside) lambda.
Proof.
move=> ? ? large ? same ge0 bound.
have [? step] := settleP (box_inside j) (box_reaches j) update inside ge0 (isT : weighted [::]).
split=> //; apply: Z.le_trans bound.
apply: Z.le_trans (step (fun t => 0 <= pairing lambda t) (fun t => box_inside_sound large)) _.
by rewrite Z.add_0_r; apply/Zplus_le_compat_l/sum_le => ray _ /=; rewrite same; apply: Z.le_refl.
Qed.

Lemma sign_of_mul (a : R) : `|a| * ofZ (sign_of a) = a.
Proof.
by rewrite /sign_of; case: ltrP => [/ltr0_norm|/ger0_norm]->; rewrite ?ofZN1 ?mulrN1 ?opprK ?mulr1.
Qed.

Lemma faces_cover : (0 < size u)%N -> weighted rays ->
  exists2 j, (j < size u)%N &
    exists lambda, box_holds (face_box (size u) rays j (sign_of u`_j)) lambda.
Proof.
move=> some ge0.
have [j _ largest] := @arg_maxP _ _ _ (Ordinal some) predT (fun i => `|u`_i|) isT.
pose lambda := set_nth 0 u j `|u`_j|; exists j => //; exists lambda.
have length : size lambda = size u by rewrite size_set_nth; apply/maxn_idPr.
rewrite /face_box; set g := mkseq _ _.
have same y : pairing lambda (products g y) = pairing u y.
  rewrite /pairing length; apply: eq_bigr => i _.
  rewrite nth_products nth_mkseq // inner_axis ofZM mulrA nth_set_nth /= eqnE.
  by case: eqP => [->|_]; rewrite ?sign_of_mul ?mulr1.
apply: (@narrow_holds _ _ _ _ _ _ _ u) => // [i|]; last exact: Z.le_refl.
rewrite !nth_set_nth /= eqxx; case: ifP => _; first by rewrite normr_id.
case: (ltnP i (size u)) => [i_in|?]; first exact: (largest (Ordinal i_in)).
by rewrite nth_default // normr0.
Qed.

Lemma halves_cover_box b lambda a : box_holds b lambda -> (a < size u)%N -> a != face b ->
  exists lambda', box_holds (half_box b a (sign_of lambda`_a)) lambda'.
Proof.
move=> [length j_in large same ge0 bound] a_in /negPf different.
have := half_box_products b a (sign_of lambda`_a).
case: b => j g ? ? ? /= in j_in large same ge0 bound different *.
set sign := sign_of _ => moved; pose halved := [seq 2%:R^-1 * x | x <- lambda].
have halved_nth i : halved`_i = 2%:R^-1 * lambda`_i.
  case: (ltnP i (size lambda)) => ?; first by rewrite (nth_map 0).
  by rewrite !nth_default ?size_map ?mulr0.
pose lambda' := set_nth 0 halved a (lambda`_a - ofZ sign * halved`_j); exists lambda'.
have kept t : pairing lambda' (in_half j a sign t) = pairing lambda t.
  rewrite set_nth_pairing ?size_map ?length // !pairing_set_nth pairing_scale pairing_times.
  rewrite !nth_set_nth /= !nth_set_nth /= eqxx (eq_sym j) different !nth_scale ofZD !ofZM.
  rewrite !halved_nth -[ofZ (Zpos 2)]/(2%:R).
  by move: (lambda`_a) (lambda`_j) (pairing _ _) (ofZ sign) => ? ? ? ?; field.
apply: (narrow_holds _ _ j_in _ _ kept) => // [|i|y]; last by rewrite moved kept.
  by rewrite size_set_nth size_map length; apply/maxn_idPr.
have half_ge0 : 0 <= 2%:R^-1 :> R by rewrite invr_ge0 ler0n.
rewrite !nth_set_nth /= (eq_sym j) different; case: ifP => _; last first.
  by rewrite !halved_nth normrM ger0_norm // ler_wpmul2l.
have unit : `|ofZ sign| = 1 :> R.
  by rewrite /sign /sign_of; case: ifP; rewrite ?ofZN1 ?normrN normr1.
rewrite -{1}[lambda`_a]sign_of_mul mulrC -mulrBr normrM unit mul1r ler_distl subrr normr_ge0 /=.
by rewrite halved_nth (le_trans (large a)) // le_eqVlt; apply/predU1l; field.
Qed.

End Boxes.
