(** The checker on the worked example of docs/certificates.md, run inside Coq. *)
From Coq Require Import ZArith.
From mathcomp Require Import all_ssreflect ssrnum.
From ExactHD Require Import Count Input Result Check Claim Statements.
Local Open Scope Z_scope.

Definition six_points : data := Data [:: (0, 1); (0, 1)]
  [seq ([:: (p.1, 1); (p.2, 1)], 1)
  | p <- [:: (2, 1); (-1, 2); (-1, -3); (0, 0); (5, 1); (-10, -2)]].

Definition claim count direction tree : certificate :=
  Certificate 2 count 6 6 direction [:: (5, 4)] [:: [:: 1; 0]; [:: 0; 1]] tree.

Example by_cones : check six_points (claim 3 [:: 1; 0] [:: 1; 0; 0; 5; 0; 0; 0]) = Ok tt.
Proof. by vm_compute. Qed.

Example by_branch : check six_points (claim 3 [:: 1; 0] [:: 2; 3; 2; 3; 4; 0; 0; 0]) = Ok tt.
Proof. by vm_compute. Qed.

Example by_pack : check six_points (claim 3 [:: 1; 0] [:: 3; 1; 3; 2; 3; 4]) = Ok tt.
Proof. by vm_compute. Qed.

Example by_boxes : check six_points (claim 3 [:: 1; 0] [:: 8; 0; 11; 0; 0; 0; 0]) = Ok tt.
Proof. by vm_compute. Qed.

Example by_reframe :
  check six_points (claim 3 [:: 1; 0] [:: 8; 0; 9; 0; 3; 1; 3; 3; 4; 5; 0; 0]) = Ok tt.
Proof. by vm_compute. Qed.

(** The halfspace of (0, 1) does hold 4 points, so only the tree stands in the way. *)
Example not_the_least :
  check six_points (claim 4 [:: 0; 1] [:: 3; 1; 3; 2; 3; 4]) =
  Refused "tree: a leaf shows too little weight".
Proof. by vm_compute. Qed.

(** In every ordered field the count is 3, and nothing else. *)
Example six_points_count (R : realFieldType) c : @has_count R six_points c <-> c = 3%nat.
Proof.
have [_ _ _ [? /(Nat2Z.inj 3)<- [counted _]]] := Checker_soundness R _ _ by_cones.
by split=> [/count_unique/(_ counted)|->].
Qed.

(** "3 of 6", and a halfspace that holds those 3. *)
Example six_points_halfspace (R : realFieldType) :
  [/\ well_formed six_points, total_weight six_points = 6 &
      @halfspace_holds R six_points [:: 1; 0] 3].
Proof. by have [? <- _ [? /(Nat2Z.inj 3)<- [_ ?]]] := Checker_soundness R _ _ by_cones. Qed.
