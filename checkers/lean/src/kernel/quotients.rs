//! The four constants of quotients, which compute and so must be just these.

use kn_machine::{Result, Values};

use super::Kernel;
use crate::library::Id;
use crate::syntax::{Content, Quotient};

/// By [`Quotient`]: its name, its number of levels, and its type after `α` and `r`.
const PARTS: [(&str, usize, &str); 4] = [
    ("Quot", 1, "Sort u"),
    ("Quot.mk", 1, "α → Quot.{u} α r"),
    (
        "Quot.lift",
        2,
        "(β : Sort v) → (f : α → β) → ((a : α) → (b : α) → r a b → Eq.{v} β (f a) (f b)) → Quot.{u} α r → β",
    ),
    (
        "Quot.ind",
        1,
        "(β : Quot.{u} α r → Prop) → ((a : α) → β (Quot.mk.{u} α r a)) → (q : Quot.{u} α r) → β q",
    ),
];

pub(super) const RELATION: &str = "(α : Sort u) → (r : α → α → Prop) →";

impl Kernel<'_> {
    pub(super) fn check_quotient(
        &mut self,
        values: &mut Values,
        id: Id,
        part: Quotient,
    ) -> Result<()> {
        let (name, levels, ty) = PARTS[part as usize];
        self.require(
            *self.library[id].name == *name,
            "it is declared as a part of quotients, and is none",
        )?;
        self.require_quotients(&[Quotient::Type])?;
        match part {
            Quotient::Type | Quotient::Make => {}
            Quotient::Lift => self.require_equality(values)?,
            Quotient::Induction => self.require_quotients(&[Quotient::Make])?,
        }
        self.require_type(values, id, levels, &format!("{RELATION} {ty}"))
    }

    /// Requires that these parts are declared as such, and so are checked.
    pub(super) fn require_quotients(&mut self, parts: &[Quotient]) -> Result<()> {
        parts.iter().try_for_each(|&part| {
            let id = self.earlier(PARTS[part as usize].0)?;
            let is_part =
                matches!(self.library[id].declaration.content, Content::Quotient(it) if it == part);
            self.require(
                is_part,
                "it rests on a constant that only has the name of a part of quotients",
            )
        })
    }

    pub(super) fn require_equality(&mut self, values: &mut Values) -> Result<()> {
        let types = ["(α : Sort u) → α → α → Prop", "(α : Sort u) → (a : α) → Eq.{u} α a a"];
        self.require_inductive(values, "Eq", 1, types)
    }
}
