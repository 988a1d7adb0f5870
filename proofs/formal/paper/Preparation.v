(** The paper's preparation: zeros, positive factors, and maps injective on the span. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra.
From ExactHD Require Import Depth Dot Nudge Count.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Preparation.
Context {R : realFieldType} {T : finType} (w : T -> nat) (X : {set T}).

Lemma nHD_le_of_sides d e (x : T -> 'rV[R]_d) (y : T -> 'rV[R]_e) :
    (forall q, exists p, {in X, forall i, (0 <= dot p (x i)) = (0 <= dot q (y i))}) ->
  (nHD w X x <= nHD w X y)%N.
Proof.
move=> matched; have [q _ <-] := nHD_attained w X y; have [p same] := matched q.
by apply: leq_trans (nHD_le w X x p) _; apply/eq_leq/eq_bigl => i; apply/andb_id2l/same.
Qed.

Context {d : nat} (x : T -> 'rV[R]_d).

Lemma preparation_zeros (zeros := [set i in X | x i == 0]) :
  nHD w X x = (nHD w (X :\: zeros) x + \sum_(i in zeros) w i)%N.
Proof.
have parts p : weight w X x p = (weight w (X :\: zeros) x p + \sum_(i in zeros) w i)%N.
  rewrite (@weight_split _ _ _ w X zeros) /zeros; last by rewrite setIdE subsetIl.
  by congr addn; apply: eq_bigl => i; apply: andb_idr => /setIdP[_ /eqP->]; rewrite dot0r.
apply/eqP; rewrite eqn_leq; apply/andP; split.
  by have [p _ <-] := nHD_attained w (X :\: zeros) x; rewrite -parts nHD_le.
by have [p _ <-] := nHD_attained w X x; rewrite parts leq_add2r nHD_le.
Qed.

Lemma preparation_scaling (a : T -> R) : {in X, forall i, 0 < a i} ->
  nHD w X (fun i => a i *: x i) = nHD w X x.
Proof.
move=> positive; apply/eqP; rewrite eqn_leq !nHD_le_of_sides // => p;
  by exists p => i iX; rewrite dotZr pmulr_rge0 ?positive.
Qed.

(** [M] keeps the rank of a space [V] that holds the points: it is injective on [V]. *)
Lemma preparation_map k e (V : 'M[R]_(k, d)) (M : 'M[R]_(d, e)) :
    {in X, forall i, (x i <= V)%MS} -> \rank (V *m M) = \rank V ->
  nHD w X (fun i => x i *m M) = nHD w X x.
Proof.
move=> within injective; apply/eqP; rewrite eqn_leq !nHD_le_of_sides // => p.
  by exists (p *m M^T) => i _; rewrite dot_mulmx trmxK.
have /submxP[N inverse] : (V^T <= (V *m M)^T)%MS.
  have sub : ((V *m M)^T <= V^T)%MS by rewrite trmx_mul submxMl.
  by rewrite -(mxrank_leqif_sup sub).2 !mxrank_tr injective.
exists (p *m N) => i /within/submxP[u ->].
by rewrite dot_mulmx -(mulmxA u V M) -mulmxA -[V *m M]trmxK -trmx_mul -inverse trmxK.
Qed.

End Preparation.
