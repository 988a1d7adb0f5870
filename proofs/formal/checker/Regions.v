(** The state of a node: its cone, the rays that its path decided, and the weight known inside. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool seq.
From ExactHD Require Import Table Vectors Cones.
Local Open Scope Z_scope.

(** What the nodes of one root share. The rays are in the frame's [dimension] r, each with its
    weight. [reframes] counts the REFRAMEs above the root. *)
Record scene := Scene {
  dimension : nat;
  all_rays : seq (vector * Z);
  ray_count : Z;
  ray_table : table (vector * Z);
  target : Z;
  reframes : nat
}.

Definition new_scene (r : nat) (rays : seq (vector * Z)) (target : Z) (reframes : nat) : scene :=
  Scene r rays (Z.of_nat (size rays)) (tabulate rays) target reframes.

Definition ray_at (s : scene) (i : Z) : vector * Z := odflt ([::], 0) (lookup (ray_table s) i).

(** [decided] maps a ray to [true] for inside. *)
Record region := Region { cone_of : option cone; branched : bool; decided : table bool; known : Z }.

Definition root : region := Region None false empty 0.
Definition of_cone (c : cone) : region := Region (Some c) false empty (settled c).

(** The vector t_i: a ray's products with the generators, or the ray if there is no cone. *)
Definition coordinates (c : option cone) (y : vector) : vector :=
  if c is Some c then products (generators c) y else y.

Definition cone_inside (c : option cone) (y : vector) : bool := c && nonnegative (coordinates c y).

Definition decide (s : scene) (node : region) (i : Z) (inside : bool) : region :=
  let: Region c _ choices weight := node in
  let gain := if inside && ~~ cone_inside c (ray_at s i).1 then (ray_at s i).2 else 0 in
  Region c true (store choices i inside) (weight + gain).
