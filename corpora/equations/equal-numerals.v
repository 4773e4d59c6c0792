(* equal-numerals.lam with types, for Coq. *)
Parameter o : Set.
Definition numeral := (o -> o) -> o -> o.
Definition mul (a b : numeral) : numeral := fun s z => a (b s) z.
Definition literal (n : nat) : numeral := fun s z => Nat.iter n s z.
Definition n25 := Eval lazy in literal 25.
Definition n40 := Eval lazy in literal 40.
Definition n80 := Eval lazy in literal 80.
Definition n100 := Eval lazy in literal 100.
Definition n125 := Eval lazy in literal 125.
Definition n1000 := Eval lazy in literal 1000.

Definition lhs := mul n1000 (mul n100 n100).
Definition rhs := mul (mul n80 n125) (mul n25 n40).
