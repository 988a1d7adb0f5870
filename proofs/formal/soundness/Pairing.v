(** The product of a direction, which lives in any ordered field, with an integer vector. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum ssrint zify ssrZ ring.
From ExactHD Require Import Vectors Claim.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.

Section Entries.
Local Open Scope Z_scope.

Lemma nth_scale a v j : nth 0 (scale a v) j = a * nth 0 v j.
Proof. by elim: v j => [|x v IH] [|j] //=; lia. Qed.

Lemma nth_combine a u b v j : nth 0 (combine a u b v) j = a * nth 0 u j + b * nth 0 v j.
Proof. by elim: u v j => [|x u IH] [|y v] [|j] //=; rewrite ?nth_scale; lia. Qed.

Lemma size_combine a u b v : size (combine a u b v) = maxn (size u) (size v).
Proof. by elim: u v => [|x u IH] [|y v] //=; rewrite ?size_map ?IH ?maxnSS. Qed.

Lemma nth_products rows v j : nth 0 (products rows v) j = inner (nth [::] rows j) v.
Proof. by elim: rows j => [|row rows IH] [|j] /=. Qed.

Lemma products_set_nth rows j row v :
  products (set_nth [::] rows j row) v = set_nth 0 (products rows v) j (inner row v).
Proof. by elim: j rows => [|j IH] [|? rows] //=; rewrite ?IH // -!set_nth_nil IH. Qed.

Lemma nth_is_zero v j : is_zero v -> nth 0 v j = 0.
Proof. by elim: v j => [|x v IH] [|j] // /andP[/Z.eqb_eq<- rest] //; apply: IH. Qed.

Lemma nth_nonnegative v j : nonnegative v -> 0 <= nth 0 v j.
Proof. by elim: v j => [|x v IH] [|j] // /andP[/Z.leb_le ? rest] //; apply: IH. Qed.

Lemma innerC u v : inner u v = inner v u.
Proof. by elim: u v => [|x u IH] [|y v] //=; rewrite IH; lia. Qed.

Lemma inner_scale a u v : inner (scale a u) v = a * inner u v.
Proof. by elim: u v => [|x u IH] [|y v] /=; rewrite ?IH; lia. Qed.

Lemma inner_combine a u b v y : inner (combine a u b v) y = a * inner u y + b * inner v y.
Proof. by elim: u v y => [|? u IH] [|? v] [|? y] /=; rewrite ?IH ?inner_scale; lia. Qed.

Lemma inner_axis a j v : inner (axis a j) v = a * nth 0 v j.
Proof. by elim: j v => [|j IH] [|y v] /=; rewrite ?IH; lia. Qed.

Lemma inner_zero u v : is_zero u -> inner u v = 0.
Proof. by elim: u v => [|x u IH] [|y v] // /andP[/Z.eqb_eq<- /IH /=->]. Qed.

Lemma inner_self v : 0 <=? inner v v.
Proof. by elim: v => //= x v; nia. Qed.

End Entries.

Local Open Scope ring_scope.

Section Pairing.
Context {R : realFieldType}.
Implicit Types (u p : seq R) (v : vector).
Local Notation ofZ := (@ofZ R).

Lemma ofZ0 : ofZ Z0 = 0.
Proof. by []. Qed.

Lemma ofZ1 : ofZ (Zpos 1) = 1.
Proof. by []. Qed.

Lemma ofZN1 : ofZ (Zneg 1) = -1.
Proof. by []. Qed.

Lemma ofZD a b : ofZ (Z.add a b) = ofZ a + ofZ b.
Proof. by rewrite /Claim.ofZ -intrD; congr intmul; lia. Qed.

Lemma ofZM a b : ofZ (Z.mul a b) = ofZ a * ofZ b.
Proof. by rewrite /Claim.ofZ -intrM; congr intmul; lia. Qed.

Lemma ofZN a : ofZ (Z.opp a) = - ofZ a.
Proof. by rewrite -mulN1r -ofZN1 -ofZM. Qed.

Lemma ofZ_abs a : ofZ (Z.abs a) = `|ofZ a|.
Proof. by rewrite /Claim.ofZ -intr_norm; congr intmul; lia. Qed.

Lemma ofZ_eq0 a : (ofZ a == 0) = Z.eqb a 0.
Proof. by rewrite intr_eq0; lia. Qed.

Lemma ofZ_ge0 a : (0 <= ofZ a) = Z.leb 0 a.
Proof. by rewrite ler0z; lia. Qed.

Lemma ofZ_gt0 a : (0 < ofZ a) = Z.ltb 0 a.
Proof. by rewrite ltr0z; lia. Qed.

Definition pairing u v : R := \sum_(j < size u) u`_j * ofZ (nth Z0 v j).

Lemma pairing_nil v : pairing [::] v = 0.
Proof. exact: big_ord0. Qed.

Lemma pairing_cons a u v : pairing (a :: u) v = a * ofZ (head Z0 v) + pairing u (behead v).
Proof.
by rewrite /pairing big_ord_recl nth0; congr (_ + _); apply: eq_bigr => j _; rewrite nth_behead.
Qed.

Lemma pairing_zero u v : is_zero v -> pairing u v = 0.
Proof. by move=> zero; apply: big1 => j _; rewrite nth_is_zero ?mulr0. Qed.

Lemma pairing_scale u a v : pairing u (scale a v) = ofZ a * pairing u v.
Proof. by rewrite mulr_sumr; apply: eq_bigr => j _; rewrite nth_scale ofZM mulrCA. Qed.

Lemma pairing_combine u a v b v' :
  pairing u (combine a v b v') = ofZ a * pairing u v + ofZ b * pairing u v'.
Proof.
rewrite !mulr_sumr -big_split; apply: eq_bigr => j _.
by rewrite nth_combine ofZD !ofZM /=; ring.
Qed.

Lemma pairing_set_nth u v j a :
  pairing u (set_nth Z0 v j a) = pairing u v + u`_j * (ofZ a - ofZ (nth Z0 v j)).
Proof.
elim: u v j => [|b u IH] v j; first by rewrite !pairing_nil nth_nil mul0r addr0.
rewrite !pairing_cons; case: j => [|j]; first by case: v => [|y v] /=; rewrite ?ofZ0; ring.
by case: v => [|y v] /=; rewrite -?set_nth_nil IH ?nth_nil addrA.
Qed.

Lemma pairing_axis u a j : pairing u (axis a j) = u`_j * ofZ a.
Proof. by rewrite /axis -set_nth_nil pairing_set_nth pairing_zero // nth_nil add0r subr0. Qed.

Lemma set_nth_pairing u v j b : (j < size u)%N ->
  pairing (set_nth 0 u j b) v = pairing u v + (b - u`_j) * ofZ (nth Z0 v j).
Proof.
elim: u v j => // a u IH v [|j] less; rewrite [set_nth _ _ _ _]/= !pairing_cons.
  by rewrite !nth0 /=; ring.
by rewrite IH // nth_behead addrA.
Qed.

Lemma pairing_glue u p v v' : pairing (u ++ p) (glue (size u) v v') = pairing u v + pairing p v'.
Proof. by elim: u v => [|a u IH] v /=; rewrite ?pairing_nil ?add0r // !pairing_cons IH addrA. Qed.

Lemma pairing_opp u v : pairing (map -%R u) v = - pairing u v.
Proof.
by elim: u v => [|a u IH] v /=; rewrite ?pairing_nil ?oppr0 // !pairing_cons IH mulNr opprD.
Qed.

Lemma pairing_times a u v : pairing [seq a * x | x <- u] v = a * pairing u v.
Proof.
by elim: u v => [|b u IH] v /=; rewrite ?pairing_nil ?mulr0 // !pairing_cons IH mulrDr mulrA.
Qed.

Lemma pairing_inner g v : pairing (map ofZ g) v = ofZ (inner g v).
Proof.
elim: g v => [|a g IH] v; first exact: pairing_nil.
rewrite map_cons pairing_cons IH; case: v => [|y v]; last by rewrite ofZD ofZM.
by rewrite innerC mulr0 addr0.
Qed.

Lemma pairing_ge0 u v : (forall j, 0 <= u`_j) -> nonnegative v -> 0 <= pairing u v.
Proof.
move=> u_ge0 v_ge0; apply: sumr_ge0 => j _; rewrite mulr_ge0 // ofZ_ge0.
exact/Z.leb_le/nth_nonnegative.
Qed.

End Pairing.
