(** Some free member of each circuit is inside. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Result Table Vectors Elimination Regions Circuits.
From ExactHD Require Import Claim Sums Pairing EliminationSound ConesSound RegionsSound.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Lemma distinct_uniq members : distinct members = uniq members.
Proof. by elim: members => //= m rest ->; rewrite -has_pred1 (eq_has (eq_sym m)). Qed.

Section Circuits.
Context {R : realFieldType}.

(** The products with a circuit's vectors cannot be all at most 0, unless they are all 0. *)
Lemma circuit_relation (lambda : seq R) vectors : is_circuit (size lambda) vectors ->
  {in vectors, forall v, pairing lambda v <= 0} -> {in vectors, forall v, pairing lambda v = 0}.
Proof.
rewrite /is_circuit; set rows := mkseq _ _; pose p := [seq - pairing lambda v | v <- vectors].
have /(eliminate_necessary (Zpos 1)) : solves (lambda ++ p) rows.
  apply/allP => row /mapP[j]; rewrite mem_iota => /= j_in ->.
  by rewrite pairing_glue pairing_axis (nth_map [::]) // mulr1 subrr.
case: eliminate => [|relation []] // /andP[/eqP solved _]; move: (head _ _) => sign /allP signs le0.
have positive (j : 'I_(size vectors)) : 0 < ofZ (Z.mul sign (nth Z0 relation j)) :> R.
  by rewrite ofZ_gt0 signs // mem_iota /=.
have : pairing p (scale sign relation) = 0 by rewrite pairing_scale solved mulr0.
rewrite {1}/pairing size_map => /psumr_eq0P vanish v /(nthP [::])[j j_in <-].
have /(_ _ (Ordinal j_in) isT)/wrap[i _|/eqP] := vanish.
  by rewrite nth_scale mulr_ge0 ?(ltW (positive i)) // (nth_map [::]) // oppr_ge0 le0 ?mem_nth.
by rewrite nth_scale mulf_eq0 (gt_eqF (positive _)) orbF (nth_map [::]) // oppr_eq0 => /eqP.
Qed.

Context (s : scene) (u : seq R) (node : region).
Hypotheses (fits : admissible s u) (held : holds s u node).

Lemma member_index m : is_member s node m -> Z.leb 0 m -> m \in indices s.
Proof. by rewrite mem_range -(rays_counted fits) => /andP[_ ->] ->. Qed.

(** Without a cone, the coefficients are those of [u] itself. *)
Lemma coefficients : exists lambda : seq R,
  [/\ size lambda = dimension s, cone_of node -> forall j, 0 <= lambda`_j &
      forall y, pairing lambda (coordinates (cone_of node) y) = pairing u y].
Proof.
rewrite -(direction_size fits); case: cone_of (cone_holds held) => [c [[lambda []]]|_].
  by exists lambda.
by exists u.
Qed.

Lemma free_member_inside members :
    all (is_member s node) members -> has (Z.leb 0) members ->
    is_circuit (dimension s) (map (member_vector s node) members) ->
  has (inside s u) (filter (is_free node) members).
Proof.
move=> /allP valid /hasP[ray ray_in is_ray]; have [lambda [<- ge0 same]] := coefficients.
move=> /circuit_relation vanish; apply: contraT => /hasPn outside.
have negative m : m \in members -> Z.leb 0 m -> pairing lambda (member_vector s node m) < 0.
  move=> member m_ge0; have [off _] := ray_proper fits (member_index (valid _ member) m_ge0).
  rewrite /member_vector ifN; last by move: m_ge0; clear; lia.
  case choice: lookup => [[]|]; rewrite ?pairing_scale ?ofZN1 ?mulN1r ?oppr_lt0 same.
  - by rewrite lt_def off; apply: decisions_hold held _ _ choice.
  - by rewrite ltNge; apply/negbT/(decisions_hold held choice).
  by rewrite ltNge outside // mem_filter /is_free m_ge0 choice.
have := negative _ ray_in is_ray; rewrite vanish ?map_f ?ltxx // => v /mapP[m member ->].
case m_ge0: (Z.leb 0 m); first exact/ltW/negative.
have /andP[+ _] := valid _ member; rewrite m_ge0 /member_vector Z.ltb_antisym m_ge0 => /ge0 facet.
by rewrite pairing_axis ofZN1 mulrN1 oppr_le0.
Qed.

(** Distinct rays that the path has not decided. *)
Definition free_rays (at_node : region) (free : seq Z) : Prop :=
  uniq free /\ {in free, forall i, i \in indices s /\ lookup (decided at_node) i = None}.

Lemma read_circuit_sound tokens free rest :
  read_circuit s node tokens = Ok (free, rest) -> free_rays node free /\ has (inside s u) free.
Proof.
case: tokens => // k tokens; rewrite /read_circuit; do 2 case: ifP => // _.
case: ifP => // /andP[_ valid]; case: ifP => // /and3P[different ray circuit] [<- _].
split; last exact: free_member_inside.
split=> [|i]; first by rewrite filter_uniq -?distinct_uniq.
rewrite mem_filter => /andP[/andP[i_ge0 undecided] /(allP valid)/member_index->] //.
by case: lookup undecided.
Qed.

End Circuits.
