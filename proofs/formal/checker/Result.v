(** Steps that give a value or refuse with a reason. *)
From Coq Require Import String.
Export String.StringSyntax.
Set Implicit Arguments.

Inductive result (A : Type) := Ok (value : A) | Refused (reason : string).
Arguments Refused {A} reason%string.

Notation "'let*' x := step 'in' rest" :=
  (match step with Ok x => rest | Refused reason => Refused reason end)
  (at level 200, x pattern, rest at level 200).

Notation "'require' condition 'else' reason ; rest" :=
  (if condition : bool then rest else Refused reason)
  (at level 200, reason at level 0, rest at level 200).
