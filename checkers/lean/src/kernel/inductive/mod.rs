//! Inductive blocks: their types and constructors here, their fields in [`positivity`], and what can be
//! derived from those in [`recursors`].

mod positivity;
mod recursors;

use hashbrown::HashMap;
use kn_machine::{Result, Value, Values};

use super::Kernel;
use super::constants::Meaning;
use super::levels::{Level, LevelList};
use super::typing::{Operands, TRUST};
use crate::library::{Block, Id};
use crate::syntax::{Constructor, Content};

/// What is known of the block that is being checked.
struct Signature<'l> {
    block: &'l Block,
    levels: LevelList,
    parameters: Vec<Value>,
    /// The level of all its types.
    level: Level,
    /// Whether a value mentions one of its types, and a variable to go under binders with.
    mentions: HashMap<Value, bool>,
    blank: Value,
}

impl<'l> Kernel<'l> {
    pub(super) fn check_block(&mut self, values: &mut Values, block: &'l Block) -> Result<()> {
        let (levels, blank) = (self.begin(block.types[0].0)?, values.variable(None)?);
        let (parameters, mentions) = Default::default();
        let signature =
            &mut Signature { block, levels, parameters, level: Level::ZERO, mentions, blank };
        for (position, &(ty, _)) in block.types.iter().enumerate() {
            self.check_inductive(values, signature, ty, position == 0)?;
        }
        for (ty, constructors) in &block.types {
            for (position, &constructor) in constructors.iter().enumerate() {
                self.check_constructor(values, signature, *ty, position, constructor)?;
            }
        }
        self.check_recursors(values, signature)
    }

    /// The checked type of a type or a constructor.
    fn member_type(&mut self, values: &mut Values, signature: &Signature, id: Id) -> Result<Value> {
        let levels = self.begin(id)?;
        self.require(
            levels == signature.levels,
            "its level parameters are not those of its block",
        )?;
        Ok(self.check_declared_type(values, id, levels)?.0)
    }

    /// The first type sets the parameters and the level of the block.
    fn check_inductive(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        id: Id,
        is_first: bool,
    ) -> Result<()> {
        let ty = self.member_type(values, signature, id)?;
        let Some(inductive) = self.library.inductive(id) else {
            return self.reject("it is no inductive type", &[]);
        };
        let rest = if is_first { ty } else { self.enter_all(values, ty, &signature.parameters)? };
        let (mut indices, sort) = self.open_products(values, rest)?;
        let Some(level) = self.force_sort(values, sort)? else {
            return self
                .reject("the type of an inductive type does not end in a sort", &[("type", ty)]);
        };
        if is_first {
            let count = indices.len().min(inductive.parameters as usize);
            (signature.parameters, signature.level) = (indices.drain(..count).collect(), level);
        }
        let counts = (inductive.parameters as usize, inductive.indices as usize);
        self.require(
            counts == (signature.parameters.len(), indices.len()),
            "its count of parameters or indices is wrong",
        )?;
        let first = self.library.inductive(signature.block.types[0].0);
        self.require(
            first.is_some_and(|it| it.is_recursive == inductive.is_recursive),
            "its block is recursive only in part",
        )?;
        self.require(level == signature.level, "the types of one block are in different universes")
    }

    fn check_constructor(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        owner: Id,
        position: usize,
        id: Id,
    ) -> Result<()> {
        let ty = self.member_type(values, signature, id)?;
        let Content::Constructor(Constructor { inductive, position: stated, parameters, fields }) =
            self.library[id].declaration.content
        else {
            return self.reject("it is listed as a constructor, and is none", &[]);
        };
        let is_in_place =
            self.library.named_in(id, inductive) == Some(owner) && stated as usize == position;
        self.require(is_in_place, "its type or its position among the constructors is wrong")?;
        let (variables, result) = self.open_fields(values, ty, &signature.parameters)?;
        let counts = (parameters as usize, fields as usize);
        self.require(
            counts == (signature.parameters.len(), variables.len()),
            "its count of parameters or fields is wrong",
        )?;
        for field in variables {
            let ty = self.infer::<TRUST>(values, field)?;
            let level = self.level_of::<TRUST>(values, ty)?;
            if signature.level != Level::ZERO && !self.levels.is_at_most(level, signature.level) {
                return self
                    .reject("the universe of a field is too high for its type", &[("field", ty)]);
            }
        }
        let parameters = signature.parameters.clone();
        match self.indices_in(values, signature, (owner, signature.levels, &parameters), result)? {
            Some(_) => Ok(()),
            None => self.reject(
                "a constructor does not end in its type, with its parameters",
                &[("result", result)],
            ),
        }
    }

    /// Variables for the fields of a constructor of type `ty`, and its result. Nothing is reduced to find them.
    fn open_fields(
        &mut self,
        values: &mut Values,
        mut ty: Value,
        parameters: &[Value],
    ) -> Result<(Vec<Value>, Value)> {
        for &parameter in parameters {
            let is_written = self.as_product(values, ty)?.is_some();
            self.require(is_written, "a constructor lacks a parameter of its type")?;
            ty = self.enter(values, ty, parameter)?;
        }
        let mut fields = Vec::new();
        while let Some([domain, family]) = self.as_product(values, ty)? {
            let field = values.variable(Some(domain))?;
            fields.push(field);
            ty = values.instantiate(family, field)?;
        }
        Ok((fields, ty))
    }

    /// What the product `ty` gives for `operand`, which must have the type of its variable.
    fn enter(&mut self, values: &mut Values, ty: Value, operand: Value) -> Result<Value> {
        let expected = self.infer::<TRUST>(values, operand)?;
        let Some([domain, family]) = self.force_product(values, ty)? else {
            return self.reject("a binder is missing", &[("expected", expected), ("found", ty)]);
        };
        self.require_equal(values, [domain, expected], "a binder has the wrong type")?;
        values.instantiate(family, operand)
    }

    fn enter_all(&mut self, values: &mut Values, ty: Value, operands: &[Value]) -> Result<Value> {
        operands.iter().try_fold(ty, |ty, &operand| self.enter(values, ty, operand))
    }

    /// The indices of `ty`, if it is this inductive type with these parameters, and they do not mention the block.
    fn indices_in(
        &mut self,
        values: &mut Values,
        signature: &mut Signature,
        (id, levels, parameters): (Id, LevelList, &[Value]),
        ty: Value,
    ) -> Result<Option<Operands>> {
        let count = self.library.inductive(id).map(|it| parameters.len() + it.indices as usize);
        match self.head(values, ty)? {
            Some((Meaning::Instance(head, at), operands))
                if (head, at, Some(operands)) == (id, levels, count) => {}
            _ => return Ok(None),
        }
        let mut operands: Operands = values.operands(ty)?;
        for (found, &parameter) in operands.drain(..parameters.len()).zip(parameters) {
            if !values.are_equal(self, found, parameter)? {
                return Ok(None);
            }
        }
        Ok((!self.any_mentions(values, signature, &operands)?).then_some(operands))
    }
}
