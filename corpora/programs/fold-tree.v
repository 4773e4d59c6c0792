(* fold-tree.lam with types, for Coq. *)
Parameter o : Set.
Definition numeral := forall X : Set, (X -> X) -> X -> X.
Definition boolean := o -> o -> o.
Definition yes : boolean := fun t f => t.
Definition both (a b : boolean) : boolean := fun t f => a (b t f) f.
Definition tree := boolean -> (boolean -> boolean -> boolean) -> boolean.
Definition leaf : tree := fun l n => l.
Definition node (a b : tree) : tree := fun l n => n (a l n) (b l n).
Definition full (depth : numeral) : tree := depth tree (fun t => node t t) leaf.
Definition n24 : numeral :=
  fun _ s z => s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s
  z))))))))))))))))))))))).

Definition main := full n24 yes both.
