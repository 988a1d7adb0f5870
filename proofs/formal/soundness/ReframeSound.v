(** If the problem below a REFRAME is proved, so is that of its cone or box. The direction is
    nudged off the walls, so that none of them is inside, and then carried through the matrix. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ ring.
From ExactHD Require Import Nudge Result Vectors Cones Boxes Regions Reframe Claim Sums Pairing.
From ExactHD Require Import RaysSound FrameSound ConesSound BoxesSound RegionsSound.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Reframe.
Context {R : realFieldType}.
Implicit Types (u lambda inward : seq R) (c : cell).

(** [lambda] is [u] in the cell's coordinates, and [inward] is strictly within all its walls. *)
Record cell_holds u c lambda inward : Prop := CellHolds {
  both_sizes : size lambda = size u /\ size inward = size u;
  cell_products : forall y, pairing lambda (products (cell_axes c) y) = pairing u y;
  cell_inside_sound : forall t, cell_inside c t -> 0 <= pairing lambda t;
  within_walls : {in walls c, forall w, pairing lambda w <= 0 /\ pairing inward w < 0}
}.

Lemma cone_cell_holds u (c : cone) :
  in_cone u c -> exists lambda inward, cell_holds u (cone_cell (size u) c) lambda inward.
Proof.
move=> [lambda [length ge0 same]]; exists lambda, (nseq (size u) 1).
split=> //= [|t|w /mapP[j]]; [by rewrite size_nseq | exact: pairing_ge0 |].
rewrite mem_iota /= => j_in ->.
by rewrite !pairing_axis ofZN1 !mulrN1 oppr_le0 nth_nseq j_in ltrN10.
Qed.

Lemma box_cell_holds u rays b lambda :
  box_holds u rays b lambda -> exists inward, cell_holds u (box_cell (size u) b) lambda inward.
Proof.
move=> [length j_in large same _ _]; exists (mkseq (fun i => (i == face b)%:R) (size u)).
split=> //= [|t|w /allpairsP[[i sign] [/=]]]; [by rewrite size_mkseq | exact: box_inside_sound |].
rewrite mem_filter mem_iota eqnE /= => /andP[/negPf different i_in] signs ->.
rewrite !pairing_combine !pairing_axis !nth_mkseq // different eqxx ofZN1 !mulr1 !mulN1r.
rewrite mulr0 sub0r ltrN10 subr_le0; split=> //.
apply: le_trans (ler_norm _) (le_trans _ (large i)).
by move: signs; rewrite !inE => /orP[] /eqP->; rewrite ?ofZN1 ?mulN1r ?normrN ?mul1r.
Qed.

(** A small step keeps the sign of each of these vectors that is off the boundary. *)
Lemma step_inward lambda inward (vectors : seq vector) : size inward = size lambda ->
  exists lambda', [/\ size lambda' = size lambda,
    {in vectors, forall t, pairing lambda t != 0 ->
       Num.sg (pairing lambda' t) = Num.sg (pairing lambda t)} &
    forall w, pairing lambda w <= 0 -> pairing inward w < 0 -> pairing lambda' w < 0].
Proof.
move=> length.
pose products_of (p : seq R) (i : 'I_(size vectors)) := pairing p (nth [::] vectors i).
have [l positive small] := small_step (products_of lambda) (products_of inward).
pose lambda' := mkseq (fun j => lambda`_j + l * inward`_j) (size lambda); exists lambda'.
have linear t : pairing lambda' t = pairing lambda t + l * pairing inward t.
  rewrite /pairing size_mkseq length mulr_sumr -big_split; apply: eq_bigr => j _.
  by rewrite nth_mkseq // mulrDl mulrA.
split=> [|t /(nthP [::])[i i_in <-] /(small (Ordinal i_in))|w le0 lt0].
- exact: size_mkseq.
- by rewrite linear; apply: sg_dominant.
by rewrite linear ltr_naddl // pmulr_rlt0.
Qed.

Lemma nonsingular_sound lambda c written (matrix := stretched (size lambda) c written) :
  nonsingular (size lambda) matrix ->
  exists2 u, size u = size lambda & forall t, pairing u (products matrix t) = pairing lambda t.
Proof.
case/(keeps_rank_sound lambda) => u; rewrite size_mkseq => length same; exists u => // t.
transitivity (\sum_(j < size lambda) pairing u (products matrix (axis 1 j)) * ofZ (nth Z0 t j)).
  under [RHS]eq_bigr do rewrite mulr_suml.
  rewrite exchange_big; apply: eq_bigr => i _; rewrite nth_products -pairing_inner /pairing.
  have -> : size (map (@ofZ R) (nth [::] matrix i)) = size lambda.
    by rewrite size_map nth_mkseq ?size_mkseq // -length.
  rewrite mulr_sumr; apply: eq_bigr => j _.
  rewrite nth_products innerC inner_axis Z.mul_1_l mulrA (nth_map Z0) //.
  by rewrite nth_mkseq ?size_mkseq // -length.
apply: eq_bigr => j _; rewrite (same (axis 1 j, Z0)) ?pairing_axis ?mulr1 //.
by apply/mapP; exists (val j); rewrite // mem_iota /=.
Qed.

(** What a subtree proves of its scene. *)
Definition proved (s : scene) : Prop :=
  forall u, admissible s u -> Z.le (target s) (weight_inside u (all_rays s)).

Lemma read_reframe_sound s u c lambda inward tokens below rest :
    admissible s u -> cell_holds u c lambda inward -> read_reframe s c tokens = Ok (below, rest) ->
  proved below -> Z.le (target s) (weight_inside u (all_rays s)).
Proof.
move=> fits [[length length'] same known within]; rewrite /read_reframe; case: ifP => // _.
case: read_matrix => [[written ?]|] //; case: ifP => // + [<- _]; rewrite /reframed.
pose coordinates := [seq products (cell_axes c) ray.1 | ray <- all_rays s].
have [|lambda' [length'' signs off_walls]] := @step_inward lambda inward coordinates.
  by rewrite length.
rewrite -(direction_size fits) -length -length'' => /nonsingular_sound[u' <-].
move: (stretched _ _ _) => matrix carried; have /allP proper := rays_proper fits.
have ray_sign ray : ray \in all_rays s ->
    Num.sg (pairing lambda' (products (cell_axes c) ray.1)) = Num.sg (pairing u ray.1).
  move=> member; have /andP[off _] := proper _ member.
  by rewrite signs ?same //; apply: map_f member.
have wall_sign w : w \in walls c -> pairing lambda' w < 0 by case/within; apply: off_walls.
set known_weight := total _; set rays := _ ++ _ => /(_ u' (new_scene_admissible _ _ _))/wrap[].
  rewrite /proper_rays all_cat !all_map; apply/andP; split; apply/allP => [ray member] /=.
    rewrite carried -sgr_eq0 ray_sign // sgr_eq0; have /andP[-> ?] := proper _ member.
    by case: ifP.
  by rewrite carried ltr0_neq0 ?wall_sign //=; clear; lia.
suff : Z.le (Z.add known_weight (weight_inside u' rays)) (weight_inside u (all_rays s)).
  by rewrite [target _]/= [all_rays (new_scene _ _ _ _)]/=; clear; lia.
rewrite {1}/weight_inside sum_cat !sum_map.
rewrite [X in Z.add _ (Z.add _ X)](@sum_eq _ _ _ (fun=> Z0)); last first.
  by move=> w /wall_sign; rewrite /= carried ltNge => /negPf->.
have -> : sum (walls c) (fun=> Z0) = Z0 by elim: (walls c).
rewrite Z.add_0_r /known_weight -/(sum _ _) sum_map -sum_add; apply: sum_le => ray member /=.
rewrite carried -sgr_ge0 ray_sign // sgr_ge0; have := known (products (cell_axes c) ray.1).
by rewrite same; case: (cell_inside _ _); case: (0 <= _); clear; lia.
Qed.

End Reframe.
