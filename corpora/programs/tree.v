(* tree.lam with types, for Coq. *)
From Coq Require Import BinNat.
Definition o : Set := N.
Definition numeral := forall X : Set, (X -> X) -> X -> X.
Definition tree := o -> (o -> o -> o) -> o.
Definition leaf : tree := fun l n => l.
Definition node (a b : tree) : tree := fun l n => n (a l n) (b l n).
Definition full (depth : numeral) : tree := depth tree (fun t => node t t) leaf.
Definition n22 : numeral :=
  fun _ s z => s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s
  z))))))))))))))))))))).

Definition main := full n22.
Definition nodes := (2 + main 1 (fun a b => 3 + a + b))%N.
