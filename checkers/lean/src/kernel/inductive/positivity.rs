//! Where the types of a block occur in a field.

use kn_machine::{Form, Result, Value, Values};

use super::Signature;
use crate::kernel::Kernel;
use crate::kernel::constants::Meaning;
use crate::kernel::typing::TRUST;

/// A field of the type `(x₁ : A₁) → … → result`, where only the result mentions the block.
pub(super) struct Recursive {
    pub field: Value,
    pub variables: Vec<Value>,
    pub result: Value,
}

impl Kernel<'_> {
    /// `None` if the type of `field` does not mention the block. The caller sees to the result.
    pub(super) fn as_recursive(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        field: Value,
    ) -> Result<Option<Recursive>> {
        let ty = self.infer::<TRUST>(values, field)?;
        let (mut rest, mut variables) = (ty, Vec::new());
        while self.mentions(values, signature, rest)? {
            rest = values.force(self, rest)?;
            let Some([domain, family]) = self.as_product(values, rest)? else {
                let is_left = self.mentions(values, signature, rest)?;
                return Ok(is_left.then_some(Recursive { field, variables, result: rest }));
            };
            if self.mentions(values, signature, domain)? {
                return self
                    .reject("a field has its own type to the left of an arrow", &[("field", ty)]);
            }
            let variable = values.variable(Some(domain))?;
            variables.push(variable);
            rest = values.instantiate(family, variable)?;
        }
        Ok(None)
    }

    pub(super) fn any_mentions(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        parts: &[Value],
    ) -> Result<bool> {
        for &part in parts {
            if self.mentions(values, signature, part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn mentions(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        value: Value,
    ) -> Result<bool> {
        if let Some(&known) = signature.mentions.get(&value) {
            return Ok(known);
        }
        let parts = match values.view(value)? {
            Form::Apply(operator, operand) => [operator, operand],
            Form::Lambda(closure) => {
                let domain =
                    closure.domain.map(|it| values.evaluate(it, closure.env)).transpose()?;
                [domain.unwrap_or(signature.blank), values.instantiate(value, signature.blank)?]
            }
            Form::Constant(constant) => {
                let is_own = |id| self.unchecked_block == Some(self.library[id].unit);
                return Ok(
                    matches!(self.meaning_of(constant), Meaning::Instance(id, _) if is_own(id)),
                );
            }
            _ => return Ok(false),
        };
        let mentions = values.recurse(|values| self.any_mentions(values, signature, &parts))?;
        signature.mentions.insert(value, mentions);
        Ok(mentions)
    }
}
