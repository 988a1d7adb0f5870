(** Each theorem must print "Closed under the global context": it rests on no axiom. *)
From ExactHD Require Import Statements Nudge Preparation Decomposition Cross Triangle SixPoints.

Print Assumptions The_count.
Print Assumptions Theorem_4.
Print Assumptions The_bases.
Print Assumptions The_Corollary.
Print Assumptions Checker_soundness.

(** The results that those five do not rest on. *)
Definition other_results_and_examples :=
  (@preparation_zeros, @preparation_scaling, @proposition_1, @first_theorem,
   cross_theorem_4, A_is_a_basis, first_term_is_1, second_term_is_1, triangle_corollary,
   by_branch, by_pack, by_boxes, by_reframe, not_the_least, six_points_count,
   six_points_halfspace).
Print Assumptions other_results_and_examples.
