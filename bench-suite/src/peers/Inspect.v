(* Prints a normal form in binary lambda calculus, a few bits to a line. *)
From Ltac2 Require Import Ltac2.

Ltac2 say text := Message.print (Message.of_string text).

Ltac2 rec say_times count text :=
  if Int.gt count 0 then (say text; say_times (Int.sub count 1) text) else ().

Ltac2 rec show_blc term :=
  match Constr.Unsafe.kind term with
  | Constr.Unsafe.Lambda _ body => say "00"; show_blc body
  | Constr.Unsafe.App head operands =>
      say_times (Array.length operands) "01"; show_blc head; Array.iter show_blc operands
  | Constr.Unsafe.Rel index => say_times index "1"; say "0"
  | _ => Control.throw (Invalid_argument
           (Some (Message.of_string "the normal form of main is not a pure lambda term")))
  end.
