//! From the terms of a file to those of the engine, with levels put in.

use hashbrown::HashMap;
use kn_checker::{Kind, quote};
use kn_machine::{Name, Result, Store, Term, Value, Values};
use smallvec::SmallVec;

use super::levels::{Level, LevelList};
use super::{Kernel, closed};
use crate::library::{Id, ModuleId};
use crate::syntax::{self, Binder, Expr, Ref};

type Parameters = SmallVec<[Ref; 4]>;

/// The levels for the parameters that the terms of some module name.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Substitution {
    module: ModuleId,
    parameters: Parameters,
    levels: LevelList,
}

/// A substitution by its position, and its module.
#[derive(Clone, Copy)]
struct Scope {
    position: u32,
    module: ModuleId,
}

/// Stands for every substitution, beside a term that has no parameter.
const ANY: u32 = u32::MAX;

pub(super) struct Translation {
    substitutions: Vec<Substitution>,
    positions: HashMap<Substitution, u32>,
    /// The first translation of each term, with the substitution that it holds for.
    first: HashMap<(ModuleId, Ref), (Term, u32)>,
    others: HashMap<(u32, Ref), Term>,
    levels: HashMap<(u32, Ref), (Level, bool)>,
    /// `let x : A := a; b` is `(λx : A. b) a` with this hint, which is the spelling of no name.
    pub let_hint: Name,
}

impl Translation {
    pub fn new(store: &mut Store) -> Result<Self> {
        let (substitutions, positions, first, others, levels) = Default::default();
        Ok(Translation {
            substitutions,
            positions,
            first,
            others,
            levels,
            let_hint: store.name(" ")?,
        })
    }
}

impl Kernel<'_> {
    pub fn is_let(&self, hint: Name) -> bool {
        hint == self.translation.let_hint
    }

    pub(super) fn level_parameters(&mut self, id: Id) -> Result<Parameters> {
        let entry = &self.library[id];
        self.intact(self.library.source(entry.module).items(entry.declaration.parameters))
    }

    /// The type of `id` at `levels`.
    pub(super) fn declared_type(
        &mut self,
        values: &mut Values,
        id: Id,
        levels: LevelList,
    ) -> Result<Value> {
        self.value_of(values, id, levels, self.library[id].declaration.ty)
    }

    pub(super) fn value_of(
        &mut self,
        values: &mut Values,
        id: Id,
        levels: LevelList,
        at: Ref,
    ) -> Result<Value> {
        let term = self.term_of(values, id, levels, at)?;
        closed(values, term)
    }

    /// A term of the declaration `id`, which has as many parameters as there are `levels`.
    pub(super) fn term_of(
        &mut self,
        values: &mut Values,
        id: Id,
        levels: LevelList,
        at: Ref,
    ) -> Result<Term> {
        let module = self.library[id].module;
        let substitution = Substitution { module, parameters: self.level_parameters(id)?, levels };
        let Translation { substitutions, positions, .. } = &mut self.translation;
        let position = *positions.entry(substitution).or_insert_with_key(|new| {
            substitutions.push(new.clone());
            substitutions.len() as u32 - 1
        });
        let outcome = self.translate(values, Scope { position, module }, at);
        let is_own = self.subject.is_some_and(|it| self.library[it].unit == self.library[id].unit);
        if outcome.is_err()
            && !is_own
            && let Some(fault) = &mut self.fault
        {
            fault.message = format!("it needs {}, which is faulty", quote(&self.library[id].name));
            fault.kind = Kind::Undecided;
        }
        outcome.map(|(term, _)| term)
    }

    /// Also says whether the term has a parameter.
    #[inline(always)]
    fn translate(&mut self, values: &mut Values, scope: Scope, at: Ref) -> Result<(Term, bool)> {
        match self.translation.first.get(&(scope.module, at)) {
            Some(&(term, ANY)) => Ok((term, false)),
            Some(&(term, position)) if position == scope.position => Ok((term, true)),
            Some(_) => self.translate_again(values, scope, at),
            None => {
                let (term, varies) =
                    values.recurse(|values| self.translate_anew(values, scope, at))?;
                let position = if varies { scope.position } else { ANY };
                self.translation.first.insert((scope.module, at), (term, position));
                Ok((term, varies))
            }
        }
    }

    fn translate_again(
        &mut self,
        values: &mut Values,
        scope: Scope,
        at: Ref,
    ) -> Result<(Term, bool)> {
        if let Some(&known) = self.translation.others.get(&(scope.position, at)) {
            return Ok((known, true));
        }
        let (term, _) = values.recurse(|values| self.translate_anew(values, scope, at))?;
        self.translation.others.insert((scope.position, at), term);
        Ok((term, true))
    }

    #[inline(never)]
    fn translate_anew(
        &mut self,
        values: &mut Values,
        scope: Scope,
        at: Ref,
    ) -> Result<(Term, bool)> {
        let (source, mut varies) = (self.library.source(scope.module), false);
        let mut part = |kernel: &mut Self, values: &mut Values, at| {
            kernel.translate(values, scope, at).map(|(term, has_parameter)| {
                varies |= has_parameter;
                term
            })
        };
        let term = match self.intact(source.expr(at))? {
            Expr::Apply(operator, operand) => {
                let (operator, operand) =
                    (part(self, values, operator)?, part(self, values, operand)?);
                values.store().apply(operator, operand)?
            }
            Expr::Lambda(it) => {
                let (domain, body) = (part(self, values, it.domain)?, part(self, values, it.body)?);
                let hint = self.hint(values.store(), scope, it)?;
                values.store().typed_lambda(hint, domain, body)?
            }
            Expr::Product(it) => {
                let (domain, body) = (part(self, values, it.domain)?, part(self, values, it.body)?);
                let hint = self.hint(values.store(), scope, it)?;
                let family = values.store().lambda(hint, body)?;
                values.store().apply_all(self.constants.product, &[domain, family])?
            }
            Expr::Let(it, value) => {
                let (domain, body) = (part(self, values, it.domain)?, part(self, values, it.body)?);
                let function =
                    values.store().typed_lambda(self.translation.let_hint, domain, body)?;
                let value = part(self, values, value)?;
                values.store().apply(function, value)?
            }
            Expr::Project { structure, field, record } => {
                let structure = self.resolve(scope.module, structure)?;
                let projection = self.projection_term(values.store(), structure, field)?;
                let record = part(self, values, record)?;
                values.store().apply(projection, record)?
            }
            Expr::Annotated(inner) => part(self, values, inner)?,
            Expr::Variable(index) if index > Term::MAX_INDEX => self.reject(UNBOUND, &[])?,
            Expr::Variable(index) => values.store().variable(index)?,
            Expr::Number(number) => values.store().literal(&self.intact(source.number(number))?)?,
            Expr::Text(text) => self.text_term(values.store(), text)?,
            Expr::Sort(level) => {
                let (level, varies) = self.level(values, scope, level)?;
                return Ok((self.sort_term(values.store(), level)?, varies));
            }
            Expr::Constant { name, levels } => return self.constant(values, scope, name, levels),
        };
        Ok((term, varies))
    }

    fn constant(
        &mut self,
        values: &mut Values,
        scope: Scope,
        name: Ref,
        mut list: Ref,
    ) -> Result<(Term, bool)> {
        let (mut levels, mut varies) = (SmallVec::<[Level; 8]>::new(), false);
        while let Some((first, rest)) = self.intact(self.library.source(scope.module).list(list))? {
            let (level, has_parameter) = self.level(values, scope, first)?;
            levels.push(level);
            (list, varies) = (rest, varies | has_parameter);
        }
        let (id, levels) = (self.resolve(scope.module, name)?, self.levels.list(&levels));
        Ok((self.instance_term(values.store(), id, levels)?, varies))
    }

    /// Admission has found each name of a term.
    fn resolve(&mut self, module: ModuleId, name: Ref) -> Result<Id> {
        if let Some(&known) = self.ids.get(&(module, name)) {
            return Ok(known);
        }
        let found = |it: String| self.library.resolve(module, &it).map_err(|_| syntax::Damaged);
        let id = self.intact(self.library.source(module).spell(name).and_then(found))?;
        self.ids.insert((module, name), id);
        Ok(id)
    }

    #[inline(always)]
    fn hint(&mut self, store: &mut Store, scope: Scope, binder: Binder) -> Result<Name> {
        if !self.keeps_names {
            return Ok(Name::ANONYMOUS);
        }
        store.name(&self.intact(self.library.source(scope.module).spell(binder.name))?)
    }

    fn level(&mut self, values: &mut Values, scope: Scope, at: Ref) -> Result<(Level, bool)> {
        if let Some(&known) = self.translation.levels.get(&(scope.position, at)) {
            return Ok(known);
        }
        let mut part =
            |kernel: &mut Self, at| values.recurse(|values| kernel.level(values, scope, at));
        let level = match self.intact(self.library.source(scope.module).level(at))? {
            syntax::Level::Zero => (Level::ZERO, false),
            syntax::Level::Parameter(name) => (self.substitute(scope, name)?, true),
            syntax::Level::Successor(less) => {
                let (less, varies) = part(self, less)?;
                (self.levels.successor(less)?, varies)
            }
            syntax::Level::Max(first, second) => {
                let (first, second) = (part(self, first)?, part(self, second)?);
                (self.levels.max(first.0, second.0)?, first.1 | second.1)
            }
            syntax::Level::Imax(first, second) => {
                let (first, second) = (part(self, first)?, part(self, second)?);
                (self.levels.imax(first.0, second.0)?, first.1 | second.1)
            }
        };
        self.translation.levels.insert((scope.position, at), level);
        Ok(level)
    }

    fn substitute(&mut self, scope: Scope, name: Ref) -> Result<Level> {
        let Substitution { parameters, levels, .. } =
            &self.translation.substitutions[scope.position as usize];
        let source = self.library.source(scope.module);
        let by_spelling =
            || parameters.iter().position(|&it| source.spell(it) == source.spell(name));
        let position = parameters.iter().position(|&it| it == name).or_else(by_spelling);
        match position.and_then(|position| self.levels.items(*levels).get(position)) {
            Some(&level) => Ok(level),
            None => {
                let name = self.intact(source.spell(name))?;
                self.reject(format!("the level {} is not among its parameters", quote(&name)), &[])
            }
        }
    }
}

pub(super) const UNBOUND: &str = "a variable has no binder";
