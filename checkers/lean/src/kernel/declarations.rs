//! What makes a declaration right.

use hashbrown::HashSet;
use kn_checker::{Kind, quote};
use kn_machine::{Result, Value, Values};

use super::Kernel;
use super::levels::{Level, LevelList, MOST_PARAMETERS};
use super::typing::CHECK;
use crate::library::Id;
use crate::syntax::Content;

impl Kernel<'_> {
    /// Checks an admitted unit. After an error or an inductive block, the kernel must be
    /// [cleared](Self::clear).
    pub fn check_unit(&mut self, values: &mut Values, unit: Id) -> Result<()> {
        (self.fault, self.unchecked_block) = (None, None);
        if let Some(block) = self.library.block(unit) {
            self.unchecked_block = Some(unit);
            return self.check_block(values, block);
        }
        let levels = self.begin(unit)?;
        let (ty, level) = self.check_declared_type(values, unit, levels)?;
        match self.library[unit].declaration.content {
            Content::Theorem(_) if level != Level::ZERO => {
                self.reject("the type of a theorem is no proposition", &[("type", ty)])
            }
            Content::Definition { value, .. }
            | Content::Theorem(value)
            | Content::Opaque(value) => {
                let value = self.value_of(values, unit, levels, value)?;
                self.check(values, value, ty)
            }
            Content::Quotient(part) => self.check_quotient(values, unit, part),
            Content::Axiom => Ok(()),
            _ => self.reject("it belongs to no inductive block", &[]),
        }
    }

    /// Turns to `id`, and gives its level parameters, which must be distinct.
    pub(super) fn begin(&mut self, id: Id) -> Result<LevelList> {
        self.subject = Some(id);
        let (parameters, mut names) = (self.level_parameters(id)?, HashSet::new());
        if parameters.len() > MOST_PARAMETERS {
            let message = format!("it has more than {MOST_PARAMETERS} level parameters");
            return self.fail(Kind::Unsupported, message, &[]);
        }
        for &name in parameters.iter().filter(|_| parameters.len() > 1) {
            let name = self.intact(self.library.source(self.library[id].module).spell(name))?;
            if let Some(name) = names.replace(name) {
                return self
                    .reject(format!("it has the level parameter {} twice", quote(&name)), &[]);
            }
        }
        self.levels.parameters(parameters.len())
    }

    /// The type of `id`, once it is checked to be one, and the level of its sort.
    pub(super) fn check_declared_type(
        &mut self,
        values: &mut Values,
        id: Id,
        levels: LevelList,
    ) -> Result<(Value, Level)> {
        let ty = self.declared_type(values, id, levels)?;
        Ok((ty, self.level_of::<CHECK>(values, ty)?))
    }
}
