(** REFRAME: reading its matrix, and posing the problem of a cone or a box afresh. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool ssrnat seq.
From ExactHD Require Import Result Vectors Frame Cones Boxes Regions.
Local Open Scope Z_scope.

Definition digit_base : Z := 1073741824.

Fixpoint read_entries (count digits : nat) (tokens : seq Z) : result (seq Z * seq Z) :=
  if count is count'.+1 then
    if tokens is sign :: rest then
      let written := take digits rest in
      require eqn (size written) digits else "tree: it is cut short";
      require [&& 0 <=? sign, sign <=? 1 & all (fun d => (0 <=? d) && (d <? digit_base)) written]
        else "tree: an entry of a REFRAME has a wrong sign code or digit";
      let* (others, unread) := read_entries count' digits (drop digits rest) in
      let size := foldr (fun d higher => d + digit_base * higher) 0 written in
      Ok ((1 - 2 * sign) * size :: others, unread)
    else Refused "tree: it is cut short"
  else Ok ([::], tokens).

Definition read_matrix (r : nat) (tokens : seq Z) : result (seq vector * seq Z) :=
  if tokens is k :: rest then
    require (0 <=? k) && (k <=? 4096) else "tree: the entries of a REFRAME have too many digits";
    if k =? 0 then Ok (mkseq (axis 1) r, rest) else
    let* (entries, unread) := read_entries (r * r) (Z.to_nat k) rest in
    Ok (reshape (nseq r r) entries, unread)
  else Refused "tree: it is cut short".

(** What REFRAME needs of a cone or a box. A ray's products with the [cell_axes], times the
    [stretch] of each, are a positive multiple of its coordinates t. *)
Record cell := Cell {
  cell_axes : seq vector;
  stretch : nat -> Z;
  cell_inside : vector -> bool;
  walls : seq vector
}.

Definition cone_cell (r : nat) (c : cone) : cell :=
  let finest := foldr maxn 0%nat (halvings c) in
  Cell (generators c) (fun j => power_of_two (finest - nth 0%nat (halvings c) j))
       nonnegative (mkseq (axis (-1)) r).

Definition box_cell (r : nat) (b : box) : cell :=
  Cell (axes b) (fun=> 1) (box_inside (face b)) (box_walls r (face b)).

(** The stretch is moved into the matrix. That only lengthens a cone's walls. *)
Definition stretched (r : nat) (c : cell) (matrix : seq vector) : seq vector :=
  mkseq (fun i => mkseq (fun j => nth 0 (nth [::] matrix i) j * stretch c j) r) r.

Definition nonsingular (r : nat) (matrix : seq vector) : bool :=
  keeps_rank matrix (mkseq (fun j => (axis 1 j, 0)) r).

Definition reframed (s : scene) (c : cell) (matrix : seq vector) : scene :=
  let rays := [seq (products (cell_axes c) ray.1, ray.2) | ray <- all_rays s] in
  let left := target s - total [seq if cell_inside c ray.1 then ray.2 else 0 | ray <- rays] in
  new_scene (dimension s)
    ([seq (products matrix ray.1, if cell_inside c ray.1 then 0 else ray.2) | ray <- rays] ++
     [seq (products matrix wall, Z.max left 0) | wall <- walls c])
    left (reframes s).+1.

(** The scene of the new root, and the unread tokens. *)
Definition read_reframe (s : scene) (c : cell) (tokens : seq Z) : result (scene * seq Z) :=
  require (reframes s < 16)%nat else "tree: a path has too many REFRAMEs";
  let* (written, rest) := read_matrix (dimension s) tokens in
  let matrix := stretched (dimension s) c written in
  require nonsingular (dimension s) matrix else "tree: the matrix of a REFRAME is singular";
  Ok (reframed s c matrix, rest).
