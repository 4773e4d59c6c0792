(* parity.lam with types, for Coq. *)
Parameter o : Set.
Definition numeral := forall X : Set, (X -> X) -> X -> X.
Definition boolean (X : Set) := X -> X -> X.
Definition answer := boolean o.
Definition continuation := boolean answer -> answer.
Definition yes : boolean answer := fun t f => t.
Definition no : boolean answer := fun t f => f.
Definition step (k : continuation) : continuation := fun b => b (k no) (k yes).
Definition n3 : numeral := fun _ s z => s (s (s z)).
Definition n16 : numeral :=
  fun _ s z => s (s (s (s (s (s (s (s (s (s (s (s (s (s (s (s z))))))))))))))).

(* With simple types, the last boolean is turned into an answer instead of being one. *)
Definition finish : continuation := fun b => b (fun t f => t) (fun t f => f).
Definition main := n16 _ (n3 continuation) step finish yes.
