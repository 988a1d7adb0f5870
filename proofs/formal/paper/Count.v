(** The count exists and is unique, so it is a function [nHD] of the data.

    A minimum over infinitely many directions needs no classical axiom here: elimination decides
    which sets of points a halfspace can avoid, and there are finitely many sets. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix.
From ExactHD Require Import Depth Dot Nudge.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Count.
Context {R : realFieldType} {T : finType} {d : nat}.
Implicit Types (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d) (p q : 'rV[R]_d).

Definition avoids x (s : seq T) p := all (fun i => dot p (x i) < 0) s.

(** If [p] avoids all points but [a], then a direction that avoids them all exists just if one
    orthogonal to [a] avoids the others. *)
Lemma avoidable_dec s x : decidable (exists p, avoids x s p).
Proof.
elim: s x => [|i s IH] x; first by left; exists 0.
have [/sigW[p /allP avoided]|never] := IH x; last first.
  by right=> -[p /andP[_ avoided]]; apply: never; exists p.
have [negative|nonneg] := ltP (dot p (x i)) 0.
  by left; exists p; rewrite /= negative; apply/allP.
have [zero|/dot_gt0 norm] := eqVneq (x i) 0.
  by right=> -[q]; rewrite /= zero dot0r ltxx.
pose flatten v := dot (x i) (x i) *: v - dot v (x i) *: x i.
have symmetric u v : dot (flatten u) v = dot u (flatten v).
  by rewrite dotBl dotBr !dotZl !dotZr (dotC v) [dot u (x i) * _]mulrC.
have [found|never] := IH (flatten \o x); [left | right].
  have [q /allP flat] := found; have [q' sides] := nudge x (flatten q) (- x i).
  exists q'; apply/allP => j /predU1P[->|/flat /=]; rewrite -[dot q' _ < 0]sgr_lt0 sides sgr_lt0.
    by rewrite symmetric /flatten subrr dot0r eqxx dotNl oppr_lt0.
  by rewrite symmetric => negative; rewrite lt_eqF.
case=> q /andP[negative /allP others]; apply: never.
pose between := dot p (x i) *: q - dot q (x i) *: p.
have orthogonal : dot between (x i) = 0 by rewrite dotBl !dotZl mulrC subrr.
exists between; apply/allP => j member /=.
rewrite dotBr !dotZr orthogonal mulr0 subr0 pmulr_rlt0 // dotBl !dotZl subr_lt0.
by rewrite (@le_lt_trans _ _ 0) ?(nmulr_rgt0 _ negative) ?avoided // mulr_ge0_le0 // ltW ?others.
Qed.

Lemma optimal_exists w X x : {p | optimal w X x p}.
Proof.
pose avoidable (A : {set T}) : bool := avoidable_dec (enum A) x.
have empty : avoidable set0 by apply/sumboolP; exists 0; rewrite enum_set0.
case: (arg_minnP (fun A => \sum_(i in X :\: A) w i)%N empty) => A /sumboolP/sigW[p /allP out] least.
exists p => q; apply: leq_trans (leq_trans (least [set i | dot q (x i) < 0] _) _).
- apply: sum_subset => i /andP[iX]; rewrite inE iX andbT.
  by apply: contraTN; rewrite -mem_enum -ltNge => /out.
- by apply/sumboolP; exists q; apply/allP => i; rewrite mem_enum inE.
- by apply/eq_leq/eq_bigl => i; rewrite !inE -leNgt andbC.
Qed.

(** The count of the origin. [nHD_is_count] and [count_unique] say all there is to know of it. *)
Definition nHD w X x : nat := weight w X x (sval (optimal_exists w X x)).

Lemma nHD_le w X x p : (nHD w X x <= weight w X x p)%N.
Proof. exact: (svalP (optimal_exists w X x)). Qed.

Lemma nHD_attained w X x : exists2 p, generic x p & weight w X x p = nHD w X x.
Proof.
have [p off less] := generic_directions_suffice w X x (sval (optimal_exists w X x)).
by exists p => //; apply/eqP; rewrite eqn_leq less nHD_le.
Qed.

(** The zero direction counts every point, so leaving it out changes no minimum. *)
Lemma nHD_attained_nonzero w X x : (0 < d)%N -> exists2 p, p != 0 & weight w X x p = nHD w X x.
Proof.
move=> d_gt0; have [p _ attained] := nHD_attained w X x.
have [zero|] := eqVneq p 0; last by exists p.
exists (const_mx 1); first exact: some_direction.
by apply/eqP; rewrite eqn_leq nHD_le -attained zero weight_le // => i; rewrite dot0l.
Qed.

Theorem nHD_is_count w X x z : (0 < d)%N -> is_count w X x z (nHD w X (fun i => x i - z)).
Proof.
move=> /(nHD_attained_nonzero w X (fun i => x i - z))[p nonzero attained].
by split=> [|q _]; [exists p => //|]; rewrite weight_centred ?nHD_le.
Qed.

Theorem count_unique w X x z c c' : is_count w X x z c -> is_count w X x z c' -> c = c'.
Proof.
move=> [[p p0 <-] least] [[q q0 <-] least'].
by apply/eqP; rewrite eqn_leq least ?least'.
Qed.

End Count.
