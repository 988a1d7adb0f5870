(** Boxes of directions on the faces of the cube, their halves, and the weight they place inside. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Vectors Cones.
Local Open Scope Z_scope.

(** Up to one positive factor, row [face] of [axes] is the centre, and row i is h_i e_i otherwise.
    So a ray's products with them are its coordinates t. As a cone does, a box passes on the weight
    settled inside, and the coordinates and weights of the [crossing] rays alone. *)
Record box := Box {
  face : nat;
  axes : seq vector;
  times_halved : seq nat;
  settled_in_box : Z;
  crossing : seq (vector * Z)
}.

Definition magnitude (t : vector) : Z := foldr (fun x => Z.add (Z.abs x)) 0 t.

(** t_j is at least the sum of the other |t_i|. *)
Definition box_inside (j : nat) (t : vector) : bool := magnitude t <=? 2 * nth 0 t j.

Definition box_reaches (j : nat) (t : vector) : bool := 0 <? magnitude t + 2 * nth 0 t j.

Definition narrow (j : nat) (new_axes : seq vector) (halved : seq nat) (update : vector -> vector)
    (rays : seq (vector * Z)) (inside : Z) : box :=
  let settled := settle (box_inside j) (box_reaches j) update rays inside [::] in
  Box j new_axes halved settled.1 settled.2.

Definition face_box (r : nat) (rays : seq (vector * Z)) (j : nat) (sign : Z) : box :=
  let g := mkseq (fun i => axis (if eqn i j then sign else 1) i) r in
  narrow j g [::] (products g) rays 0.

(** Twice the coordinates in the lower ([sign] = -1) or upper half along axis [a]. *)
Definition in_half (j a : nat) (sign : Z) (t : vector) : vector :=
  set_nth 0 (set_nth 0 (scale 2 t) a (nth 0 t a)) j (2 * nth 0 t j + sign * nth 0 t a).

Definition half_box (b : box) (a : nat) (sign : Z) : box :=
  let: Box j g halved inside rays := b in
  let centre := combine 2 (nth [::] g j) sign (nth [::] g a) in
  let g' := set_nth [::] (set_nth [::] (map (scale 2) g) a (nth [::] g a)) j centre in
  narrow j g' (incr_nth halved a) (in_half j a sign) rays inside.

Definition box_wall (j i : nat) (sign : Z) : vector := combine sign (axis 1 i) (-1) (axis 1 j).

Definition box_walls (r j : nat) : seq vector :=
  [seq box_wall j i sign | i <- [seq i <- iota 0 r | ~~ eqn i j], sign <- [:: 1; -1]].
