(** The checker's integer vector is a positive multiple of x - z. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix zify ssrZ.
From ExactHD Require Import Depth Input Vectors Centring Claim Pairing.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.

Section Denominators.
Local Open Scope Z_scope.

Lemma common_multipleP a b (m := common_multiple a b) : 0 < a -> 0 < b ->
  [/\ 0 < m, (a | m) & (b | m)].
Proof.
rewrite {}/m /common_multiple => a_gt0 b_gt0.
case: Z.eqb_spec => [/(Z.mod_divide b a) divides|_].
  by split; [| apply: divides; lia | apply: Z.divide_refl].
case: Z.eqb_spec => [/(Z.mod_divide a b) divides|_].
  by split; [| apply: Z.divide_refl | apply: divides; lia].
by split; [nia | apply: Z.divide_factor_l | apply: Z.divide_factor_r].
Qed.

Lemma common_denominatorP v (m := common_denominator v) : proper_fractions v ->
  0 < m /\ {in v, forall f, 0 < f.2 /\ (f.2 | m)}.
Proof.
rewrite {}/m; elim: v => //= f v IH /andP[/Z.ltb_lt positive /IH[m_gt0 divides]].
have [? ? multiple] := common_multipleP positive m_gt0; split=> // g /predU1P[-> //|/divides[? ?]].
by split=> //; apply: Z.divide_trans multiple.
Qed.

End Denominators.

Section Centring.
Context {R : realFieldType} {d : nat}.
Local Open Scope ring_scope.

Definition entries (p : 'rV[R]_d) : seq R := [seq p 0 j | j <- enum 'I_d].

Definition as_row (v : vector) : 'rV[R]_d := \row_j ofZ (nth Z0 v j).

Lemma pairing_entries p v : pairing (entries p) v = dot p (as_row v).
Proof.
rewrite /pairing size_map size_enum_ord; apply: eq_bigr => j _.
by rewrite (nth_map j) ?size_enum_ord // nth_ord_enum mxE.
Qed.

Lemma entries_as_row v : size v = d -> entries (as_row v) = map ofZ v.
Proof.
move=> length; rewrite -[v in RHS](mkseq_nth Z0) length /mkseq -val_enum_ord -2!map_comp.
by apply: eq_map => j; rewrite mxE.
Qed.

Lemma as_row_neq0 v : size v = d -> ~~ is_zero v -> as_row v != 0.
Proof.
move=> length; apply: contra => /eqP/rowP zero; apply/(all_nthP Z0) => j; rewrite length => j_in.
by have /eqP := zero (Ordinal j_in); rewrite !mxE ofZ_eq0 Z.eqb_sym.
Qed.

Lemma numerators_sound m v j : {in v, forall f, Z.lt 0 f.2 /\ Z.divide f.2 m} ->
  ofZ (nth Z0 (numerators m v) j) = ofZ m * value (nth (Z0, Z0) v j) :> R.
Proof.
move=> divides; have [j_in|j_out] := ltnP j (size v); last first.
  by rewrite !nth_default ?size_map // /value mul0r mulr0.
rewrite (nth_map (Z0, Z0)) //; case: (nth _ v j) (divides _ (mem_nth (Z0, Z0) j_in)) => a b /=.
move=> [positive [q ->]]; rewrite Z.div_mul; last lia.
by rewrite !ofZM /value /= mulrACA divff ?mulr1 1?mulrC // ofZ_eq0; lia.
Qed.

Lemma centre_sound z x : proper_fractions z -> proper_fractions x ->
  exists2 a, 0 < a & as_row (centre z x) = a *: (point d x - point d z).
Proof.
move=> z_ok x_ok; have [|/Z.ltb_lt positive divides] := @common_denominatorP (x ++ z).
  by rewrite /proper_fractions all_cat; apply/andP.
exists (ofZ (common_denominator (x ++ z))); first by rewrite ofZ_gt0.
apply/rowP => j; rewrite !mxE nth_combine ofZD !ofZM ofZ1 ofZN1 mul1r mulN1r mulrBr.
by rewrite !numerators_sound // => f member; apply: divides; rewrite mem_cat member ?orbT.
Qed.

End Centring.
