(** The Corollary on the points (1, 0), (0, 1) and (-1, -1), which are in general position. *)
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp rat matrix mxalgebra.
From ExactHD Require Import Count Flats Spans Statements.
Import GRing.Theory.
Local Open Scope ring_scope.

Definition corners : seq (seq rat) := [:: [:: 1; 0]; [:: 0; 1]; [:: -1; -1]].
Definition triangle (i : 'I_3) : 'rV[rat]_2 := \row_j (nth [::] corners i)`_j.

Lemma not_parallel i j : i != j -> ~~ (triangle i <= triangle j)%MS.
Proof.
apply: contra => /sub_rVP[c multiple].
have : triangle i 0 0 * triangle j 0 1 == triangle i 0 1 * triangle j 0 0.
  by rewrite multiple !mxE mulrAC.
by rewrite !mxE; case: i j {multiple} => [[|[|[|//]]] ?] [[|[|[|//]]] ?].
Qed.

Lemma corner_in_L_1 i : [set i] \in L_ setT triangle 1.
Proof.
rewrite -[[set i]]setU0 L_succ ?L_0 ?in_setT //; apply: contra (not_parallel i _ (neq_lift i 0)).
by move/submx_trans; apply; apply/points_subP => j; rewrite inE.
Qed.

Example triangle_general_position : general_position setT triangle.
Proof.
move=> I _ small; suff : I \in L_ setT triangle #|I| by rewrite inE => /and3P[].
case size: #|I| small => [|[|[|//]]] _; move/eqP: size.
- by rewrite cards_eq0 => /eqP->; apply: L_0.
- by case/cards1P=> i ->; apply: corner_in_L_1.
case/cards2P=> i [j [different ->]].
by rewrite L_succ ?corner_in_L_1 ?in_setT // points_set1 not_parallel.
Qed.

Example triangle_corollary i (I := [set i]) :
  star setT triangle I = I /\
  nHD (fun=> 1%N) (star setT triangle I) (fun j => triangle j *m P_ triangle I) = 0%N.
Proof. exact: (The_Corollary _ _ 2 1 _ _ _ _ triangle_general_position isT (corner_in_L_1 i)). Qed.
