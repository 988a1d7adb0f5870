(** At a leaf that holds a direction, the rays inside weigh at least the target. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Result Table Vectors Regions Circuits Leaves.
From ExactHD Require Import Sums RaysSound RegionsSound CircuitsSound.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope Z_scope.

Section Leaves.
Context {R : realFieldType} (s : scene) (u : seq R) (node : region).
Hypotheses (fits : admissible s u) (held : holds s u node).

(** The residual weight that is inside, but not known to be. *)
Let unclaimed (p : packing) (i : Z) : Z :=
  if inside s u i && ~~ known_inside s node i then residual s p i else 0.

(** The credit plus all the residuals inside. A circuit adds its share once, and takes it from
    each free member inside, so this never grows. *)
Let potential (p : packing) : Z := shown p + sum (indices s) (unclaimed p).

Let feasible (p : packing) : Prop :=
  {in indices s, forall i, 0 <= residual s p i} /\ potential p <= weight_inside u (all_rays s).

Lemma residual_charge share i p j :
  residual s (charge s node share i p) j = residual s p j - if j == i then share else 0.
Proof. by rewrite {1}/residual lookup_store; case: eqP => [->|_]; rewrite ?Z.sub_0_r. Qed.

Lemma potential_charge share i p : i \in indices s -> lookup (decided node) i = None ->
  potential (charge s node share i p) = potential p - if inside s u i then share else 0.
Proof.
move=> member free; rewrite /potential (@sum_update _ _ i (unclaimed p)) ?range_uniq //; last first.
  by move=> j /negPf different; rewrite /unclaimed residual_charge different Z.sub_0_r.
move: (sum _ _) => others; have := known_is_inside (i := i) held.
rewrite /unclaimed residual_charge eqxx /known_inside free /=.
by case: (cone_inside _ _); case: (inside s u i) => /=; lia.
Qed.

Lemma charges share p free (p' := foldr (charge s node share) p free) :
    0 <= share -> free_rays s node free ->
  (forall j, residual s p' j = residual s p j - if j \in free then share else 0) /\
  potential p' <= potential p - if has (inside s u) free then share else 0.
Proof.
rewrite {}/p' => share_ge0; elim: free => [_|i free IH [/andP[new unique] valid]] /=.
  by split=> [j|]; rewrite Z.sub_0_r //; apply: Z.le_refl.
have [|residuals drop] := IH; first by split=> // j member; apply: valid; rewrite inE member orbT.
have [member undecided] := valid i (mem_head _ _); split=> [j|].
  by rewrite residual_charge residuals inE; case: eqP => [->|_]; rewrite ?(negPf new) /=; lia.
by rewrite potential_charge //; move: drop; case: (inside s u i); case: (has _ _) => /=; lia.
Qed.

Lemma pack_circuit_feasible p first others :
    free_rays s node (first :: others) -> has (inside s u) (first :: others) ->
  feasible p -> feasible (pack_circuit s node p first others).
Proof.
move=> free some_inside [ge0 bound]; rewrite /pack_circuit; set share := foldr _ _ others.
have least b : b <=? share = all (fun i => b <=? residual s p i) (first :: others).
  by rewrite /share /=; elim: (others) => /= [|j rest]; lia.
have /Z.leb_le share_ge0 : 0 <=? share by rewrite least; apply/allP => i /free.2[/ge0/Z.leb_le].
have [residuals] := charges (Packing (shown p + share) (Leaves.residuals p)) share_ge0 free.
rewrite some_inside => drop; split=> [i /ge0 i_ge0|].
  rewrite residuals -[residual s _ i]/(residual s p i); case: ifP => [|_]; last lia.
  by have := Z.leb_refl share; rewrite least => /allP/[apply]; lia.
apply: Z.le_trans drop (Z.le_trans _ _ _ _ bound).
by rewrite /potential -[unclaimed (Packing _ _)]/(unclaimed p) /=; lia.
Qed.

Lemma start_feasible : feasible (Packing (known node) empty).
Proof.
split=> [i /(ray_proper fits)[_]|]; first by rewrite /residual lookup_empty.
apply: Z.le_trans (Zplus_le_compat_r _ _ _ (known_holds held)) _.
rewrite -sum_add -(rays_listed fits) /weight_inside sum_map; apply: sum_le => i _.
have := known_is_inside (i := i) held; rewrite /unclaimed /residual lookup_empty -/(inside s u i).
by case: (known_inside s node i); case: (inside s u i) => /=; lia.
Qed.

Lemma check_leaf_sound circuits tokens rest :
  check_leaf s node circuits tokens = Ok rest -> target s <= weight_inside u (all_rays s).
Proof.
have enough p : feasible p -> target s <=? shown p -> target s <= weight_inside u (all_rays s).
  move=> [ge0 bound] /Z.leb_le reached; apply: Z.le_trans bound; rewrite /potential.
  suff : 0 <= sum (indices s) (unclaimed p) by lia.
  by apply: sum_ge0 => i /ge0; rewrite /unclaimed; case: ifP.
rewrite /check_leaf; move: {1}tokens (Packing _ _) start_feasible => fuel.
elim: fuel circuits tokens => [|? fuel IH] circuits tokens p ok /=;
  (case: ifP => _; first by case: ifP => // /(enough _ ok)) => //.
case read: read_circuit => [[[|first others] unread]|] //; apply: IH.
by have [free some_inside] := read_circuit_sound fits held read; apply: pack_circuit_feasible.
Qed.

End Leaves.
