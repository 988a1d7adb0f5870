(** The algebra of the inner product. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra.
From ExactHD Require Import Depth.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Dot.
Context {R : realFieldType} {d : nat}.
Implicit Types (p q v : 'rV[R]_d) (a : R).

Lemma dotC p v : dot p v = dot v p.
Proof. by apply: eq_bigr => j _; rewrite mulrC. Qed.

Lemma dotE p v : dot p v = (p *m v^T) 0 0.
Proof. by rewrite mxE; apply: eq_bigr => j _; rewrite mxE. Qed.

Lemma dotDl p q v : dot (p + q) v = dot p v + dot q v.
Proof. by rewrite !dotE mulmxDl mxE. Qed.

Lemma dotZl a p v : dot (a *: p) v = a * dot p v.
Proof. by rewrite !dotE -scalemxAl mxE. Qed.

Lemma dotNl p v : dot (- p) v = - dot p v.
Proof. by rewrite -scaleN1r dotZl mulN1r. Qed.

Lemma dotBl p q v : dot (p - q) v = dot p v - dot q v.
Proof. by rewrite dotDl dotNl. Qed.

Lemma dot0l v : dot 0 v = 0.
Proof. by rewrite dotE mul0mx mxE. Qed.

Lemma dot0r p : dot p 0 = 0.
Proof. by rewrite dotC dot0l. Qed.

Lemma dotDr p q v : dot v (p + q) = dot v p + dot v q.
Proof. by rewrite !(dotC v) dotDl. Qed.

Lemma dotBr p q v : dot v (p - q) = dot v p - dot v q.
Proof. by rewrite !(dotC v) dotBl. Qed.

Lemma dotZr a p v : dot v (a *: p) = a * dot v p.
Proof. by rewrite !(dotC v) dotZl. Qed.

Lemma dot_gt0 v : v != 0 -> 0 < dot v v.
Proof.
have squares (j : 'I_d) : true -> 0 <= v 0 j * v 0 j by rewrite -expr2 sqr_ge0.
move=> nonzero; rewrite lt_def sumr_ge0 // andbT; apply: contra_neq nonzero => vanishes.
apply/rowP => j; have /eqP := psumr_eq0P squares vanishes (i := j) isT.
by rewrite mulf_eq0 orbb mxE => /eqP.
Qed.

Lemma some_direction : (0 < d)%N -> const_mx 1 != 0 :> 'rV[R]_d.
Proof. by move=> d_gt0; apply/eqP => /rowP/(_ (Ordinal d_gt0))/eqP; rewrite !mxE oner_eq0. Qed.

End Dot.

Section Matrices.
Context {R : realFieldType} {k d : nat}.
Implicit Types (V : 'M[R]_(k, d)) (p v : 'rV[R]_d).

Lemma dot_mulmx V u v : dot (u *m V) v = dot u (v *m V^T).
Proof. by rewrite !dotE trmx_mul trmxK mulmxA. Qed.

Lemma orthogonal_sub V p v : p *m V^T = 0 -> (v <= V)%MS -> dot p v = 0.
Proof. by move=> orthogonal /submxP[u ->]; rewrite dotC dot_mulmx orthogonal dot0r. Qed.

Lemma orthogonal_rows V p : (forall v, (v <= V)%MS -> dot p v = 0) -> p *m V^T = 0.
Proof.
move=> orthogonal; apply/eqP; apply: contraT => /dot_gt0.
by rewrite -dot_mulmx dotC orthogonal ?submxMl ?ltxx.
Qed.

Lemma gram_unit V : row_free V -> V *m V^T \in unitmx.
Proof.
move=> free; rewrite -row_free_unit; apply: inj_row_free => u; rewrite mulmxA => vanishes.
apply/eqP; rewrite -(mulmx_free_eq0 _ free); apply: contraT => /dot_gt0.
by rewrite dot_mulmx vanishes dot0r ltxx.
Qed.

End Matrices.

(** Every vector is a part in the row space of [V] plus a part orthogonal to it. *)
Lemma orthogonal_part {R : realFieldType} k d (V : 'M[R]_(k, d)) (v : 'rV_d) :
  {y | (v - y <= V)%MS & forall u, (u <= V)%MS -> dot y u = 0}.
Proof.
move: (row_base V) (row_base_free V) (eq_row_base V) => B free same.
exists (v - v *m B^T *m invmx (B *m B^T) *m B) => [|u]; rewrite -same.
  by rewrite opprB addrC subrK submxMl.
by apply: orthogonal_sub; rewrite mulmxBl -(mulmxA _ B) mulmxKV ?gram_unit ?subrr.
Qed.
