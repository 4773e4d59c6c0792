prelude
/-! A tour of Lean's kernel that imports nothing, so there is no notation and recursors are used by hand. -/

set_option genCtorIdx false
set_option genInjectivity false
set_option genSizeOf false
noncomputable section
universe u v

-- Lean's compiler wants these three, and its elaborator `PUnit`.
unsafe axiom lcAny : Type
unsafe axiom lcErased : Type
unsafe axiom lcVoid : Type

set_option bootstrap.inductiveCheckResultingUniverse false in
inductive PUnit : Sort u
  | unit

inductive Eq {α : Sort u} (a : α) : α → Prop
  | refl : Eq a a

inductive Bool
  | false
  | true

inductive Nat
  | zero
  | succ (less : Nat)

class OfNat (α : Type u) (numeral : Nat) where
  ofNat : α

instance (n : Nat) : OfNat Nat n := ⟨n⟩

inductive List (α : Type u)
  | nil
  | cons (head : α) (tail : List α)

inductive Empty : Prop

structure Pair (α : Type u) (β : Type v) where
  first : α
  second : β

structure Token

/-! Operations on numbers. These satisfy their equations, so literals are computed directly. -/

def Nat.pred (n : Nat) : Nat := Nat.rec Nat.zero (fun less _ => less) n
def Nat.add (m n : Nat) : Nat := Nat.rec m (fun _ sum => Nat.succ sum) n
def Nat.sub (m n : Nat) : Nat := Nat.rec m (fun _ rest => Nat.pred rest) n
def Nat.mul (m n : Nat) : Nat := Nat.rec Nat.zero (fun _ product => Nat.add product m) n
def Nat.pow (m n : Nat) : Nat := Nat.rec 1 (fun _ power => Nat.mul power m) n

theorem large : Eq (Nat.pow 2 100) 1267650600228229401496703205376 := Eq.refl

/-! Induction. -/

theorem congruence {α : Sort u} {β : Sort v} (f : α → β) {a b : α} (h : Eq a b) : Eq (f a) (f b) :=
  Eq.rec (motive := fun b _ => Eq (f a) (f b)) Eq.refl h

theorem zero_add (n : Nat) : Eq (Nat.add Nat.zero n) n :=
  Nat.rec (motive := fun n => Eq (Nat.add Nat.zero n) n) Eq.refl (fun _ h => congruence Nat.succ h) n

/-! What holds by definition: η, proof irrelevance, and K. -/

theorem function_eta (f : Nat → Nat) : Eq (fun n => f n) f := Eq.refl
theorem pair_eta (p : Pair Nat Bool) : Eq (Pair.mk p.first p.second) p := Eq.refl
theorem one_token (a b : Token) : Eq a b := Eq.refl
theorem irrelevance (p : Prop) (f : p → Nat) (a b : p) : Eq (f a) (f b) := Eq.refl

def cast {α β : Sort u} (h : Eq α β) (a : α) : β := Eq.rec (motive := fun β _ => β) a h
theorem cast_self (h : Eq Nat Nat) (n : Nat) : Eq (cast h n) n := Eq.refl

/-! Indexed, mutual and nested types. -/

inductive Vector (α : Type u) : Nat → Type u
  | nil : Vector α Nat.zero
  | cons {n : Nat} (head : α) (tail : Vector α n) : Vector α (Nat.succ n)

mutual
inductive Even : Nat → Prop
  | zero : Even Nat.zero
  | succ {n : Nat} : Odd n → Even (Nat.succ n)
inductive Odd : Nat → Prop
  | succ {n : Nat} : Even n → Odd (Nat.succ n)
end

theorem two_is_even : Even 2 := Even.succ (Odd.succ Even.zero)

inductive Tree
  | node (children : List Tree)

def Tree.size (tree : Tree) : Nat :=
  Tree.rec (motive_2 := fun _ => Nat) (fun _ below => Nat.succ below) Nat.zero
    (fun _ _ first rest => Nat.add first rest) tree

/-! Quotients. -/

init_quot

def Sum := Quot fun (p q : Pair Nat Nat) => Eq (Nat.add p.first p.second) (Nat.add q.first q.second)
def Sum.total : Sum → Nat := Quot.lift (fun p => Nat.add p.first p.second) fun _ _ h => h
theorem total : Eq (Sum.total (Quot.mk _ (Pair.mk 3 4))) 7 := Eq.refl

/-! Long computations run compiled. -/

def sumOfSquares (bound : Nat) : Nat :=
  Nat.rec Nat.zero (fun n sum => Nat.add (cast Eq.refl sum) (Nat.mul n n)) bound

theorem squares : Eq (sumOfSquares 10) 285 := Eq.refl
