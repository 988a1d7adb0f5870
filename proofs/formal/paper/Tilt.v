(** Lemma 1 and Proposition 2: tilting a direction onto a flat of the data. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra ring.
From ExactHD Require Import Depth Dot Nudge Flats Spans.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Tilt.
Context {R : realFieldType} {T : finType} {d : nat} (X : {set T}) (x : T -> 'rV[R]_d).
Implicit Types (I : {set T}) (p q y : 'rV[R]_d).

(** The squared cosine of the angle between [p] and [y], times p.p. *)
Let ratio p y := dot p y ^+ 2 / dot y y.

(** Tilting [p] onto [y0] moves no [y] that is farther from the boundary and not parallel. *)
Lemma tilt_keeps_side p y0 y (t := dot y0 y / dot y0 y0) :
    dot p y0 != 0 -> y - t *: y0 != 0 -> ratio p y0 <= ratio p y ->
  `|dot p y0 * t| < `|dot p y|.
Proof.
move=> off /dot_gt0 skew nearest.
have norm0 : 0 < dot y0 y0 by apply: dot_gt0; apply: contra_neq off => ->; rewrite dot0r.
have shorter : t ^+ 2 * dot y0 y0 < dot y y.
  rewrite -subr_gt0; congr (0 < _): skew.
  by rewrite dotBl !dotBr !dotZl !dotZr (dotC y y0) /t; field; rewrite gt_eqF.
have norm : 0 < dot y y by apply: le_lt_trans shorter; rewrite mulr_ge0 ?sqr_ge0 ?ltW.
rewrite -ltr_sqr ?nnegrE // !real_normK ?num_real //.
move: nearest; rewrite ler_pdivl_mulr //; apply: lt_le_trans.
have -> : (dot p y0 * t) ^+ 2 = ratio p y0 * (t ^+ 2 * dot y0 y0).
  by rewrite /ratio; move: (t) => s; field; rewrite gt_eqF.
by rewrite ltr_pmul2l // divr_gt0 // exprn_even_gt0.
Qed.

(** [q] is orthogonal to X_I and differs from [p] by a vector in span(X_I). Its boundary is
    exactly I*, and every other point is on the same side of [q] as of [p]. *)
Definition tilted p I q : Prop :=
  [/\ q *m P_ x I = 0, (q - p <= points x I)%MS &
      {in X, forall i, ~~ (x i <= points x I)%MS ->
         dot q (x i) != 0 /\ Num.sg (dot q (x i)) = Num.sg (dot p (x i))}].

(** One more point, and so one more dimension, can be brought onto the boundary. *)
Lemma lemma_1 p I q : tilted p I q -> (exists2 i, i \in X & ~~ (x i <= points x I)%MS) ->
  exists i q', [/\ i \in X, ~~ (x i <= points x I)%MS & tilted p (i |: I) q'].
Proof.
move=> [orthogonal difference sides] [i1 i1X i1_off]; set V := points x I in difference sides *.
have [y along across] := all_sig2 (fun i => orthogonal_part V (x i)).
have qy i : dot q (y i) = dot q (x i).
  by apply/esym/subr0_eq; rewrite -dotBr (orthogonal_sub orthogonal).
have yy i j : dot (y i) (x j) = dot (y i) (y j) by apply: subr0_eq; rewrite -dotBr across.
pose off i := (i \in X) && ~~ (x i <= V)%MS; have some : off i1 by apply/andP.
case: (arg_minP (fun i => ratio q (y i)) some) => i0 /andP[i0X i0_off] nearest.
have [qy0 _] := sides _ i0X i0_off; rewrite -qy in qy0.
have norm : dot (y i0) (y i0) != 0.
  by apply/lt0r_neq0/dot_gt0; apply: contra_neq qy0 => ->; rewrite dot0r.
pose W := points x (i0 |: I).
have VW (v : 'rV_d) : (v <= V)%MS -> (v <= W)%MS.
  by move/submx_trans; apply; rewrite points_setU1 addsmxSl.
have y0W : (y i0 <= W)%MS.
  rewrite -[y i0](subKr (x i0)) addmx_sub ?eqmx_opp ?(VW _ (along i0)) //.
  by rewrite point_sub ?setU11.
exists i0, (q - (dot q (y i0) / dot (y i0) (y i0)) *: y i0); split=> //; split.
- apply: orthogonal_rows => v; rewrite points_setU1 => /sub_addsmxP[[a b] /= ->].
  rewrite [b]mx11_scalar mul_scalar_mx dotDr dotZr !dotBl !dotZl.
  rewrite (orthogonal_sub orthogonal) ?(across _ (a *m V)) ?submxMl //.
  by rewrite yy divfK // qy subrr !mulr0 subrr addr0.
- by rewrite addrAC addmx_sub ?eqmx_opp ?(scalemx_sub _ y0W) ?VW.
move=> i iX outside; have i_off := contra (VW _) outside; have [nonzero <-] := sides _ iX i_off.
rewrite -sgr_eq0 dotBl dotZl sg_dominant ?sgr_eq0 // normrN yy mulrAC -mulrA -qy.
apply: tilt_keeps_side => //; last by apply: nearest; apply/andP.
apply: contra outside; rewrite subr_eq0 => /eqP parallel.
by rewrite -[x i](subrK (y i)) addmx_sub ?(VW _ (along i)) // parallel scalemx_sub.
Qed.

(** A direction with an empty boundary, as an optimal one has, tilts onto some [I] in L_k. *)
Lemma proposition_2 p k : spanning X x -> generic x p -> (k < d)%N ->
  exists I q, [/\ I \in L_ X x k, q != 0 & tilted p I q].
Proof.
move=> full off low; suff [I [q [IL tilt]]] : exists I q, I \in L_ X x k /\ tilted p I q.
  exists I, q; split=> //; have [i iX outside] := point_outside full IL low.
  by case: tilt => _ _ /(_ i iX outside)[+ _]; apply: contra_neq => ->; rewrite dot0l.
elim: k low => [_|k IH /ltnW low].
  exists set0, p; split; first exact: L_0.
  have /L_P[_ _ /eqP] := L_0 X x; rewrite mxrank_eq0 => /eqP empty.
  split; rewrite /P_ empty ?trmx0 ?mulmx0 ?subrr ?sub0mx // => i _ outside; split=> //.
  by apply: off; apply: contraNneq outside => ->; rewrite sub0mx.
have [I [q [IL tilt]]] := IH low.
have [i [q' [iX outside tilt']]] := lemma_1 tilt (point_outside full IL low).
by exists (i |: I), q'; rewrite L_succ.
Qed.

End Tilt.
