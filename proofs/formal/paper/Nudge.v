(** Small changes of direction: the nudge p + l q, Proposition 1, and generic directions.
    From here on the query is the origin. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix.
From ExactHD Require Import Depth Dot.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Lemma sum_subset (T : finType) (P Q : pred T) (w : T -> nat) :
  subpred P Q -> (\sum_(i | P i) w i <= \sum_(i | Q i) w i)%N.
Proof.
move=> sub; rewrite big_mkcond [Y in (_ <= Y)%N]big_mkcond leq_sum // => i _.
by case: ifP => // /sub->.
Qed.

Section Nudge.
Context {R : realFieldType} {T : finType} {d : nat}.
Implicit Types (w : T -> nat) (X Y : {set T}) (x : T -> 'rV[R]_d) (p q : 'rV[R]_d).

(** The paper's n+(p) + n0(p). *)
Definition weight w X x p : nat := \sum_(i in X | 0 <= dot p (x i)) w i.

Definition optimal w X x p := forall q, (weight w X x p <= weight w X x q)%N.

Definition generic x p := forall i, x i != 0 -> dot p (x i) != 0.

Lemma weight_centred w X x z p :
  halfspace_weight w X x z p = weight w X (fun i => x i - z) p.
Proof. by apply: eq_bigl => i; rewrite dotBr subr_ge0. Qed.

Lemma weight_split w X Y x p : Y \subset X ->
  weight w X x p = (weight w (X :\: Y) x p + weight w Y x p)%N.
Proof. by move=> /setIidPr sub; rewrite /weight (big_setIDcond _ _ Y) /= sub addnC. Qed.

Lemma small_step (a b : T -> R) :
  exists2 l, 0 < l & forall i, a i != 0 -> `|l * b i| < `|a i|.
Proof.
pose bound := 1 + \sum_i `|b i| / `|a i|.
have positive : 0 < bound by rewrite ltr_paddr ?ltr01 ?sumr_ge0 // => i _; rewrite divr_ge0.
exists bound^-1 => [|i nonzero]; first by rewrite invr_gt0.
rewrite normrM gtr0_norm ?invr_gt0 // ltr_pdivr_mull // -ltr_pdivr_mulr ?normr_gt0 //.
by rewrite ltr_spaddl ?ltr01 // (bigD1 i) //= ler_addl sumr_ge0 // => j _; rewrite divr_ge0.
Qed.

Lemma sg_dominant (a b : R) : `|b| < `|a| -> Num.sg (a + b) = Num.sg a.
Proof.
case: (ltrgt0P a) => [positive|negative|->]; rewrite ?normr_lt0 // ltr_norml => /andP[low high].
  by rewrite !gtr0_sg // addrC -ltr_subl_addr sub0r.
by rewrite !ltr0_sg // addrC -ltr_subr_addr sub0r.
Qed.

(** Points off the boundary of [p] keep their side, and [q] decides the others. *)
Lemma nudge x p q : exists p', forall i,
  Num.sg (dot p' (x i)) = Num.sg (if dot p (x i) == 0 then dot q (x i) else dot p (x i)).
Proof.
have [l positive small] := small_step (fun i => dot p (x i)) (fun i => dot q (x i)).
exists (p + l *: q) => i; rewrite dotDl dotZl.
by case: eqVneq => [->|/small/sg_dominant //]; rewrite add0r sgrM gtr0_sg ?mul1r.
Qed.

Lemma weight_le w X x p q : (forall i, 0 <= dot p (x i) -> 0 <= dot q (x i)) ->
  (weight w X x p <= weight w X x q)%N.
Proof. by move=> sub; apply: sum_subset => i /andP[-> /sub]. Qed.

(** An optimal direction has no point on its boundary, but for copies of the query. *)
Lemma proposition_1 w X x p i :
  optimal w X x p -> i \in X -> x i != 0 -> (0 < w i)%N -> dot p (x i) != 0.
Proof.
move=> best iX nonzero heavy; apply/eqP => boundary; have [q sides] := nudge x p (- x i).
have := best q; apply/negP; rewrite -ltnNge [Y in (_ < Y)%N](bigD1 i) ?iX ?boundary //=.
rewrite -add1n leq_add //; apply: sum_subset => j /andP[->].
rewrite -sgr_ge0 sides sgr_ge0; case: (eqVneq j i) => [->|_].
  by rewrite boundary eqxx dotNl oppr_ge0 leNgt dot_gt0.
by rewrite andbT /=; case: eqP => [->|].
Qed.

(** Every direction can be made generic without adding a point. *)
Lemma generic_directions_suffice w X x p :
  exists2 q, generic x q & (weight w X x q <= weight w X x p)%N.
Proof.
suff /(_ (enum T))[q off less] (s : seq T) : exists2 q,
    {in s, forall i, x i != 0 -> dot q (x i) != 0} & (weight w X x q <= weight w X x p)%N.
  by exists q => // i; apply: off; rewrite mem_enum.
elim: s => [|i s [q off less]]; first by exists p.
have [q' sides] := nudge x q (x i); exists q' => [j member nonzero|].
  rewrite -sgr_eq0 sides sgr_eq0; case: ifPn => //.
  case/predU1P: member nonzero => [-> /dot_gt0/lt0r_neq0 //|member].
  by move=> /(off _ member)/negPf->.
apply: leq_trans less; apply: weight_le => j.
by rewrite -sgr_ge0 sides sgr_ge0; case: eqP => [->|].
Qed.

End Nudge.
