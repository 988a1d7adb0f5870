(** The frame: step 4 of the lower bound. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
From ExactHD Require Import Result Vectors Elimination.

(** The images y have the rank of the rays just if every relation among them holds for the rays:
    eliminating y from the rows (y, ray) then leaves only zeros. *)
Definition keeps_rank (frame : seq vector) (rays : seq (vector * Z)) : bool :=
  let r := size frame in
  all is_zero (eliminate r 1 [seq glue r (products frame ray.1) ray.1 | ray <- rays]).

(** Under an empty frame no rule can use a ray, so none is passed on. *)
Definition apply_frame (frame : seq vector) (rays : seq (vector * Z)) : result (seq (vector * Z)) :=
  if frame is [::] then Ok [::] else
  require keeps_rank frame rays else "frame: it loses a dimension of the rays";
  Ok [seq (products frame ray.1, ray.2) | ray <- rays].
