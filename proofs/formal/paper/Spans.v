(** Linear algebra of the spans of index sets and of their complements. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra.
From ExactHD Require Import Depth Dot Flats.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Section Spans.
Context {R : realFieldType} {T : finType} {d : nat} (X : {set T}) (x : T -> 'rV[R]_d).
Implicit Type I : {set T}.

Lemma point_sub I i : i \in I -> (x i <= points x I)%MS.
Proof.
by move=> iI; apply: (eq_row_sub (enum_rank_in iI i)); rewrite rowK enum_rankK_in.
Qed.

Lemma points_subP I k (V : 'M_(k, d)) :
  reflect {in I, forall i, (x i <= V)%MS} (points x I <= V)%MS.
Proof.
apply: (iffP idP) => [sub i /point_sub/submx_trans-> //|sub].
by apply/row_subP => j; rewrite rowK sub ?enum_valP.
Qed.

Lemma points_set1 i : (points x [set i] :=: x i)%MS.
Proof. by apply/eqmxP; rewrite point_sub ?set11 // andbT; apply/points_subP => j /set1P->. Qed.

Lemma points_setU1 i I : (points x (i |: I) :=: points x I + x i)%MS.
Proof.
apply/eqmxP/andP; split.
  apply/points_subP => j /setU1P[->|/point_sub/submx_trans-> //]; by rewrite ?addsmxSr ?addsmxSl.
rewrite addsmx_sub point_sub ?setU11 // andbT.
by apply/points_subP => j jI; rewrite point_sub ?setU1r.
Qed.

Lemma L_P k I : reflect [/\ I \subset X, #|I| = k & \rank (points x I) = k] (I \in L_ X x k).
Proof.
rewrite inE /independent; move: (\rank _) => r.
by apply: (iffP and3P) => [[-> /eqP-> /eqP]|[-> -> ->]].
Qed.

Lemma L_0 : set0 \in L_ X x 0.
Proof.
apply/L_P; split; rewrite ?sub0set //; first exact: cards0.
by apply/eqP; rewrite -leqn0 (leq_trans (rank_leq_row _)) ?cards0.
Qed.

Lemma L_succ k I i :
  I \in L_ X x k -> i \in X -> ~~ (x i <= points x I)%MS -> i |: I \in L_ X x k.+1.
Proof.
move=> /L_P[sub size rank] iX outside.
have size' : #|i |: I| = k.+1 by rewrite cardsU1 (contra (@point_sub I i)) ?size.
apply/L_P; split=> //; first by rewrite subUset sub1set iX.
apply/eqP; rewrite eqn_leq -[in Y in Y && _]size' rank_leq_row /= points_setU1 -rank.
by rewrite rank_ltmx // ltmxE addsmxSl addsmx_sub submx_refl.
Qed.

Lemma star_sub I : star X x I \subset X.
Proof. by rewrite /star setIdE subsetIl. Qed.

Lemma point_outside k I : spanning X x -> I \in L_ X x k -> (k < d)%N ->
  exists2 i, i \in X & ~~ (x i <= points x I)%MS.
Proof.
move=> full /L_P[_ _ rank] low; apply/forall_inPn; apply: contraTN low.
by move=> /forall_inP/points_subP/mxrankS; rewrite full rank -leqNgt.
Qed.

Lemma complement_basis_exists k I :
  I \in L_ X x k -> exists A : 'M_(d, d - k), complement_basis x I A.
Proof.
case/L_P=> _ _ rank; rewrite /complement_basis.
have <- : \rank (kermx (P_ x I)) = (d - k)%N by rewrite mxrank_ker mxrank_tr rank.
exists (row_base (kermx (P_ x I)))^T; rewrite mxrank_tr eq_row_base; split=> //.
by apply: trmx_inj; rewrite trmx_mul trmxK trmx0; apply/sub_kermxP; rewrite eq_row_base.
Qed.

(** The directions orthogonal to X_I are those of the form A_I u. *)
Lemma complement_basis_spans k I (A : 'M_(d, d - k)) (p : 'rV_d) :
  I \in L_ X x k -> complement_basis x I A -> (p <= A^T)%MS = (p *m P_ x I == 0).
Proof.
move=> /L_P[_ _ rank] [free orthogonal]; rewrite -sub_kermx.
have sub : (A^T <= kermx (P_ x I))%MS by rewrite sub_kermx -trmx_mul orthogonal trmx0.
suff /eqmxP-> : (A^T == kermx (P_ x I))%MS by [].
by rewrite -(mxrank_leqif_eq sub).2 mxrank_ker !mxrank_tr free rank.
Qed.

End Spans.
