(* numeral.lam with types, for Coq. *)
From Coq Require Import BinNat.
Definition o : Set := N.
Definition numeral := (o -> o) -> o -> o.
Definition mul (a b : numeral) : numeral := fun s z => a (b s) z.
Definition n2 : numeral := fun s z => s (s z).
Definition n5 : numeral := fun s z => s (s (s (s (s z)))).
Definition ten := mul n2 n5.
Definition hundred := mul ten ten.
Definition million := mul (mul hundred hundred) hundred.

Definition main := mul million ten.
Definition nodes := (2 + main (N.add 2) 1)%N.
