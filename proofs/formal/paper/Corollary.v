(** The Corollary: in general position I* = I, and the second term of Theorem 4 is 0. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra.
From ExactHD Require Import Depth Dot Nudge Count Flats Spans Decomposition.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section GeneralPosition.
Context {R : realFieldType} {T : finType} {d : nat}.
Context (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d).

(** Some direction has the product -1 with each of a set of independent points. *)
Lemma nHD_independent I : independent x I -> nHD w I x = 0%N.
Proof.
move=> /row_freeP[B inverse]; pose p : 'rV_d := const_mx (-1) *m B^T.
apply/eqP; rewrite -leqn0 (leq_trans (nHD_le w I x p)) // /weight big_pred0 // => i.
apply/negP => /andP[iI]; have -> : x i = row (enum_rank_in iI i) (points x I).
  by rewrite rowK enum_rankK_in.
by rewrite dot_mulmx trmxK -row_mul inverse dotC dotE -row_mul mul1mx !mxE ler0N1.
Qed.

Lemma star_general_position k I :
  general_position X x -> (k < d)%N -> I \in L_ X x k -> star X x I = I.
Proof.
move=> general low /L_P[sub size rank]; apply/setP => i; rewrite inE.
apply/andP/idP => [[iX within]|iI]; last by rewrite (subsetP sub) ?point_sub.
apply: contraT => new; have size' : #|i |: I| = k.+1 by rewrite cardsU1 new size.
have : independent x (i |: I) by apply: general; rewrite ?size' // subUset sub1set iX.
by rewrite /independent points_setU1 (addsmx_idPl within) rank size' ltn_eqF.
Qed.

Theorem corollary k I : general_position X x -> (1 <= k < d)%N -> I \in L_ X x k ->
  star X x I = I /\ nHD w (star X x I) (fun i => x i *m P_ x I) = 0%N.
Proof.
move=> general /andP[_ low] IL; rewrite (second_term w IL) (star_general_position general low IL).
by split=> //; apply: nHD_independent; move: IL; rewrite inE => /and3P[].
Qed.

End GeneralPosition.
