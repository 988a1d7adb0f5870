(** Elimination keeps the solutions of a homogeneous system. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum zify ssrZ ring.
From ExactHD Require Import Vectors Elimination Claim Pairing.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Lemma find_pivotP rows :
  if find_pivot rows is Some (pivot, others)
  then ~~ Z.eqb (head Z0 pivot) 0 /\ forall P, all P rows = P pivot && all P others
  else all (fun row => Z.eqb (head Z0 row) 0) rows.
Proof.
elim: rows => //= row rows IH; case zero: (Z.eqb (head Z0 row) 0); last by rewrite zero.
by case: find_pivot IH => // -[pivot others] [nonzero same]; split=> // P; rewrite same andbCA.
Qed.

Section Elimination.
Context {R : realFieldType}.
Implicit Types u p : seq R.

Definition solves u (rows : seq vector) := all (fun row => pairing u row == 0) rows.

Lemma pairing_shrink u divisor v : (pairing u (shrink divisor v) == 0) = (pairing u v == 0).
Proof.
rewrite /shrink; case: andP => // -[/negPf nonzero /(pairing_zero u)].
by rewrite pairing_combine ofZN1 mulN1r => /subr0_eq<-; rewrite mulf_eq0 ofZ_eq0 nonzero.
Qed.

Lemma solves_cleared a u divisor pivot rows :
    ~~ Z.eqb (head Z0 pivot) 0 -> pairing (a :: u) pivot == 0 ->
  solves u (map (clear_head divisor pivot) rows) = solves (a :: u) rows.
Proof.
rewrite -(@ofZ_eq0 R) pairing_cons addrC addr_eq0 => nonzero /eqP solved.
rewrite /solves all_map; apply: eq_all => row /=; rewrite pairing_shrink pairing_combine solved.
rewrite -[RHS](mulrI_eq0 _ (mulfI nonzero)) pairing_cons ofZN; congr (_ == 0); ring.
Qed.

Lemma solves_behead a u rows : all (fun row => Z.eqb (head Z0 row) 0) rows ->
  solves u (map behead rows) = solves (a :: u) rows.
Proof.
by elim: rows => //= row rows IH /andP[/Z.eqb_eq zero /IH->]; rewrite pairing_cons zero mulr0 add0r.
Qed.

Lemma eliminate_necessary u p divisor rows :
  solves (u ++ p) rows -> solves p (eliminate (size u) divisor rows).
Proof.
elim: u divisor rows => //= a u IH divisor rows.
case: find_pivot (find_pivotP rows) => [[pivot others] [nonzero same]|zeros solved].
  rewrite {1}/solves same => /andP[solved rest].
  by rewrite IH // (solves_cleared _ _ nonzero solved).
by rewrite IH // (solves_behead a).
Qed.

Lemma eliminate_sufficient r p divisor rows :
  solves p (eliminate r divisor rows) -> exists2 u, size u = r & solves (u ++ p) rows.
Proof.
elim: r divisor rows => [|r IH] divisor rows /=; first by exists [::].
case: find_pivot (find_pivotP rows) => [[pivot others] [nonzero same]|zeros] /IH[u <- rest].
  pose a := - pairing (u ++ p) (behead pivot) / ofZ (head Z0 pivot).
  have solved : pairing (a :: u ++ p) pivot == 0 by rewrite pairing_cons divfK ?ofZ_eq0 ?addNr.
  rewrite (solves_cleared _ _ nonzero solved) in rest.
  by exists (a :: u); rewrite // /solves same solved.
by exists (0 :: u); rewrite //= -solves_behead.
Qed.

End Elimination.
