(** The orthants cover all directions, two halves cover a cone, and [settled] is not too high. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ ring.
From ExactHD Require Import Vectors Cones Claim Sums Pairing.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.

Section Bookkeeping.
Local Open Scope Z_scope.
Implicit Types (rays : seq (vector * Z)) (Q : vector -> bool).

Definition weight_where Q rays : Z := sum rays (fun ray => if Q ray.1 then ray.2 else 0).

Definition weighted rays : bool := all (fun ray => 0 <=? ray.2) rays.

(** [Q] stands for "the products will be non-negative after some further splits". *)
Definition tracks rays (c : cone) : Prop :=
  weighted (open_rays c) /\ forall Q, (forall t, nonnegative t -> Q t) ->
    settled c + weight_where Q (open_rays c) <= weight_where (Q \o products (generators c)) rays.

Lemma settleP (is_inside : vector -> bool) reaches update rays inside others
    (r := settle is_inside reaches update rays inside others) :
    weighted rays -> weighted others ->
  weighted r.2 /\ forall Q, (forall t, is_inside t -> Q t) ->
    r.1 + weight_where Q r.2 <= inside + weight_where Q others + weight_where (Q \o update) rays.
Proof.
rewrite {}/r /weight_where; elim: rays inside others => [|[t w] rays IH] inside others /=.
  by split=> // Q _; rewrite sum_nil; lia.
move=> /andP[w_ge0 /IH {}IH] others_ge0; case: ifP => [settles|_].
  have [? bound] := IH (inside + w) _ others_ge0; split=> // Q wide.
  by move: (bound Q wide); rewrite sum_cons /= (wide _ settles); lia.
set kept := if _ then _ else _; have [|? bound] := IH inside kept.
  by rewrite /kept; case: ifP => //= _; rewrite w_ge0.
split=> // Q /bound/Z.le_trans; apply; rewrite /kept.
by case: ifP => _; rewrite !sum_cons /=; case: ifP; lia.
Qed.

Lemma tracks_settled rays c :
  tracks rays c -> settled c <= weight_where (nonnegative \o products (generators c)) rays.
Proof.
move=> [/allP open_ge0 /(_ nonnegative (fun _ => id))]; apply: Z.le_trans.
suff : 0 <= weight_where nonnegative (open_rays c) by lia.
by apply: sum_ge0 => ray /open_ge0; case: ifP; lia.
Qed.

Lemma orthant_generators rays signs :
  generators (orthant rays signs) = mkseq (fun j => axis (nth 0 signs j) j) (size signs).
Proof. by rewrite /orthant; case: settle. Qed.

Lemma orthant_tracks rays signs : weighted rays -> tracks rays (orthant rays signs).
Proof.
rewrite /orthant; set g := mkseq _ _.
move=> /(@settleP nonnegative has_positive (products g) _ 0 [::])/(_ isT).
by case: settle.
Qed.

Definition factor (c : cone) (a b : nat) : Z :=
  power_of_two (nth 0%N (halvings c) b - nth 0%N (halvings c) a).

Lemma factor_gt0 c a b : 0 <? factor c a b.
Proof. by rewrite /factor /power_of_two; elim: (subn _ _) => // n; rewrite iterS; lia. Qed.

Definition halve (c : cone) (a b : nat) (t : vector) : vector :=
  set_nth 0 t a (factor c a b * nth 0 t a + factor c b a * nth 0 t b).

Lemma half_cone_products c a b y :
  products (generators (half_cone c a b)) y = halve c a b (products (generators c) y).
Proof.
case: c => g h ? ? ?; rewrite /half_cone /halve /factor; case: settle => ? ? /=.
by rewrite products_set_nth !nth_products inner_combine.
Qed.

Lemma half_cone_tracks rays c a b : tracks rays c -> tracks rays (half_cone c a b).
Proof.
move=> [open_ge0 bound].
have [] :=
  settleP nonnegative has_positive (halve c a b) (settled c) open_ge0 (isT : weighted [::]).
have -> : settle nonnegative has_positive (halve c a b) (open_rays c) (settled c) [::] =
          (settled (half_cone c a b), open_rays (half_cone c a b)).
  by case: (c) => *; rewrite /half_cone /halve /factor /=; case: settle.
move=> ? step; split=> // Q wide; apply: Z.le_trans (step Q wide) _; rewrite Z.add_0_r.
apply: Z.le_trans (bound _ _) _ => [t t_ge0|]; last first.
  by apply: sum_le => ray _; rewrite /comp half_cone_products; apply: Z.le_refl.
apply/wide/(all_nthP 0) => j _; rewrite nth_set_nth /=; apply/Z.leb_le.
case: ifP => _; last exact: nth_nonnegative.
have := @nth_nonnegative t a t_ge0; have := @nth_nonnegative t b t_ge0.
by move: (factor_gt0 c a b) (factor_gt0 c b a); nia.
Qed.

End Bookkeeping.

Section Covering.
Context {R : realFieldType} (u : seq R).
Local Open Scope ring_scope.

(** [u] is the combination of the generators with the coefficients [lambda]. *)
Definition combination (c : cone) (lambda : seq R) : Prop :=
  [/\ size lambda = size u, forall j, 0 <= lambda`_j &
      forall y, pairing lambda (products (generators c) y) = pairing u y].

Definition in_cone (c : cone) : Prop := exists lambda, combination c lambda.

Definition sign_of (a : R) : Z := if a < 0 then Zneg 1 else Zpos 1.

Lemma orthants_cover rays : in_cone (orthant rays (map sign_of u)).
Proof.
exists [seq `|a| | a <- u]; split=> [|j|y]; first exact: size_map.
  by case: (ltnP j (size u)) => j_u; [rewrite (nth_map 0) | rewrite nth_default ?size_map].
rewrite /pairing size_map; apply: eq_bigr => j _.
rewrite nth_products orthant_generators nth_mkseq ?size_map // inner_axis ofZM mulrA.
rewrite !(nth_map 0) // /sign_of; congr (_ * _).
by case: ltrP => [/ltr0_norm|/ger0_norm]->; rewrite ?ofZN1 ?mulrN1 ?opprK ?mulr1.
Qed.

Lemma half_cone_holds c a b lambda : combination c lambda ->
    (a < size u)%N -> (b < size u)%N -> a != b ->
    ofZ (factor c b a) * lambda`_a <= ofZ (factor c a b) * lambda`_b ->
  in_cone (half_cone c a b).
Proof.
move=> [length ge0 same]; rewrite -length => a_in b_in /negPf different nearer.
have positive : 0 < ofZ (factor c a b) :> R by rewrite ofZ_gt0 factor_gt0.
pose share := lambda`_a / ofZ (factor c a b).
have resized : size (set_nth 0 lambda a share) = size lambda.
  by rewrite size_set_nth; apply/maxn_idPr.
exists (set_nth 0 (set_nth 0 lambda a share) b (lambda`_b - ofZ (factor c b a) * share)).
split=> [|j|y].
- by rewrite size_set_nth resized -length; apply/maxn_idPr.
- rewrite nth_set_nth /= nth_set_nth /=; case: ifP => _.
    by rewrite subr_ge0 mulrA mulrC ler_pdivr_mull.
  by case: ifP => // _; rewrite divr_ge0 // ltW.
rewrite half_cone_products -same !set_nth_pairing ?resized // pairing_set_nth.
rewrite !nth_set_nth /= eqxx eq_sym different ofZD !ofZM /share.
by move: (lambda`_a) (lambda`_b) (products _ y) => la lb t; field; rewrite gt_eqF.
Qed.

Lemma halves_cover c a b : in_cone c -> (a < size u)%N -> (b < size u)%N -> a != b ->
  in_cone (half_cone c a b) \/ in_cone (half_cone c b a).
Proof.
move=> [lambda /half_cone_holds holds] a_in b_in different.
case/orP: (le_total (ofZ (factor c b a) * lambda`_a) (ofZ (factor c a b) * lambda`_b)) => nearer.
  by left; apply: holds.
by right; apply: holds; rewrite // eq_sym.
Qed.

End Covering.
