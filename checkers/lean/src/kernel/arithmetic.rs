//! The operations on numbers that are computed directly.
//!
//! A definition earns that by its equations, which fix its result for all numerals by induction. One that
//! fails them is unfolded like any other, and so keeps the meaning that it has.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use kn_machine::{Backend, Form, Limits, Options, Primitive, Result, Store, Value, Values, View};

use super::Kernel;
use super::constants::Meaning;
use super::levels::LevelList;
use super::typing::{CHECK, Operands};
use crate::library::Id;

/// The equations of each operation `f`, for all numbers `k`, `x` and `y`. `S` is the successor.
///
/// `c = b ⊢ …` holds where a comparison has that result. In `go`, the recursion of a well-founded definition
/// is on fuel, and `pair` packs its operands.
const OPERATIONS: [(&str, &[&str]); 14] = [
    ("Nat.add", &["f x 0 = x", "f x (S y) = S (f x y)"]),
    (
        "Nat.sub",
        &["Nat.pred 0 = 0", "Nat.pred (S x) = x", "f x 0 = x", "f x (S y) = Nat.pred (f x y)"],
    ),
    ("Nat.mul", &["f x 0 = 0", "f x (S y) = Nat.add (f x y) x"]),
    ("Nat.pow", &["f x 0 = 1", "f x (S y) = Nat.mul (f x y) x"]),
    (
        "Nat.beq",
        &[
            "f 0 0 = Bool.true",
            "f 0 (S y) = Bool.false",
            "f (S x) 0 = Bool.false",
            "f (S x) (S y) = f x y",
        ],
    ),
    (
        "Nat.ble",
        &[
            "f 0 0 = Bool.true",
            "f 0 (S y) = Bool.true",
            "f (S x) 0 = Bool.false",
            "f (S x) (S y) = f x y",
        ],
    ),
    ("Nat.shiftLeft", &["f x 0 = x", "f x (S y) = f (Nat.mul 2 x) y"]),
    ("Nat.shiftRight", &["f x 0 = x", "f x (S y) = Nat.div (f x y) 2"]),
    (
        "Nat.div",
        &[
            "f x 0 = 0",
            "f x (S y) = Nat.div.go (S y) _ (S x) x _",
            "Nat.ble y x = Bool.false ⊢ Nat.div.go y _ (S k) x _ = 0",
            "Nat.ble y x = Bool.true ⊢ Nat.div.go y _ (S k) x _ = S (Nat.div.go y _ k (Nat.sub x y) _)",
        ],
    ),
    (
        "Nat.mod",
        &[
            "f 0 y = 0",
            "f (S x) 0 = S x",
            "Nat.ble (S y) (S x) = Bool.false ⊢ f (S x) (S y) = S x",
            "Nat.ble (S y) (S x) = Bool.true ⊢ f (S x) (S y) = Nat.modCore.go (S y) _ (S (S x)) (S x) _",
            "Nat.ble y x = Bool.false ⊢ Nat.modCore.go y _ (S k) x _ = x",
            "Nat.ble y x = Bool.true ⊢ Nat.modCore.go y _ (S k) x _ = Nat.modCore.go y _ k (Nat.sub x y) _",
        ],
    ),
    (
        "Nat.gcd",
        &[
            ON_FUEL,
            "go (S k) (pair 0 y) _ = y",
            "go (S k) (pair (S x) y) _ = go k (pair (Nat.mod y (S x)) (S x)) _",
        ],
    ),
    ("Nat.land", &[ON_FUEL, "go (S k) (pair 0 y) _ = 0", "go (S k) (pair (S x) 0) _ = 0"]),
    ("Nat.lor", &[ON_FUEL, "go (S k) (pair 0 y) _ = y", "go (S k) (pair (S x) 0) _ = S x"]),
    ("Nat.xor", &[ON_FUEL, "go (S k) (pair 0 y) _ = y", "go (S k) (pair (S x) 0) _ = S x"]),
];

const ON_FUEL: &str = "Nat.beq (S x) (S x) = Bool.true ⊢ f x y = go (S x) (pair x y) _";

/// The equations of a bitwise operation on positive numbers, one for each pair of lowest bits.
fn bitwise(name: &str) -> Vec<String> {
    let rest = "(go k (pair (Nat.div (S x) 2) (Nat.div (S y) 2)) _)";
    let equation = |(a, b): (bool, bool)| {
        let bit = match name {
            "Nat.land" => a & b,
            "Nat.lor" => a | b,
            "Nat.xor" => a ^ b,
            _ => return None,
        };
        Some(format!(
            "Nat.beq (Nat.mod (S x) 2) 1 = Bool.{a} ⊢ Nat.beq (Nat.mod (S y) 2) 1 = Bool.{b} ⊢ \
             go (S k) (pair (S x) (S y)) _ = {}(Nat.add {rest} {rest})",
            if bit { "S " } else { "" }
        ))
    };
    [(false, false), (false, true), (true, false), (true, true)]
        .into_iter()
        .filter_map(equation)
        .collect()
}

/// Which definitions have passed their equations, for all threads.
#[derive(Default)]
pub struct Verified(Mutex<HashMap<Id, bool>>);

impl Kernel<'_> {
    /// The operation that the definition `id` has been shown to compute, if any.
    pub(super) fn primitive(&mut self, store: &Store, id: Id) -> Result<Option<Primitive>> {
        let name = &*self.library[id].name;
        let Some(operation) = name.strip_prefix("Nat.") else { return Ok(None) };
        let is_candidate =
            OPERATIONS.iter().any(|it| it.0 == name) && self.literals.naturals.is_some();
        let is_earlier =
            self.verifying.is_none_or(|it| self.library.rank(id) < self.library.rank(it));
        if !(is_candidate && is_earlier && self.is_verified(id)) {
            return Ok(None);
        }
        let mut truth = |name| match self.library.sole(self.module, name) {
            Some(id) => store.view(self.instance_term(store, id, LevelList::EMPTY)?).map(Some),
            None => Ok(None),
        };
        Ok(Some(match operation {
            "add" => Primitive::Add,
            "sub" => Primitive::Subtract,
            "mul" => Primitive::Multiply,
            "div" => Primitive::Divide,
            "mod" => Primitive::Remainder,
            "gcd" => Primitive::Gcd,
            "pow" => Primitive::Power,
            "shiftLeft" => Primitive::ShiftLeft,
            "shiftRight" => Primitive::ShiftRight,
            "land" => Primitive::And,
            "lor" => Primitive::Or,
            "xor" => Primitive::Xor,
            _ => match (operation, truth("Bool.true")?, truth("Bool.false")?) {
                ("beq", Some(View::Constant(yes)), Some(View::Constant(no))) => {
                    Primitive::Equal(yes, no)
                }
                ("ble", Some(View::Constant(yes)), Some(View::Constant(no))) => {
                    Primitive::AtMost(yes, no)
                }
                _ => return Ok(None),
            },
        }))
    }

    /// It uses a kernel of its own, so that the result depends on nothing else in the run.
    fn is_verified(&self, id: Id) -> bool {
        let results = || self.verified.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = results().get(&id) {
            return known;
        }
        let limits = Limits::NONE.with_fuel(1 << 20).with_memory(1 << 27);
        let options =
            Options::default().with_eta(true).with_backend(Backend::Kn).with_limits(limits);
        let (store, module) = (&mut Store::new(), self.library[id].module);
        let holds = Kernel::new(self.library, self.verified, module, false, store)
            .and_then(|mut kernel| kernel.verify(&mut Values::new(store, &options)?, id))
            .is_ok();
        results().insert(id, holds);
        holds
    }

    fn verify(&mut self, values: &mut Values, id: Id) -> Result<()> {
        (self.subject, self.verifying) = (Some(id), Some(id));
        let name = &*self.library[id].name;
        let result = if matches!(name, "Nat.beq" | "Nat.ble") { "Bool" } else { "Nat" };
        self.require_type(values, id, 0, &format!("Nat → Nat → {result}"))?;
        let stated = OPERATIONS.iter().filter(|it| it.0 == name).flat_map(|it| it.1);
        let equations = Vec::from_iter(stated.map(|it| it.to_string()).chain(bitwise(name)));
        for equation in &equations {
            // An equation means what it seems to only if the operations in it do.
            for word in
                equation.split([' ', '(']).filter(|&word| OPERATIONS.iter().any(|it| it.0 == word))
            {
                let other = self.earlier(word)?;
                self.require(self.is_verified(other), "an operation that it needs is wrong")?;
            }
            self.verify_equation(values, id, equation)?;
            self.clear(values);
            self.assumptions.clear();
        }
        Ok(())
    }

    fn verify_equation(&mut self, values: &mut Values, id: Id, equation: &str) -> Result<()> {
        let (number, successor) =
            (self.type_of_numbers(values)?, self.literals.naturals.map_or(id, |it| it.successor));
        let mut locals = Vec::new();
        for (name, id) in [("f", id), ("S", successor)] {
            locals.push((name, self.instance(values, id, LevelList::EMPTY)?));
        }
        for name in ["k", "x", "y"] {
            locals.push((name, values.variable(Some(number))?));
        }
        if equation.contains("pair") {
            let call = self.state(values, "f 0 0", &locals)?;
            locals.extend(self.recursion_on_fuel(values, call)?);
        }
        let mut equations = Vec::new();
        for (left, right) in equation.split('⊢').filter_map(|it| it.split_once('=')) {
            let sides = (self.state(values, left, &locals)?, self.state(values, right, &locals)?);
            let ty = self.infer::<CHECK>(values, sides.0)?;
            self.check(values, sides.1, ty)?;
            equations.push(sides);
        }
        let (left, right) = equations.pop().expect("an equation has a conclusion");
        self.assumptions = equations;
        self.require_equal(values, [left, right], "it fails an equation")
    }

    /// `go` and `pair`, as `call` unfolds to them. Whatever is found, the equations then test it.
    fn recursion_on_fuel(
        &mut self,
        values: &mut Values,
        mut call: Value,
    ) -> Result<[(&'static str, Value); 2]> {
        let go = self.earlier("WellFounded.Nat.fix.go")?;
        while !matches!(self.head(values, call)?, Some((Meaning::Instance(id, _), 7)) if id == go) {
            call = values
                .unfold(self, call)?
                .map_or_else(|| self.reject("it has no fuel", &[]), Ok)?;
        }
        let (operands, head) = (values.operands::<Operands>(call)?, values.head(call)?.0);
        let Form::Apply(rest, _) = values.view(operands[5])? else {
            return self.reject("it has no pair", &[]);
        };
        let Form::Apply(pair, _) = values.view(rest)? else {
            return self.reject("it has no pair", &[]);
        };
        Ok([("go", values.apply_all(head, &operands[..4])?), ("pair", pair)])
    }

    /// The result that `call` is assumed to have.
    #[inline]
    pub(super) fn assumed_result(
        &mut self,
        values: &mut Values,
        call: Value,
    ) -> Result<Option<Value>> {
        let assumptions = std::mem::take(&mut self.assumptions);
        let mut result = None;
        for &(assumed, outcome) in &assumptions {
            if values.head(assumed)? == values.head(call)? {
                let [own, others] = [values.operands::<Operands>(call)?, values.operands(assumed)?];
                if values.are_equal(self, own[0], others[0])?
                    && values.are_equal(self, own[1], others[1])?
                {
                    result = Some(outcome);
                }
            }
        }
        self.assumptions = assumptions;
        Ok(result)
    }
}
