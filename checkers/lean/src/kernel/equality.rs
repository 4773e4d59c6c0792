//! The equalities that need types: proof irrelevance, and η for structures.

use kn_checker::Kind;
use kn_machine::{Constant, Error, Form, Host, Result, Value, Values};

use super::Kernel;
use super::constants::Meaning;
use super::typing::{Operands, TRUST};
use crate::library::Id;
use crate::syntax::{Content, Expr};

/// The engine compares two calls of one head from the left, so the operands that it asks about have one type.
/// A projection's operands may not, and there it is the types that are compared.
impl Host for Kernel<'_> {
    fn unfold(&mut self, values: &mut Values, call: Value) -> Result<Option<Value>> {
        self.step(values, call)
    }

    fn equations(&mut self, values: &mut Values, constant: Constant) -> Result<Vec<[Value; 2]>> {
        self.equations_of(values, constant)
    }

    fn is_irrelevant(&mut self, values: &mut Values, call: Value) -> Result<bool> {
        let (head, count) = values.head(call)?;
        let Form::Constant(constant) = values.view(head)? else {
            return self.takes_proof(values, call);
        };
        let (entry, bit) = (self.constants.entry(constant), 1u64.unbounded_shl(count as u32 - 1));
        if entry.classified & bit != 0 {
            return Ok(entry.proofs & bit != 0);
        }
        match self.meaning_of(constant) {
            Meaning::Instance(id, _) if count <= self.declared_arity(id) => {
                // The sort of a declared operand does not depend on the earlier ones.
                let is_proof = self.takes_proof(values, call)?;
                let entry = self.constants.entry(constant);
                entry.classified |= bit;
                entry.proofs |= if is_proof { bit } else { 0 };
                Ok(is_proof)
            }
            Meaning::Product => Ok(false),
            Meaning::Projection(..) if count == 1 => Ok(false),
            _ => self.takes_proof(values, call),
        }
    }

    fn domain(&mut self, values: &mut Values, call: Value) -> Result<Option<Value>> {
        Ok(self.as_product(values, call)?.map(|[domain, _]| domain))
    }

    fn expand(&mut self, values: &mut Values, value: Value, other: Value) -> Result<Option<Value>> {
        // An operation on numbers waits for all its operands, where Lean would unfold it.
        if let Some((Meaning::Instance(id, levels), 0..2)) = self.head(values, value)?
            && let Content::Definition { value: body, .. } = self.library[id].declaration.content
        {
            let (body, operands) =
                (self.value_of(values, id, levels, body)?, values.operands::<Operands>(value)?);
            return values.apply_all(body, &operands).map(Some);
        }
        let builds_record = |(id, _)| {
            self.library.inductive(self.library[id].unit).is_some_and(|it| !it.is_recursive)
        };
        if !self.as_constructed(values, other)?.is_some_and(builds_record)
            || self.as_constructed(values, value)?.is_some()
        {
            return Ok(None);
        }
        let ty = self.infer::<TRUST>(values, value)?;
        self.as_record(values, value, ty)
    }

    fn last_word(&mut self, values: &mut Values, left: Value, right: Value) -> Result<bool> {
        if self.is_no_unit(values, left)? || self.is_no_unit(values, right)? {
            return Ok(false);
        }
        let ty = self.infer::<TRUST>(values, left)?;
        let Some((_, constructor, 0)) = self.structure(values, ty)? else { return Ok(false) };
        let (built, other) =
            (self.infer::<TRUST>(values, constructor)?, self.infer::<TRUST>(values, right)?);
        values.are_equal(self, built, other)
    }
}

impl Kernel<'_> {
    /// Whether the last operand of `call` is known to be a proof. Under a `let` whose value is not put in,
    /// a call may have no type.
    fn takes_proof(&mut self, values: &mut Values, call: Value) -> Result<bool> {
        let Form::Apply(operator, _) = values.view(call)? else { return Ok(false) };
        let domain = match values.view(operator)? {
            Form::Lambda(closure) => self.domain::<TRUST>(values, closure).map(Some),
            _ => self.next_domain(values, operator),
        };
        match domain.and_then(|it| it.map_or(Ok(false), |it| self.is_proposition(values, it))) {
            Err(Error::InvalidId)
                if self.fault.take_if(|it| it.kind == Kind::Rejected).is_some() =>
            {
                Ok(false)
            }
            outcome => outcome,
        }
    }

    /// How many products the type of `id` is written with.
    pub(super) fn declared_arity(&self, id: Id) -> usize {
        let (entry, source) = (&self.library[id], self.library.source(self.library[id].module));
        let body = |&ty: &_| {
            if let Ok(Expr::Product(it)) = source.expr(ty) { Some(it.body) } else { None }
        };
        std::iter::successors(body(&entry.declaration.ty), body).count()
    }

    /// Whether the form of `value` shows that its type is not one with a single, empty constructor.
    fn is_no_unit(&self, values: &Values, value: Value) -> Result<bool> {
        Ok(match self.head(values, value)? {
            None => matches!(values.view(value)?, Form::Lambda(_) | Form::Number),
            Some((Meaning::Projection(..), _)) => false,
            Some((Meaning::Instance(id, _), _)) => match &self.library[id].declaration.content {
                Content::Constructor(it) => it.fields > 0 || it.position > 0,
                content => matches!(content, Content::Inductive(_)),
            },
            Some(_) => true,
        })
    }

    /// The structure that `ty` reduces to, its constructor with the parameters, and its number of fields.
    /// A structure has one constructor, no index and no recursion.
    fn structure(&mut self, values: &mut Values, ty: Value) -> Result<Option<(Id, Value, u32)>> {
        if let Some((id, constructor)) = self.sole_constructor(values, ty)?
            && self.library.inductive(id).is_some_and(|it| it.indices == 0 && !it.is_recursive)
            && self.unchecked_block != Some(self.library[id].unit)
            && let Some((Meaning::Instance(made_by, _), _)) = self.head(values, constructor)?
            && let Content::Constructor(it) = self.library[made_by].declaration.content
        {
            return Ok(Some((id, constructor, it.fields)));
        }
        Ok(None)
    }

    /// `value` as the record of its fields, if its type `ty` is a structure.
    pub(super) fn as_record(
        &mut self,
        values: &mut Values,
        value: Value,
        ty: Value,
    ) -> Result<Option<Value>> {
        let Some((id, mut record, fields)) = self.structure(values, ty)? else { return Ok(None) };
        for field in 0..fields {
            let field = values.recurse(|values| self.project(values, id, field, value))?;
            record = values.apply(record, field)?;
        }
        Ok(Some(record))
    }
}
