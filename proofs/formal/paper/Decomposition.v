(** Propositions 3 and 4, the first theorem, and Theorem 4. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra.
From ExactHD Require Import Depth Dot Nudge Count Preparation Flats Spans Tilt.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Decomposition.
Context {R : realFieldType} {T : finType} {d : nat}.
Context (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d).
Implicit Types (I : {set T}) (p : 'rV[R]_d).
Local Notation "I ^*" := (star X x I).

(** For [p] orthogonal to X_I, this is the paper's n+(p) + n0(p) - #I* + nHD(0 | X_I* ). *)
Definition bound I p : nat := weight w (X :\: I^*) x p + nHD w I^* x.

Lemma proposition_3 I p : p *m P_ x I = 0 -> (nHD w X x <= bound I p)%N.
Proof.
move=> orthogonal; rewrite /bound; have [q _ <-] := nHD_attained w I^* x.
have [p' sides] := nudge x p q; apply: leq_trans (nHD_le w X x p') _.
rewrite (weight_split _ _ _ (star_sub X x I)) leq_add //.
  by apply: weight_le => i; rewrite -sgr_ge0 sides sgr_ge0; case: eqP => [->|].
apply/eq_leq/eq_bigl => i; apply: andb_id2l => /setIdP[_ within].
by rewrite -sgr_ge0 sides sgr_ge0 (orthogonal_sub orthogonal within) eqxx.
Qed.

Lemma proposition_4 k : spanning X x -> (k < d)%N ->
  exists I p, [/\ I \in L_ X x k, p != 0, p *m P_ x I = 0 & nHD w X x = bound I p].
Proof.
move=> full low; have [p off attained] := nHD_attained w X x.
have [I [q [IL nonzero [orthogonal _ sides]]]] := proposition_2 full off low.
exists I, q; split=> //; apply/eqP; rewrite eqn_leq proposition_3 //= -attained.
rewrite (weight_split _ _ _ (star_sub X x I)) leq_add ?nHD_le //.
apply/eq_leq/eq_bigl => i; apply: andb_id2l => /setDP[iX]; rewrite inE iX => /(sides i iX)[_ same].
by rewrite -sgr_ge0 same sgr_ge0.
Qed.

Theorem first_theorem k : spanning X x -> (k < d)%N ->
  (forall I p, p *m P_ x I = 0 -> (nHD w X x <= bound I p)%N) /\
  (exists I p, [/\ I \in L_ X x k, p != 0, p *m P_ x I = 0 & nHD w X x = bound I p]).
Proof. by move=> full low; split; [apply: proposition_3 | apply: proposition_4]. Qed.

(** P_I' is injective on span(X_I). *)
Lemma second_term k I : I \in L_ X x k -> nHD w I^* (fun i => x i *m P_ x I) = nHD w I^* x.
Proof.
rewrite inE => /and3P[_ _ free]; apply: (@preparation_map _ _ _ _ _ _ _ _ (points x I)).
  by move=> i /setIdP[].
by rewrite mxrank_unit ?gram_unit // (eqP free).
Qed.

Lemma weight_projected Y e (A : 'M_(d, e)) u :
  weight w Y (fun i => x i *m A) u = weight w Y x (u *m A^T).
Proof. by apply: eq_bigl => i; rewrite dot_mulmx trmxK. Qed.

Theorem theorem_4 k (A_ : {set T} -> 'M[R]_(d, d - k)) :
    spanning X x -> (1 <= k < d)%N -> {in L_ X x k, forall I, complement_basis x I (A_ I)} ->
  let term I :=
    (nHD w (X :\: I^*) (fun i => x i *m A_ I) + nHD w I^* (fun i => x i *m P_ x I))%N in
  {in L_ X x k, forall I, (nHD w X x <= term I)%N} /\
  exists2 I, I \in L_ X x k & nHD w X x = term I.
Proof.
move=> full /andP[_ low] bases term.
have upper : {in L_ X x k, forall I, (nHD w X x <= term I)%N}.
  move=> I IL; rewrite /term (second_term IL).
  have [u _ <-] := nHD_attained w (X :\: I^*) (fun i => x i *m A_ I).
  rewrite weight_projected; apply/proposition_3/eqP.
  by rewrite -(complement_basis_spans _ IL (bases I IL)) submxMl.
split=> //; have [I [p [IL _ /eqP orthogonal attained]]] := proposition_4 full low.
exists I => //; apply/eqP; rewrite eqn_leq upper //= attained /term (second_term IL) leq_add2r.
move: orthogonal; rewrite -(complement_basis_spans _ IL (bases I IL)) => /submxP[u ->].
by rewrite -weight_projected nHD_le.
Qed.

(** The hypothesis on [A_] can always be met. *)
Lemma complement_bases_exist k :
  exists A_ : {set T} -> 'M[R]_(d, d - k), {in L_ X x k, forall I, complement_basis x I (A_ I)}.
Proof.
apply: (@fin_all_exists _ _ (fun I A => I \in L_ X x k -> complement_basis x I A)) => I.
by case: (boolP (I \in _)) => [/complement_basis_exists[A basis]|_]; [exists A | exists 0].
Qed.

End Decomposition.
