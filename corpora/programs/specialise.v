(* specialise.lam with types, for Coq. *)
From Coq Require Import BinNat.
Definition o : Set := N.
Definition numeral := forall X : Set, (X -> X) -> X -> X.
Definition grid := forall X : Set, (o -> o -> o -> o -> X) -> X.
Definition matrix (a b c d : o) : grid := fun _ k => k a b c d.
Definition square (plus times : o -> o -> o) (m : grid) : grid := m grid (fun a b c d =>
  matrix (plus (times a a) (times b c)) (plus (times a b) (times b d))
         (plus (times c a) (times d c)) (plus (times c b) (times d d))).
Definition n11 : numeral := fun _ s z => s (s (s (s (s (s (s (s (s (s (s z)))))))))).

Definition main plus times a b c d :=
  n11 grid (square plus times) (matrix a b c d) o (fun a b c d => a).
Definition nodes := (let call a b := 3 + a + b in 6 + main call call 1 1 1 1)%N.
