(** The main theorems, with every hypothesis written out. Their terms are defined in Depth.v,
    paper/Flats.v, checker/Input.v and soundness/Claim.v. No other file need be read: [nHD] is
    fixed by the first theorem, and the last holds whatever [check] does.

    Throughout, [R] is any ordered field, and point [i] of [X] is [x i] with the weight [w i]. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssralg ssrnum matrix.
From ExactHD Require Import Count Decomposition Corollary Check CheckSound.
(* The definitions come last, so that no name in a file that you do not read can shadow them. *)
From ExactHD Require Import Depth Flats Input Result Claim.
Local Open Scope ring_scope.

(** Every query has exactly one count. [nHD w X x] is that of the origin. *)
Theorem The_count (R : realFieldType) (T : finType) (d : nat)
    (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d) (z : 'rV[R]_d) (c : nat) :
  (0 < d)%nat ->
  is_count w X x z c <-> c = nHD w X (fun i => x i - z).
Proof.
move=> /(nHD_is_count w X x z) counted.
by split=> [/count_unique/(_ counted)|->].
Qed.

(** nHD(0 | X) = min over I in L_k of [ nHD(0 | A_I' X_(not I* )) + nHD(0 | P_I' X_I* ) ],
    whichever bases A_I are chosen. Points may be repeated, 0, or crowded on flats. *)
Theorem Theorem_4 (R : realFieldType) (T : finType) (d k : nat)
    (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d) (A_ : {set T} -> 'M[R]_(d, d - k)) :
  spanning X x ->
  (1 <= k < d)%nat ->
  (forall I, I \in L_ X x k -> complement_basis x I (A_ I)) ->
  let term I := (nHD w (X :\: star X x I) (fun i => x i *m A_ I) +
                 nHD w (star X x I) (fun i => x i *m P_ x I))%nat in
  (forall I, I \in L_ X x k -> (nHD w X x <= term I)%nat) /\
  (exists2 I, I \in L_ X x k & nHD w X x = term I).
Proof. exact: theorem_4. Qed.

(** The bases that Theorem 4 asks for always exist. *)
Theorem The_bases (R : realFieldType) (T : finType) (d k : nat) (X : {set T}) (x : T -> 'rV[R]_d) :
  exists A_ : {set T} -> 'M[R]_(d, d - k), forall I, I \in L_ X x k -> complement_basis x I (A_ I).
Proof. exact: complement_bases_exist. Qed.

(** In general position, I* = I and the second term is 0. *)
Theorem The_Corollary (R : realFieldType) (T : finType) (d k : nat)
    (w : T -> nat) (X : {set T}) (x : T -> 'rV[R]_d) (I : {set T}) :
  general_position X x ->
  (1 <= k < d)%nat ->
  I \in L_ X x k ->
  star X x I = I /\ nHD w (star X x I) (fun i => x i *m P_ x I) = 0%nat.
Proof. exact: corollary. Qed.

(** If the checker accepts, the data are well formed, the claimed total is their weight and is
    positive, the claimed count is the count, and the certificate's direction attains it. *)
Theorem Checker_soundness (R : realFieldType) (D : data) (C : certificate) :
  check D C = Ok tt ->
  [/\ well_formed D,
      claimed_total C = total_weight D,
      Z.lt 0 (claimed_total C) &
      exists2 c : nat, claimed_count C = Z.of_nat c &
        @has_count R D c /\ @halfspace_holds R D (direction C) c].
Proof. exact: check_sound. Qed.
