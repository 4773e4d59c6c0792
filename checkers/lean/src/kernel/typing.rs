//! The type of a value. Evaluation reduces nothing, so a value has every part of its term, and equal parts
//! are typed once.

use hashbrown::HashMap;
use kn_machine::{Closure, Form, Name, Result, Value, Values};
use smallvec::SmallVec;

use super::Kernel;
use super::constants::Meaning;
use super::levels::{Level, LevelList};
use super::translation::UNBOUND;
use crate::library::Id;

/// Whether a value is to be checked, or is known to have some type.
pub const CHECK: bool = true;
pub const TRUST: bool = false;

#[derive(Clone, Copy, Default)]
enum Known {
    #[default]
    Nothing,
    /// Its type, if it has one.
    Inferred(Value),
    Checked(Value),
    /// An abstraction has been checked against this type, which may mention other variables than it does.
    Against(Value),
}

#[derive(Default)]
pub(super) struct Typing {
    /// By the index of the value.
    known: Vec<Known>,
    /// Binders of one depth and type share a variable, so that their bodies share values.
    variables: HashMap<(u32, Value), Value>,
}

impl Typing {
    pub fn clear(&mut self) {
        self.known.clear();
        self.variables.clear();
    }

    #[inline(always)]
    fn get(&self, value: Value) -> Known {
        self.known.get(value.index()).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn set(&mut self, value: Value, known: Known) {
        if value.index() >= self.known.len() {
            self.known.resize(value.index() + 1024, Known::Nothing);
        }
        self.known[value.index()] = known;
    }
}

impl Kernel<'_> {
    #[inline(always)]
    pub(super) fn infer<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        value: Value,
    ) -> Result<Value> {
        match self.typing.get(value) {
            Known::Checked(ty) => Ok(ty),
            Known::Inferred(ty) if !CHECKS => Ok(ty),
            known => values.recurse(|values| self.infer_anew::<CHECKS>(values, value, known)),
        }
    }

    #[inline(never)]
    fn infer_anew<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        value: Value,
        known: Known,
    ) -> Result<Value> {
        let ty = match values.view(value)? {
            Form::Apply(operator, operand) => {
                self.infer_application::<CHECKS>(values, operator, operand)?
            }
            Form::Lambda(closure) if matches!(known, Known::Against(_)) => {
                self.infer_abstraction::<TRUST>(values, value, closure)?
            }
            Form::Lambda(closure) => self.infer_abstraction::<CHECKS>(values, value, closure)?,
            Form::Variable => {
                values.type_of(value)?.map_or_else(|| self.reject(UNBOUND, &[]), Ok)?
            }
            Form::Number => self.type_of_numbers(values)?,
            Form::Constant(constant) => match self.meaning_of(constant) {
                Meaning::Instance(id, levels) => self.declared_type(values, id, levels)?,
                Meaning::Sort(level) => {
                    self.levels.successor(level).and_then(|it| self.sort(values, it))?
                }
                Meaning::Text(_) => self.type_of_text(values)?,
                Meaning::Product | Meaning::Projection(..) => {
                    self.reject("a term is incomplete", &[])?
                }
            },
            _ => self.reject(UNBOUND, &[])?,
        };
        let is_checked = CHECKS || matches!(known, Known::Against(_));
        self.typing.set(value, if is_checked { Known::Checked(ty) } else { Known::Inferred(ty) });
        Ok(ty)
    }

    /// Checks that `value` has the type `expected`.
    #[inline(always)]
    pub(super) fn check(
        &mut self,
        values: &mut Values,
        value: Value,
        expected: Value,
    ) -> Result<()> {
        match self.typing.get(value) {
            Known::Checked(ty) | Known::Against(ty) if ty == expected => Ok(()),
            known => self.check_anew(values, value, expected, known),
        }
    }

    fn check_anew(
        &mut self,
        values: &mut Values,
        value: Value,
        expected: Value,
        known: Known,
    ) -> Result<()> {
        if let Known::Nothing | Known::Inferred(_) = known
            && let Form::Lambda(closure) = values.view(value)?
            && let Some([wanted, family]) = self.force_product(values, expected)?
        {
            let domain = self.domain::<CHECK>(values, closure)?;
            self.require_equal(
                values,
                [domain, wanted],
                "the variable of a function has the wrong type",
            )?;
            self.under::<CHECK, _>(values, closure.hint, domain, |kernel, values, variable| {
                let (body, codomain) =
                    (values.instantiate(value, variable)?, values.instantiate(family, variable)?);
                values.recurse(|values| kernel.check(values, body, codomain))
            })?;
            self.typing.set(value, Known::Against(expected));
            return Ok(());
        }
        let found = self.infer::<CHECK>(values, value)?;
        if values.are_equal(self, found, expected)? {
            return Ok(());
        }
        self.reject(
            "a term has the wrong type",
            &[("term", value), ("expected", expected), ("found", found)],
        )
    }

    /// The level of the sort of the type `ty`.
    #[inline]
    pub(super) fn level_of<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        ty: Value,
    ) -> Result<Level> {
        let sort = self.infer::<CHECKS>(values, ty)?;
        match self.force_sort(values, sort)? {
            Some(level) => Ok(level),
            None => self.reject(
                "a term is used as a type, and is none",
                &[("term", ty), ("its type", sort)],
            ),
        }
    }

    #[inline]
    pub(super) fn is_proposition(&mut self, values: &mut Values, ty: Value) -> Result<bool> {
        Ok(self.level_of::<TRUST>(values, ty)? == Level::ZERO)
    }

    #[inline(always)]
    pub(super) fn force_sort(
        &mut self,
        values: &mut Values,
        value: Value,
    ) -> Result<Option<Level>> {
        let forced = values.force(self, value)?;
        Ok(if let Some((Meaning::Sort(level), 0)) = self.head(values, forced)? {
            Some(level)
        } else {
            None
        })
    }

    #[inline(always)]
    pub(super) fn force_product(
        &mut self,
        values: &mut Values,
        ty: Value,
    ) -> Result<Option<[Value; 2]>> {
        if let product @ Some(_) = self.as_product(values, ty)? {
            return Ok(product);
        }
        let forced = values.force(self, ty)?;
        self.as_product(values, forced)
    }

    #[inline(always)]
    fn infer_application<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        operator: Value,
        operand: Value,
    ) -> Result<Value> {
        match values.view(operator)? {
            Form::Lambda(closure) if !CHECKS || self.is_let(closure.hint) => {
                return self.infer_let::<CHECKS>(values, operator, closure, operand);
            }
            Form::Constant(constant)
                if let Meaning::Projection(structure, field) = self.meaning_of(constant) =>
            {
                return self.infer_projection::<CHECKS>(values, structure, field, operand);
            }
            Form::Apply(head, domain) if matches!(values.view(head)?, Form::Constant(it) if it.index() == 0) =>
            {
                return self.infer_product::<CHECKS>(values, domain, operand);
            }
            _ => {}
        }
        let ty = self.infer::<CHECKS>(values, operator)?;
        let Some([domain, family]) = self.force_product(values, ty)? else {
            return self.reject(
                "a term is applied, and is no function",
                &[("term", operator), ("its type", ty)],
            );
        };
        if CHECKS {
            self.check(values, operand, domain)?;
        }
        values.instantiate(family, operand)
    }

    fn infer_let<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        function: Value,
        closure: Closure,
        value: Value,
    ) -> Result<Value> {
        if CHECKS {
            let ty = self.domain::<CHECK>(values, closure)?;
            self.check(values, value, ty)?;
        }
        let body = values.instantiate(function, value)?;
        self.infer::<CHECKS>(values, body)
    }

    fn infer_product<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        domain: Value,
        family: Value,
    ) -> Result<Value> {
        let hint = if let Form::Lambda(closure) = values.view(family)? {
            closure.hint
        } else {
            Name::ANONYMOUS
        };
        let first = self.level_of::<CHECKS>(values, domain)?;
        let second =
            self.under::<CHECKS, _>(values, hint, domain, |kernel, values, variable| {
                let codomain = values.instantiate(family, variable)?;
                kernel.level_of::<CHECKS>(values, codomain)
            })?;
        let level = self.levels.imax(first, second)?;
        self.sort(values, level)
    }

    fn infer_abstraction<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        function: Value,
        closure: Closure,
    ) -> Result<Value> {
        let domain = self.domain::<CHECKS>(values, closure)?;
        let family =
            self.under::<CHECKS, _>(values, closure.hint, domain, |kernel, values, variable| {
                let body = values.instantiate(function, variable)?;
                let codomain = kernel.infer::<CHECKS>(values, body)?;
                values.abstract_over(&[variable], codomain)
            })?;
        self.product(values, domain, family)
    }

    /// The type that an abstraction gives its variable.
    pub(super) fn domain<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        closure: Closure,
    ) -> Result<Value> {
        let Some(domain) = closure.domain else {
            return self.reject("a variable has no type", &[]);
        };
        let domain = values.evaluate(domain, closure.env)?;
        if CHECKS {
            self.level_of::<CHECK>(values, domain)?;
        }
        Ok(domain)
    }

    /// Runs `work` with a new variable in scope. What is checked has only the variables of the context,
    /// so one of a greater depth is fresh for it.
    #[inline(always)]
    fn under<const CHECKS: bool, T>(
        &mut self,
        values: &mut Values,
        hint: Name,
        ty: Value,
        work: impl FnOnce(&mut Self, &mut Values, Value) -> Result<T>,
    ) -> Result<T> {
        if !CHECKS {
            let variable = values.variable(Some(ty))?;
            return work(self, values, variable);
        }
        let variable = match self.typing.variables.entry((self.context.len() as u32, ty)) {
            hashbrown::hash_map::Entry::Occupied(known) => *known.get(),
            hashbrown::hash_map::Entry::Vacant(slot) => *slot.insert(values.variable(Some(ty))?),
        };
        // After a fault the context stays, for the report.
        self.context.push((hint, variable));
        work(self, values, variable).inspect(|_| _ = self.context.pop())
    }

    fn infer_projection<const CHECKS: bool>(
        &mut self,
        values: &mut Values,
        structure: Id,
        field: u32,
        record: Value,
    ) -> Result<Value> {
        let ty = self.infer::<CHECKS>(values, record)?;
        let terms = [("term", record), ("its type", ty)];
        let Some((_, constructor)) =
            self.sole_constructor(values, ty)?.filter(|it| it.0 == structure)
        else {
            return self.reject("a projection is taken of what is not that structure", &terms);
        };
        // A proof has no data to give, nor proofs whose statements need such.
        let is_proof = CHECKS && self.is_propositional(values, structure, ty)?;
        let mut rest = self.infer::<TRUST>(values, constructor)?;
        for position in 0..=field {
            let Some([domain, family]) = self.as_product(values, rest)? else { break };
            if is_proof
                && !self.is_proposition(values, domain)?
                && (position == field || depends(values, family)?)
            {
                return self.reject("a projection takes data out of a proof", &terms);
            } else if position == field {
                return Ok(domain);
            }
            let earlier = self.project(values, structure, position, record)?;
            rest = values.instantiate(family, earlier)?;
        }
        self.reject("a projection names a field that the structure lacks", &terms)
    }

    /// Whether `ty`, which reduces to the inductive type `id`, is a proposition. It goes by the declaration,
    /// since the sort of `ty` itself may only show after a substitution.
    fn is_propositional(&mut self, values: &mut Values, id: Id, ty: Value) -> Result<bool> {
        let forced = values.force(self, ty)?;
        let (head, _) = values.head(forced)?;
        let declared = self.infer::<TRUST>(values, head)?;
        let (_, sort) = self.open_products(values, declared)?;
        match self.force_sort(values, sort)? {
            Some(level) => Ok(level == Level::ZERO),
            None => self.reject(format!("`{}` is no type", self.library[id].name), &[]),
        }
    }

    /// The type of the operand that `function` takes, if any.
    pub(super) fn next_domain(
        &mut self,
        values: &mut Values,
        function: Value,
    ) -> Result<Option<Value>> {
        let ty = self.infer::<TRUST>(values, function)?;
        Ok(self.force_product(values, ty)?.map(|[domain, _]| domain))
    }

    /// Fresh variables for all the products that `ty` reduces to, and what is left.
    pub(super) fn open_products(
        &mut self,
        values: &mut Values,
        mut ty: Value,
    ) -> Result<(Vec<Value>, Value)> {
        let mut variables = Vec::new();
        while let Some([domain, family]) = self.force_product(values, ty)? {
            let variable = values.variable(Some(domain))?;
            variables.push(variable);
            ty = values.instantiate(family, variable)?;
        }
        Ok((variables, ty))
    }

    /// The inductive type that `ty` reduces to, with its levels and all its operands.
    pub(super) fn force_inductive(
        &mut self,
        values: &mut Values,
        ty: Value,
    ) -> Result<Option<(Id, LevelList, Operands)>> {
        let ty = values.force(self, ty)?;
        if let Some((Meaning::Instance(id, levels), count)) = self.head(values, ty)?
            && let Some(it) = self.library.inductive(id)
            && count == it.parameters as usize + it.indices as usize
        {
            return Ok(Some((id, levels, values.operands(ty)?)));
        }
        Ok(None)
    }

    /// The inductive type that `ty` reduces to, if that has one constructor, and this with its parameters.
    pub(super) fn sole_constructor(
        &mut self,
        values: &mut Values,
        ty: Value,
    ) -> Result<Option<(Id, Value)>> {
        if let Some((id, levels, operands)) = self.force_inductive(values, ty)?
            && let (Some(&[constructor]), Some(it)) =
                (self.library.constructors(id), self.library.inductive(id))
        {
            let constructor = self.instance(values, constructor, levels)?;
            return Ok(Some((
                id,
                values.apply_all(constructor, &operands[..it.parameters as usize])?,
            )));
        }
        Ok(None)
    }
}

pub(super) type Operands = SmallVec<[Value; 16]>;

/// Whether `family` mentions its variable.
fn depends(values: &mut Values, family: Value) -> Result<bool> {
    let variable = values.variable(None)?;
    let body = values.instantiate(family, variable)?;
    Ok(values.find(body, |_, found| found == variable)?.is_some())
}
