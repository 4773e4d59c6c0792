//! The steps that the engine asks for: definitions, recursors, projections and quotients.

use kn_machine::{Constant, Env, Form, Result, Term, Value, Values};

use super::constants::Meaning;
use super::levels::LevelList;
use super::typing::{Operands, TRUST};
use super::{Kernel, closed};
use crate::library::Id;
use crate::syntax::{Content, Quotient, Recursor};

impl Kernel<'_> {
    /// What `call` reduces to. It has just the operands that its constant was declared to wait for.
    pub(super) fn step(&mut self, values: &mut Values, call: Value) -> Result<Option<Value>> {
        let Form::Constant(constant) = values.view(values.head(call)?.0)? else { return Ok(None) };
        let operands: Operands = values.operands(call)?;
        match self.meaning_of(constant) {
            Meaning::Projection(_, field) => self.field_of(values, operands[0], field),
            Meaning::Instance(id, levels) => match &self.library[id].declaration.content {
                &(Content::Definition { value, .. } | Content::Theorem(value)) => {
                    if let assumed @ Some(_) = self.assumed_result(values, call)? {
                        return Ok(assumed);
                    }
                    let body = self.value_of(values, id, levels, value)?;
                    values.apply_all(body, &operands).map(Some)
                }
                Content::Recursor(_) if self.unchecked_block == Some(self.library[id].unit) => {
                    Ok(None)
                }
                Content::Recursor(it) => self.recurse(values, (constant, id, levels), it, operands),
                Content::Quotient(_) => {
                    self.lift(values, operands[3], operands[operands.len() - 1])
                }
                _ => Ok(None),
            },
            _ => Ok(None),
        }
    }

    fn field_of(
        &mut self,
        values: &mut Values,
        record: Value,
        field: u32,
    ) -> Result<Option<Value>> {
        let mut record = self.force_data(values, record)?;
        let Some((_, constructor)) = self.as_constructed(values, record)? else { return Ok(None) };
        for position in (field..constructor.fields).rev() {
            let Form::Apply(rest, last) = values.view(record)? else { break };
            if position == field {
                return Ok(Some(last));
            }
            record = rest;
        }
        Ok(None)
    }

    /// `Quot.lift f _ (Quot.mk _ a)` and `Quot.ind f (Quot.mk _ a)` reduce to `f a`.
    fn lift(
        &mut self,
        values: &mut Values,
        function: Value,
        quotient: Value,
    ) -> Result<Option<Value>> {
        let quotient = values.force(self, quotient)?;
        if let Some((Meaning::Instance(id, _), 3)) = self.head(values, quotient)?
            && let Content::Quotient(Quotient::Make) = self.library[id].declaration.content
            && let Form::Apply(_, representative) = values.view(quotient)?
        {
            return values.apply(function, representative).map(Some);
        }
        Ok(None)
    }

    fn recurse(
        &mut self,
        values: &mut Values,
        instance: (Constant, Id, LevelList),
        recursor: &Recursor,
        mut operands: Operands,
    ) -> Result<Option<Value>> {
        let major = operands[recursor.major()];
        operands.truncate(recursor.shared());
        let Some(position) = self.take_apart(values, instance.1, recursor, major, &mut operands)?
        else {
            return Ok(None);
        };
        let Some(right) = self.right_side(values, instance, recursor, position, operands.len())?
        else {
            return Ok(None);
        };
        let env = operands.iter().try_fold(Env::EMPTY, |env, &it| values.bind(env, it))?;
        values.evaluate(right, env).map(Some)
    }

    /// Adds the fields of `major` to `operands`, and gives the position of its constructor.
    fn take_apart(
        &mut self,
        values: &mut Values,
        id: Id,
        recursor: &Recursor,
        major: Value,
        operands: &mut Operands,
    ) -> Result<Option<usize>> {
        if recursor.has_k && self.has_type_of_constructor(values, major)? {
            return Ok(Some(0));
        }
        let mut major = self.force_data(values, major)?;
        if let Some(number) = values.as_number(major) {
            let Some(less) = number.predecessor() else { return Ok(Some(0)) };
            operands.push(values.number(less)?);
            return Ok(Some(1));
        } else if self.as_constructed(values, major)?.is_none() && self.may_expand_for(id, recursor)
        {
            let ty = self.infer::<TRUST>(values, major)?;
            if !self.is_proposition(values, ty)? {
                major = self.as_record(values, major, ty)?.unwrap_or(major);
            }
        }
        let Some((_, constructor)) = self.as_constructed(values, major)? else { return Ok(None) };
        let parts: Operands = values.operands(major)?;
        operands.extend_from_slice(&parts[constructor.parameters as usize..]);
        Ok(Some(constructor.position as usize))
    }

    /// The test of K: any proof of that type is equal to the constructor, which has no fields.
    fn has_type_of_constructor(&mut self, values: &mut Values, major: Value) -> Result<bool> {
        let ty = self.infer::<TRUST>(values, major)?;
        let Some((_, constructor)) = self.sole_constructor(values, ty)? else { return Ok(false) };
        let built = self.infer::<TRUST>(values, constructor)?;
        values.are_equal(self, ty, built)
    }

    /// Saves typing a major premise that cannot be a structure.
    fn may_expand_for(&self, id: Id, recursor: &Recursor) -> bool {
        let is_nested = || recursor.motives > 1;
        recursor.rules.len() == 1
            && recursor.indices == 0
            && (is_nested()
                || self.library.inductive(self.library[id].unit).is_some_and(|it| !it.is_recursive))
    }

    /// The right side of a rule, under binders for its `count` operands.
    pub(super) fn right_side(
        &mut self,
        values: &mut Values,
        (constant, id, levels): (Constant, Id, LevelList),
        recursor: &Recursor,
        position: usize,
        count: usize,
    ) -> Result<Option<Term>> {
        let fits = |rule: &&crate::syntax::Rule| recursor.shared() + rule.fields as usize == count;
        let Some(rule) = recursor.rules.get(position).filter(fits) else { return Ok(None) };
        if let Some(&known @ Some(_)) = self.constants.entry(constant).rules.get(position) {
            return Ok(known);
        }
        let mut right = self.term_of(values, id, levels, rule.right)?;
        for _ in 0..count {
            let Some((_, _, body)) = values.store().as_lambda(right)? else { return Ok(None) };
            right = body;
        }
        let rules = &mut self.constants.entry(constant).rules;
        rules.resize(recursor.rules.len(), None);
        rules[position] = Some(right);
        Ok(Some(right))
    }

    /// The weak head normal form of `value`, with a string taken as its characters.
    #[inline]
    fn force_data(&mut self, values: &mut Values, value: Value) -> Result<Value> {
        let forced = values.force(self, value)?;
        let Some((Meaning::Text(text), 0)) = self.head(values, forced)? else { return Ok(forced) };
        let spelt = self.spell_out(values, text)?;
        let spelt = closed(values, spelt)?;
        values.force(self, spelt)
    }
}
