(** When a node holds a direction, and what is then known of the rays. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Table Vectors Cones Regions Sums Pairing RaysSound ConesSound.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope Z_scope.

Section Regions.
Context {R : realFieldType} (s : scene) (u : seq R).

Definition indices : seq Z := range (size (all_rays s)).

(** The scene's table lists its rays, and [u] is a direction with none on its boundary. *)
Record admissible : Prop := Admissible {
  direction_size : size u = dimension s;
  rays_counted : ray_count s = Z.of_nat (size (all_rays s));
  rays_listed : map (ray_at s) indices = all_rays s;
  rays_proper : proper_rays u (all_rays s)
}.

Definition inside (i : Z) : bool := (0 <= pairing u (ray_at s i).1)%R.

Definition known_inside (node : region) (i : Z) : bool :=
  (lookup (decided node) i == Some true) || cone_inside (cone_of node) (ray_at s i).1.

Record holds (node : region) : Prop := Holds {
  cone_holds : if cone_of node is Some c then in_cone u c /\ tracks (all_rays s) c else True;
  decisions_hold : forall i b, lookup (decided node) i = Some b -> inside i = b;
  known_holds :
    known node <= sum indices (fun i => if known_inside node i then (ray_at s i).2 else 0)
}.

Lemma known_is_inside node i : holds node -> known_inside node i -> inside i.
Proof.
move=> [+ decisions _] /orP[/eqP/decisions //|]; rewrite /inside.
by case: cone_of => // c [[lambda [_ ge0 <-]] _]; apply: pairing_ge0.
Qed.

Lemma decide_holds node i : holds node -> i \in indices -> lookup (decided node) i = None ->
  holds (decide s node i (inside i)).
Proof.
case: node => c b choices weight [/= cone decisions bound] member free; split=> //= [j side|].
  by rewrite lookup_store; case: eqP => [-> []|_ /decisions].
move: bound; set F := fun _ => _; rewrite [Y in _ -> _ <= Y](@sum_update _ _ i F) ?range_uniq //.
  rewrite {3}/F /known_inside /= lookup_store eqxx free /=.
  by case: (inside i); case: (cone_inside _ _) => /=; lia.
by move=> j /negPf different; rewrite /F /known_inside /= lookup_store different.
Qed.

Hypothesis fits : admissible.

Lemma ray_proper i : i \in indices -> (pairing u (ray_at s i).1 != 0)%R /\ 0 <= (ray_at s i).2.
Proof.
move=> /(map_f (ray_at s)); rewrite rays_listed // => /(allP (rays_proper fits)).
by case/andP=> ? /Z.leb_le.
Qed.

Lemma rays_weighted : weighted (all_rays s).
Proof. by apply: sub_all (rays_proper fits) => ray /andP[]. Qed.

Lemma root_holds : holds root.
Proof.
split=> // [i b|]; first by rewrite lookup_empty.
by apply: sum_ge0 => i /ray_proper[_]; case: ifP.
Qed.

Lemma of_cone_holds c : in_cone u c -> tracks (all_rays s) c -> holds (of_cone c).
Proof.
move=> within tracked; split=> // [i b|]; first by rewrite lookup_empty.
apply: Z.le_trans (tracks_settled tracked) _; rewrite -rays_listed // /weight_where sum_map.
by apply: sum_le => i _; rewrite /known_inside lookup_empty; apply: Z.le_refl.
Qed.

End Regions.

Lemma new_scene_admissible {R : realFieldType} (u : seq R) rays target reframes :
  proper_rays u rays -> admissible (new_scene (size u) rays target reframes) u.
Proof. by split=> //; apply: tabulateK. Qed.
