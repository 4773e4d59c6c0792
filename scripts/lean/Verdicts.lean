import Lean
/-! Commands that make declarations, print the verdict of Lean's kernel on each, and keep them all. -/
open Lean Elab Command

def record (name : Name) (declaration : Declaration) : CoreM Unit := do
  match (← getEnv).addDeclCore (50000 * 1000) 4000 declaration none with
  | .ok _ => IO.println s!"accepted {name}"
  | .error .deterministicTimeout | .error .deepRecursion | .error .excessiveMemory => return
  | .error _ => IO.println s!"rejected {name}"
  withOptions (debug.skipKernelTC.set · true) (addDecl declaration)

def parts : Expr → Array Expr
  | .app f a => #[f, a]
  | .lam _ type body _ | .forallE _ type body _ => #[type, body]
  | .letE _ type value body _ => #[type, value, body]
  | .mdata _ inner | .proj _ _ inner => #[inner]
  | _ => #[]

def withParts (new : Array Expr) : Expr → Expr
  | .app .. => .app new[0]! new[1]!
  | .lam name _ _ info => .lam name new[0]! new[1]! info
  | .forallE name _ _ info => .forallE name new[0]! new[1]! info
  | .letE name _ _ _ flag => .letE name new[0]! new[1]! new[2]! flag
  | .proj name field _ => .proj name field new[0]!
  | .mdata data _ => .mdata data new[0]!
  | leaf => leaf

def oneIn (count : Nat) : IO Bool := return (← IO.rand 1 count) == 1

partial def somePart (term : Expr) : IO Expr := do
  if (parts term).isEmpty || (← oneIn 10) then return term
  somePart (parts term)[← IO.rand 0 ((parts term).size - 1)]!

/-- A near miss for `term`, which lies under `depth` binders of `whole`. -/
def change (whole term : Expr) (depth : Nat) : IO Expr := do
  let other ← somePart whole
  if other.looseBVarRange ≤ depth && (← oneIn 3) then return other
  match term with
  | .bvar _ => return .bvar (← IO.rand 0 (depth - 1))
  | .sort level => return .sort (if (← oneIn 2) then level.succ else .zero)
  | .const name (level :: rest) => return .const name (.max level 1 :: rest)
  | .const name [] => return .const (if name == ``true then ``false else ``Nat.zero) []
  | .lit (.natVal number) => return mkRawNatLit (number + 1)
  | .lit (.strVal text) => return mkStrLit (text ++ "!")
  | .proj name field record => return .proj name (field ^^^ 1) record
  | .app (.app f a) b => return #[b, mkApp2 f b a, mkApp2 f a a][← IO.rand 0 2]!
  | .app _ a => return a
  | _ => return if term.isLambda then term.eta else term.headBeta

partial def mutate (whole term : Expr) (depth : Nat) : IO Expr := do
  let old := parts term
  if old.isEmpty || (← oneIn 14) then return ← change whole term depth
  let isBinder := term.isBinding || term.isLet
  let index ← if isBinder && !(← oneIn 6) then pure (old.size - 1) else IO.rand 0 (old.size - 1)
  let inner := depth + (isBinder && index == old.size - 1).toNat
  return withParts (old.set! index (← mutate whole old[index]! inner)) term

/-- Copies of random declarations of Init, each with one subterm changed. -/
elab "#mutants" seed:num count:num : command => liftCoreM do
  IO.setRandSeed seed.getNat
  let env ← getEnv
  let modules := (env.header.moduleNames.zip env.header.moduleData).filter (·.1.getRoot == `Init)
  let pool := (modules.flatMap (·.2.constants)).filter fun it =>
    (it matches .thmInfo _ | .defnInfo _) && !it.isUnsafe && !it.isPartial
  for number in [:count.getNat] do
    let original := pool[← IO.rand 0 (pool.size - 1)]!
    let (name, levelParams) := (Name.mkSimple s!"mutant{number}", original.levelParams)
    let (oldType, oldValue) := (original.type, original.value! (allowOpaque := true))
    let inType ← oneIn 4
    let type ← if inType then mutate oldType oldType 0 else pure oldType
    let value ← if inType then pure oldValue else mutate oldValue oldValue 0
    if (type, value) != (oldType, oldValue) then
      record name <| if original matches .thmInfo _ then .thmDecl { name, levelParams, type, value }
        else .defnDecl { name, levelParams, type, value, hints := .abbrev, safety := .safe }

/-- Two claims about a number by reflexivity: that it is what the kernel finds, and that it is one more. -/
elab "#claims" program:ident : command => liftCoreM do
  let term := mkConst program.getId
  let forced := mkApp2 (mkConst ``Nat.add) term (mkRawNatLit 0)
  let result := (Kernel.whnf (← getEnv) {} forced).toOption.bind (·.rawNatLit?) |>.getD 0
  for (label, number) in [("found", result), ("more", result + 1)] do
    let (name, stated) := (program.getId.str label, mkRawNatLit number)
    let type := mkApp3 (mkConst ``Eq [1]) (mkConst ``Nat) term stated
    let value := mkApp2 (mkConst ``Eq.refl [1]) (mkConst ``Nat) stated
    record name (.thmDecl { name, levelParams := [], type, value })
