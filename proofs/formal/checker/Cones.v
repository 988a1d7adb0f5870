(** Cones, their splits, and the weight that a cone places inside. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Vectors.
Local Open Scope Z_scope.

(** Generator j is kept as an integer vector, times 2 to the power [halvings]_j. No rule sees a
    generator's length but the midpoint, which allows for it.

    A ray that is inside or outside throughout a cone stays so in its parts. So a cone passes on
    the weight [settled] inside, and the products and weights of the [open_rays] alone. *)
Record cone := Cone {
  generators : seq vector;
  halvings : seq nat;
  splits : nat;
  settled : Z;
  open_rays : seq (vector * Z)
}.

(** Apply [update] to each open ray's products, and settle the rays that it can. A ray that
    [reaches] no direction is dropped: it could only come inside if it were 0. *)
Fixpoint settle (is_inside reaches : vector -> bool) (update : vector -> vector)
    (rays : seq (vector * Z)) (inside : Z) (still_open : seq (vector * Z)) : Z * seq (vector * Z) :=
  if rays is (old, weight) :: rest then
    let t := update old in
    if is_inside t then settle is_inside reaches update rest (inside + weight) still_open
    else settle is_inside reaches update rest inside
           (if reaches t then (t, weight) :: still_open else still_open)
  else (inside, still_open).

Definition orthant (rays : seq (vector * Z)) (signs : seq Z) : cone :=
  let g := mkseq (fun j => axis (nth 0 signs j) j) (size signs) in
  let: (inside, still_open) := settle nonnegative has_positive (products g) rays 0 [::] in
  Cone g [::] 0 inside still_open.

Definition power_of_two (n : nat) : Z := iter n (Z.mul 2) 1.

(** The half of [c] that has the midpoint of generators [a] and [b] in place of [a]. *)
Definition half_cone (c : cone) (a b : nat) : cone :=
  let: Cone g h depth inside rays := c in
  let ha := nth 0%nat h a in
  let hb := nth 0%nat h b in
  let alpha := power_of_two (hb - ha) in
  let beta := power_of_two (ha - hb) in
  let middle := combine alpha (nth [::] g a) beta (nth [::] g b) in
  let update t := set_nth 0 t a (alpha * nth 0 t a + beta * nth 0 t b) in
  let: (inside', rays') := settle nonnegative has_positive update rays inside [::] in
  Cone (set_nth [::] g a middle) (set_nth 0%nat h a (maxn ha hb).+1) depth.+1 inside' rays'.
