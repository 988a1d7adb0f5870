(** For a generic direction, the rows inside weigh the base plus the rays inside. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Result Table Vectors Rays Claim Sums Pairing.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope Z_scope.

Section Rays.
Context {R : realFieldType} (p : seq R).
Implicit Types (rows rays : seq (vector * Z)) (lines : table line).

(** The weight in the closed halfspace of [p]. *)
Definition weight_inside rows : Z :=
  sum rows (fun row => if (0 <= pairing p row.1)%R then row.2 else 0).

Definition off_boundary (v : vector) : bool := is_zero v || (pairing p v != 0)%R.

(** No ray is on the boundary of [p], and no weight is negative. *)
Definition proper_rays rays : bool :=
  all (fun ray => (pairing p ray.1 != 0)%R && (0 <=? ray.2)) rays.

Let line_weight l := if (0 <= pairing p (heading l))%R then along l else against l.

Let represents n lines weight :=
  (forall i, i \in range n -> off_boundary (heading (line_at lines i))) /\
  sum (range n) (fun i => line_weight (line_at lines i)) = weight.

Lemma represents_store n lines weight i l : represents n lines weight -> i \in range n ->
    off_boundary (heading l) ->
  represents n (store lines i l) (weight + line_weight l - line_weight (line_at lines i)).
Proof.
move=> [off <-] member off_l; split=> [j|].
  by rewrite /line_at lookup_store; case: eqP => // _ /off.
rewrite (@sum_update _ _ i (fun i => line_weight (line_at lines i))) ?range_uniq //.
  by rewrite {2}/line_at lookup_store eqxx.
by move=> j /negPf different; rewrite /line_at lookup_store different.
Qed.

Lemma parallel_sides l v : off_boundary l ->
    ~~ (inner l v =? 0) -> is_zero (combine (inner l l) v (- inner l v) l) ->
  (0 <= pairing p v)%R = ((0 <? inner l v) == (0 <= pairing p l)%R).
Proof.
case/orP=> [/inner_zero-> //|off] nonzero /(pairing_zero p).
rewrite pairing_combine ofZN mulNr => /subr0_eq parallel; rewrite -(@ofZ_eq0 R) in nonzero.
have norm : (0 < ofZ (inner l l) :> R)%R.
  have := mulf_neq0 nonzero off; rewrite -parallel mulf_eq0 ofZ_gt0 ofZ_eq0 => /norP[+ _].
  by have := inner_self l; lia.
rewrite -(pmulr_rge0 _ norm) parallel -(@ofZ_gt0 R).
case: ltrgt0P nonzero => // sign _; first by rewrite pmulr_rge0.
by rewrite nmulr_rge0 //; case: ltrgt0P off.
Qed.

Lemma merge_pair_sound n lines row leader lines' weight :
    merge_pair (Z.of_nat n) lines row leader = Ok lines' ->
  represents n lines weight -> represents n lines' weight.
Proof.
rewrite /merge_pair; case: ifP => // order.
case at_row: (line_at lines row) => [v P N]; case at_leader: (line_at lines leader) => [l P' N'].
case: ifP => // /andP[nonzero parallel] [<-] before.
have [row_in leader_in] : row \in range n /\ leader \in range n by rewrite !mem_range; lia.
have := before.1 _ leader_in; rewrite at_leader => off; set joined := if _ then _ else _.
have off_joined : off_boundary (heading joined) by rewrite /joined; case: ifP.
have := represents_store (represents_store (l := no_line) before row_in isT) leader_in off_joined.
have different : leader != row by apply/eqP; lia.
congr represents; rewrite at_row /line_at lookup_store (negPf different) -/(line_at _ _) at_leader.
rewrite /line_weight /joined /= if_same (parallel_sides off nonzero parallel).
by case: (0 <? _) => /=; case: (0 <= pairing p l)%R => /=; lia.
Qed.

Lemma merge_rows_sound rows pairs merged :
    merge_rows rows pairs = Ok merged -> all (fun row => off_boundary row.1) rows ->
  all (fun l => off_boundary (heading l)) merged /\ sum merged line_weight = weight_inside rows.
Proof.
rewrite /merge_rows; case: ifP => // _ + off; set lines := tabulate _.
have : represents (size rows) lines (weight_inside rows).
  have := tabulateK no_line [seq Line row.1 row.2 0 | row <- rows]; rewrite size_map => listed.
  split; last by rewrite -(sum_map (line_at lines) _ line_weight) listed sum_map.
  by apply/allP; rewrite -(all_map (line_at lines) (off_boundary \o heading)) listed all_map.
elim: pairs lines => [|[row leader] pairs IH] lines /=.
  by move=> [/allP ? ?] [<-]; rewrite all_map sum_map.
by case step: merge_pair => [lines'|//] /(merge_pair_sound step)/IH.
Qed.

Lemma ray_of_sound l : off_boundary (heading l) ->
  proper_rays (pmap ray_of [:: l]) /\
  line_weight l = base_of l + weight_inside (pmap ray_of [:: l]).
Proof.
case: l => v P N; rewrite /off_boundary /line_weight /base_of /weight_inside /sum /=.
case: ifP => [/(pairing_zero p)-> _|_ /= off]; first by rewrite lexx /=; lia.
case: (Z.ltb_spec N P) => [more|less] /=; first by rewrite off; case: ifP; lia.
case: (Z.ltb_spec P N) => [more|same] /=; last by case: ifP; lia.
rewrite pairing_scale ofZN1 mulN1r oppr_eq0 oppr_ge0.
by case: ltrgt0P off => // _ _; lia.
Qed.

Lemma merging_and_cancelling rows pairs merged :
    merge_rows rows pairs = Ok merged -> all (fun row => off_boundary row.1) rows ->
  proper_rays (pmap ray_of merged) /\
  weight_inside rows = sum merged base_of + weight_inside (pmap ray_of merged).
Proof.
move=> /merge_rows_sound/[apply] -[+ <-].
elim: merged => // l merged IH /andP[/ray_of_sound[+ one] /IH[proper others]].
rewrite !sum_cons one others /weight_inside /=.
by case: (ray_of l) => [ray|] /=; rewrite ?sum_cons ?sum_nil proper; lia.
Qed.

End Rays.
