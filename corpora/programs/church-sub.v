(* church-sub.lam with types, for Coq. *)
Parameter o : Set.
Definition numeral := forall X : Set, (X -> X) -> X -> X.
Definition mul (a b : numeral) : numeral := fun X s z => a X (b X s) z.
Definition pred (n : numeral) : numeral :=
  fun X s z => n ((X -> X) -> X) (fun g h => h (g s)) (fun u => z) (fun u => u).
Definition sub (a b : numeral) : numeral := b numeral pred a.
Definition literal (n : nat) : numeral := fun X s z => Nat.iter n s z.
Definition n10 := Eval lazy in literal 10.
Definition n50 := Eval lazy in literal 50.
Definition n100 := Eval lazy in literal 100.
Definition n499 := Eval lazy in literal 499.

Definition main := sub (mul n50 n100) (mul n10 n499) o.
