//! The three standard axioms, and the claims that `native_decide` adds as axioms.

use kn_checker::{Kind, quote};
use kn_machine::{Result, Value, Values};

use super::Kernel;
use super::constants::Meaning;
use super::quotients::RELATION;
use super::typing::Operands;
use crate::library::{Entry, Id};
use crate::syntax::{Content, Quotient};

pub const STANDARD_AXIOMS: [&str; 3] = ["propext", "Classical.choice", "Quot.sound"];

/// Whether a tactic has added this axiom for the result of compiled code.
pub fn is_claim(entry: &Entry) -> bool {
    matches!(entry.declaration.content, Content::Axiom)
        && entry.name.split('.').any(|it| it == "_native")
}

impl Kernel<'_> {
    /// Requires that an axiom with a standard name says what it does in Lean's library.
    pub fn require_standard(&mut self, values: &mut Values, id: Id) -> Result<()> {
        self.subject = Some(id);
        match &*self.library[id].name {
            "propext" => {
                let built = "(a : Prop) → (b : Prop) → (a → b) → (b → a) → Iff a b";
                self.require_inductive(values, "Iff", 0, ["Prop → Prop → Prop", built])?;
                self.require_equality(values)?;
                self.require_type(
                    values,
                    id,
                    0,
                    "(a : Prop) → (b : Prop) → Iff a b → Eq.{1} Prop a b",
                )
            }
            "Classical.choice" => {
                let types = ["Sort u → Prop", "(α : Sort u) → α → Nonempty.{u} α"];
                self.require_inductive(values, "Nonempty", 1, types)?;
                self.require_type(values, id, 1, "(α : Sort u) → Nonempty.{u} α → α")
            }
            _ => {
                self.require_equality(values)?;
                self.require_quotients(&[Quotient::Type, Quotient::Make])?;
                let result = "Eq.{u} (Quot.{u} α r) (Quot.mk.{u} α r a) (Quot.mk.{u} α r b)";
                self.require_type(
                    values,
                    id,
                    1,
                    &format!("{RELATION} (a : α) → (b : α) → r a b → {result}"),
                )
            }
        }
    }

    /// Proves by reduction a checked axiom that says `test = true`.
    pub fn decide_claim(&mut self, values: &mut Values, id: Id) -> Result<()> {
        let levels = self.begin(id)?;
        let claim = self.declared_type(values, id, levels)?;
        let equation =
            self.force_inductive(values, claim)?.filter(|it| *self.library[it.0].name == *"Eq");
        let Some(&[_, test, stated]) = equation.as_ref().map(|it| &it.2[..]) else {
            return self.fail(
                Kind::Unsupported,
                "its claim is no equation".into(),
                &[("claim", claim)],
            );
        };
        self.require_equality(values)?;
        if values.are_equal(self, test, stated)? {
            return Ok(());
        }
        let denial = self.state(values, "Bool.false", &[])?;
        if values.are_equal(self, test, denial)? {
            return self.reject("its claim is false", &[("claim", claim)]);
        }
        let (stuck, name) = self.obstacle(values, test)?;
        self.fail(
            Kind::Undecided,
            format!("the reduction of its claim is stuck at {name}"),
            &[("stuck", stuck)],
        )
    }

    /// The call that keeps `value` from reducing, and the name of its head.
    fn obstacle(&mut self, values: &mut Values, mut value: Value) -> Result<(Value, String)> {
        loop {
            value = values.force(self, value)?;
            let (id, major) = match self.head(values, value)? {
                Some((Meaning::Projection(id, _), _)) => (id, Some(0)),
                Some((Meaning::Instance(id, _), _)) => {
                    match &self.library[id].declaration.content {
                        Content::Recursor(it) => (id, Some(it.major())),
                        Content::Quotient(Quotient::Lift) => (id, Some(5)),
                        _ => (id, None),
                    }
                }
                _ => return Ok((value, "a variable".into())),
            };
            let operands: Operands = values.operands(value)?;
            match major.and_then(|position| operands.get(position)) {
                Some(&major) => value = major,
                None => return Ok((value, quote(&self.library[id].name))),
            }
        }
    }
}
