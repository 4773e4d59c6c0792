//! The steps of [`reduction`](super::reduction) on calls of variables, from which the engine makes code.

use kn_machine::{Constant, Result, Value, Values};

use super::constants::Meaning;
use super::levels::LevelList;
use super::typing::{Operands, TRUST};
use super::{Kernel, closed};
use crate::library::Id;
use crate::syntax::{Content, Quotient, Recursor};

impl Kernel<'_> {
    pub(super) fn equations_of(
        &mut self,
        values: &mut Values,
        constant: Constant,
    ) -> Result<Vec<[Value; 2]>> {
        let term = values.store().constant(constant);
        let head = closed(values, term)?;
        let calls = match self.meaning_of(constant) {
            Meaning::Text(text) => {
                let spelt = self.spell_out(values, text)?;
                return Ok(vec![[head, closed(values, spelt)?]]);
            }
            Meaning::Instance(id, _) if self.unchecked_block == Some(self.library[id].unit) => {
                Vec::new()
            }
            Meaning::Instance(id, _) => match &self.library[id].declaration.content {
                // Only an operation on numbers waits for operands.
                Content::Definition { .. } => vec![self.saturate(values, head, 2)?],
                Content::Recursor(it) => self.eliminations(values, head, it)?,
                Content::Quotient(Quotient::Lift) => self.lifts(values, head, 5)?,
                Content::Quotient(Quotient::Induction) => self.lifts(values, head, 4)?,
                Content::Constructor(_) => self.projections(values, head, id)?,
                _ => Vec::new(),
            },
            _ => Vec::new(),
        };
        let mut equations = Vec::new();
        for call in calls {
            equations.extend(self.step(values, call)?.map(|reduct| [call, reduct]));
        }
        Ok(equations)
    }

    /// `call` with up to `count` more operands, each a fresh variable.
    fn saturate(&mut self, values: &mut Values, mut call: Value, count: usize) -> Result<Value> {
        for _ in 0..count {
            let Some(domain) = self.next_domain(values, call)? else { break };
            let variable = values.variable(Some(domain))?;
            call = values.apply(call, variable)?;
        }
        Ok(call)
    }

    fn constructed(&mut self, values: &mut Values, id: Id, levels: LevelList) -> Result<Value> {
        let constructor = self.instance(values, id, levels)?;
        self.saturate(values, constructor, self.declared_arity(id))
    }

    /// The recursor on each constructor, after its test of K if that is a pattern.
    fn eliminations(
        &mut self,
        values: &mut Values,
        head: Value,
        recursor: &Recursor,
    ) -> Result<Vec<Value>> {
        let (shared, mut calls) = (self.saturate(values, head, recursor.shared())?, Vec::new());
        let indexed = self.saturate(values, shared, recursor.indices as usize)?;
        let Some(ty) = self.next_domain(values, indexed)? else { return Ok(calls) };
        let Some((id, levels, _)) = self.force_inductive(values, ty)? else { return Ok(calls) };
        if recursor.has_k
            && let Some((_, constructor)) = self.sole_constructor(values, ty)?
        {
            let built = self.infer::<TRUST>(values, constructor)?;
            let (operands, parameters) =
                (values.operands::<Operands>(built)?, recursor.parameters as usize);
            let (parameters, indices) = operands.split_at(parameters.min(operands.len()));
            if indices.iter().all(|index| parameters.contains(index)) {
                let call = values.apply_all(shared, indices)?;
                calls.push(self.saturate(values, call, 1)?);
            }
        }
        for &constructor in self.library.constructors(id).unwrap_or_default() {
            let major = self.constructed(values, constructor, levels)?;
            calls.push(values.apply(indexed, major)?);
        }
        Ok(calls)
    }

    fn lifts(&mut self, values: &mut Values, head: Value, before: usize) -> Result<Vec<Value>> {
        let call = self.saturate(values, head, before)?;
        let Some(ty) = self.next_domain(values, call)? else { return Ok(Vec::new()) };
        let Some((Meaning::Instance(_, levels), _)) = self.head(values, ty)? else {
            return Ok(Vec::new());
        };
        let make = self.earlier("Quot.mk")?;
        let major = self.constructed(values, make, levels)?;
        Ok(vec![values.apply(call, major)?])
    }

    /// Each projection of the constructor `id`, if its type has no other.
    fn projections(&mut self, values: &mut Values, head: Value, id: Id) -> Result<Vec<Value>> {
        let Content::Constructor(it) = self.library[id].declaration.content else {
            return Ok(Vec::new());
        };
        let structure = self.library.named_in(id, it.inductive);
        let Some(structure) = structure.filter(|&it| self.library.constructors(it) == Some(&[id]))
        else {
            return Ok(Vec::new());
        };
        let record = self.saturate(values, head, self.declared_arity(id))?;
        (0..it.fields).map(|field| self.project(values, structure, field, record)).collect()
    }
}
