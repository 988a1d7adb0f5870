(** A frame that keeps the rank loses no direction. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ.
From ExactHD Require Import Result Vectors Frame Sums Pairing EliminationSound RaysSound.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope Z_scope.

Section Frame.
Context {R : realFieldType} (p : seq R).

Lemma keeps_rank_sound frame rays : keeps_rank frame rays -> exists2 u, size u = size frame &
  {in rays, forall ray, pairing u (products frame ray.1) = pairing p ray.1}.
Proof.
move=> /(sub_all (fun v zero => introT eqP (pairing_zero p zero))).
case/eliminate_sufficient=> u length; rewrite /solves all_map => /allP solved.
exists (map -%R u) => [|ray /solved]; rewrite ?size_map //= -length pairing_glue addr_eq0.
by rewrite pairing_opp => /eqP->; rewrite opprK.
Qed.

Lemma apply_frame_sound frame rays images :
    apply_frame frame rays = Ok images -> proper_rays p rays ->
  exists u : seq R,
    [/\ size u = size frame, proper_rays u images & weight_inside u images <= weight_inside p rays].
Proof.
move=> + /allP proper; rewrite /apply_frame; case E: frame => [|f rest].
  move=> [<-]; exists [::]; split=> //; apply: sum_ge0 => ray /proper/andP[_].
  by case: ifP; lia.
rewrite -E; case: ifP => // /keeps_rank_sound[u length same] [<-]; exists u; split=> //.
  by rewrite /proper_rays all_map; apply/allP => ray member /=; rewrite same ?proper.
by rewrite /weight_inside sum_map; apply: sum_le => ray /= /same->; apply: Z.le_refl.
Qed.

End Frame.
