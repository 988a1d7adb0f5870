(** Sums of integers over lists, and the laws of tables. *)
From Coq Require Import ZArith FMapPositive.
From mathcomp Require Import all_ssreflect zify ssrZ.
From ExactHD Require Import Table Vectors.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope Z_scope.

Definition sum A (s : seq A) (F : A -> Z) : Z := total (map F s).

Lemma sum_nil A (F : A -> Z) : sum [::] F = 0.
Proof. by []. Qed.

Lemma sum_cons A (a : A) s F : sum (a :: s) F = F a + sum s F.
Proof. by []. Qed.

Lemma sum_map A B (f : A -> B) s F : sum (map f s) F = sum s (fun a => F (f a)).
Proof. by rewrite /sum -map_comp. Qed.

Lemma sum_cat A (s s' : seq A) F : sum (s ++ s') F = sum s F + sum s' F.
Proof. by elim: s => // a s IH; rewrite cat_cons !sum_cons IH; lia. Qed.

Lemma sum_add A (s : seq A) F G : sum s (fun a => F a + G a) = sum s F + sum s G.
Proof. by elim: s => // a s IH; rewrite !sum_cons IH; lia. Qed.

Section Sums.
Context {A : eqType}.
Implicit Types (s : seq A) (F G : A -> Z).

Lemma sum_eq s F G : {in s, F =1 G} -> sum s F = sum s G.
Proof. by move/eq_in_map; rewrite /sum => ->. Qed.

Lemma sum_le s F G : {in s, forall a, F a <= G a} -> sum s F <= sum s G.
Proof.
elim: s => // a s IH less; rewrite !sum_cons; apply: Z.add_le_mono; first exact/less/mem_head.
by apply: IH => b member; apply: less; rewrite inE member orbT.
Qed.

Lemma sum_ge0 s F : {in s, forall a, 0 <= F a} -> 0 <= sum s F.
Proof. by move/(@sum_le _ (fun=> 0)); apply: Z.le_trans; elim: s. Qed.

(** Changing one term. *)
Lemma sum_update s a F G : uniq s -> a \in s -> (forall b, b != a -> G b = F b) ->
  sum s G = sum s F + G a - F a.
Proof.
move=> + + same; elim: s => // b s IH /andP[new /IH {}IH]; rewrite !sum_cons inE.
case: eqVneq => [ab _|/negPf ab /IH->]; last by rewrite (same b) 1?eq_sym ?ab //; lia.
rewrite ab (@sum_eq s G F); first lia.
by move=> c member; apply: same; rewrite ab; apply: contraNneq new => <-.
Qed.

End Sums.

Lemma lookup_empty A i : lookup (empty : table A) i = None.
Proof. exact: PositiveMap.gempty. Qed.

Lemma lookup_store A (t : table A) i a j :
  lookup (store t i a) j = if j == i then Some a else lookup t j.
Proof.
case: eqP => [->|different]; first exact: PositiveMap.gss.
by apply: PositiveMap.gso; case: i j different => [|?|?] [|?|?] /=; congruence.
Qed.

Lemma mem_range_from i n j : (j \in range_from i n) = (i <=? j) && (j <? i + Z.of_nat n).
Proof.
by elim: n i => [|n IH] i; rewrite [range_from _ _]/= ?inE ?in_nil ?IH -?[j == i]/(j =? i); lia.
Qed.

Lemma mem_range n j : (j \in range n) = (0 <=? j) && (j <? Z.of_nat n).
Proof. exact: mem_range_from. Qed.

Lemma range_uniq n : uniq (range n).
Proof. by rewrite /range; elim: n 0 => //= n IH i; rewrite IH mem_range_from; lia. Qed.

Lemma tabulateK A (default : A) s :
  [seq odflt default (lookup (tabulate s) i) | i <- range (size s)] = s.
Proof.
have earlier (s' : seq A) t i j : j < i -> lookup (store_from t i s') j = lookup t j.
  elim: s' t i => //= a s' IH t i less.
  by rewrite IH ?lookup_store ?ifN -?[j == i]/(j =? i) //; lia.
rewrite /tabulate /range; elim: s empty 0 => //= a s IH t i.
by rewrite IH earlier ?lookup_store ?eqxx //; lia.
Qed.
