//! Data, which gets no body of its own.
//!
//! Every `λp. p a b` has one header, and `a` and `b` for fields, wherever it is written; so has `cons a b`,
//! if that is what it gives. Code that takes a list apart thus meets two headers, however long the list.

use smallvec::SmallVec;

use super::body::{Atom, Body, Form, Role};
use super::draft::Draft;
use super::lower::{Lowerer, Subterm};
use super::scope::Binding;
use super::sharing::Lowered;
use super::{Header, Ref};
use crate::query::Run;
use crate::store::{Name, Term, View};

/// The objects of a literal that are made in one go. It bounds recursion.
pub(super) const BATCH: u32 = 64;
/// The widest constructor: enough for a type of 16 cases, and for a pair of 64-bit words.
pub(super) const MOST_BINDERS: usize = 16;
const MOST_OPERANDS: usize = 128;

/// In a shape, which lists the binders of a head and its operands from the outermost, stands for a field.
const FIELD: u32 = u32::MAX;

/// A list that lives for one object. A long spine has too many of those for the arena.
pub(super) type Few<T> = SmallVec<[T; 8]>;

impl<'a> Lowerer<'a, '_> {
    /// The value of `λx₁…xₖ. xᵢ a₁ … aₙ`, if each operand is a variable, a constant or a static abstraction.
    pub(super) fn data(&mut self, draft: &mut Draft<'a>, it: Subterm) -> Run<Option<Atom>> {
        let (mut hints, mut binders, mut term) = ([Name::ANONYMOUS; MOST_BINDERS], 0, it.term);
        while let View::Lambda(hint, body) = self.query.store.view(term)?
            && binders < MOST_BINDERS
        {
            (hints[binders], binders, term) = (hint, binders + 1, body);
        }
        if binders == 0 {
            return Ok(None);
        }
        let (mut parts, own) = (Few::new(), binders as u32);
        while let View::Apply(operator, operand) = self.query.store.view(term)? {
            if parts.len() == MOST_OPERANDS
                || matches!(self.query.store.view(operand)?, View::Apply(..))
            {
                return Ok(None);
            }
            parts.push(operand);
            term = operator;
        }
        if !matches!(self.query.store.view(term)?, View::Variable(index) if index < own) {
            return Ok(None);
        }
        let mut is_closed = true;
        for &part in &parts {
            let is_own =
                matches!(self.query.store.view(part)?, View::Variable(index) if index < own);
            if is_own || self.is_closed(part)? {
                continue;
            }
            is_closed = false;
            if !part.is_leaf() && !self.is_static(Subterm { term: part, ..it }, own)? {
                return Ok(None);
            }
        }
        parts.push(term);

        let mut scope = it.scope;
        for _ in 0..if is_closed { 0 } else { binders } {
            scope = self.program.scopes.bind_variable(scope)?.0;
        }
        self.data_left = self.data_left.saturating_sub(1);
        let (mut spelling, mut fields) = (spell(&hints[..binders]), Few::new());
        for &term in parts.iter().rev() {
            match self.query.store.view(term)? {
                View::Variable(index) if index < own => {
                    spelling.push(own - 1 - index);
                    continue;
                }
                View::Lambda(..) => fields.push(match self.selector(term)? {
                    Some(object) => Atom::object(object),
                    None if self.data_left == 0 => {
                        Atom::object(self.program.add_cell(term, Some(scope))?)
                    }
                    None => self.operand(draft, Subterm { term, scope })?,
                }),
                _ => fields.push(self.atom(draft, Subterm { term, scope }, 0)?),
            }
            spelling.push(FIELD);
        }
        let shape = self.shape(&spelling)?;
        self.construct(draft, shape, &fields).map(Some)
    }

    /// Whether a term under `binders` more than its scope takes nothing from the environment.
    fn is_static(&mut self, it: Subterm, binders: u32) -> Run<bool> {
        let super::Program { scopes, indices, .. } = &mut *self.program;
        Ok(indices.of(self.query, it.term)?.all(|index| {
            index >= binders
                && !matches!(scopes.look_up(it.scope, index - binders), Binding::Variable(_))
        }))
    }

    /// The object of a term like `true`. Literals end in these, which are too small to leave for later.
    #[inline]
    fn selector(&mut self, mut term: Term) -> Run<Option<Ref>> {
        let (mut spelling, mut binders) = ([0; 2 + MOST_BINDERS], 0);
        while let View::Lambda(hint, body) = self.query.store.view(term)?
            && binders < MOST_BINDERS
        {
            (spelling[1 + binders], binders, term) = (hint.0, binders + 1, body);
        }
        let View::Variable(index) = self.query.store.view(term)? else { return Ok(None) };
        let Some(binder) = (binders as u32 - 1).checked_sub(index) else { return Ok(None) };
        (spelling[0], spelling[1 + binders]) = (binders as u32, binder);
        Ok(match self.shape(&spelling[..2 + binders])? {
            Lowered::Static(object) => Some(object),
            Lowered::Closure(..) => None,
        })
    }

    /// An abstraction with these fields, which is static if they all are.
    pub(super) fn construct(
        &mut self,
        draft: &mut Draft<'a>,
        shape: Lowered,
        fields: &[Atom],
    ) -> Run<Atom> {
        Ok(match shape {
            Lowered::Static(object) => Atom::object(object),
            Lowered::Closure(header, _) if fields.iter().all(|it| it.as_object().is_some()) => {
                Atom::object(self.program.add_static(header, fields.iter().map(|field| field.0))?)
            }
            Lowered::Closure(header, _) => draft.allocate(header, fields)?,
        })
    }

    /// The header of a shape, or its one object if it has no fields.
    #[inline]
    fn shape(&mut self, spelling: &[u32]) -> Run<Lowered> {
        let owned: Few<u32>;
        let key = match self.program.owner_word() {
            0 => spelling,
            // No spelling starts with 0, since a shape has a binder.
            owner => {
                owned = [0, owner].iter().chain(spelling).copied().collect();
                &owned
            }
        };
        self.program.shapes.get(key).map_or_else(|| self.add_shape(spelling, key), Ok)
    }

    #[cold]
    fn add_shape(&mut self, spelling: &[u32], key: &[u32]) -> Run<Lowered> {
        let (hints, shape) = spelling[1..].split_at(spelling[0] as usize);
        let hints: Few<_> = hints.iter().copied().map(Name).collect();
        let captures = shape.iter().filter(|&&part| part == FIELD).count() as u32;
        let mut draft = Draft::new(self.arena, captures);
        let (parameter, mut fields) = (draft.add_parameter(), (0..).map(Atom::slot));
        let atoms = shape.iter().filter_map(|&part| match part {
            FIELD => fields.next(),
            binder => (binder == 0).then_some(parameter),
        });
        let atoms: Few<_> = atoms.collect();
        let (role, head) = if hints.len() == 1 {
            draft.operands.extend(atoms[1..].iter().rev());
            (Role::Lambda, atoms[0])
        } else {
            let inner =
                shape.iter().map(|&part| if part == FIELD { FIELD } else { part.wrapping_sub(1) });
            let inner =
                self.shape(&spell(&hints[1..]).into_iter().chain(inner).collect::<Few<_>>())?;
            (Role::Curried, self.construct(&mut draft, inner, &atoms)?)
        };
        let id = self.program.add_body(Body::new(role, hints[0], captures, Form::BLANK))?;
        draft.finish(self.program, id, head)?;
        let lowered = match captures {
            0 => Lowered::Static(self.program.add_static(id.value(), std::iter::empty())?),
            _ => Lowered::Closure(id.value(), 0),
        };
        self.program.shapes.insert(key, lowered)?;
        Ok(lowered)
    }

    /// The header of `λp. p a b`.
    pub fn pair(&mut self) -> Run<Header> {
        let pair = self.shape(&[1, Name::ANONYMOUS.0, 0, FIELD, FIELD])?;
        Ok(self.program.header_of(pair))
    }

    /// The header of `λp. p a`.
    pub(super) fn link(&mut self) -> Run<Header> {
        let link = self.within(None, |this| this.shape(&[1, Name::ANONYMOUS.0, 0, FIELD]))?;
        Ok(self.program.header_of(link))
    }

    /// The static object of `λx. x`.
    pub fn identity(&mut self) -> Run<Ref> {
        match self.within(None, |this| this.shape(&[1, Name::ANONYMOUS.0, 0]))? {
            Lowered::Static(object) => Ok(object),
            Lowered::Closure(..) => unreachable!("it has no fields"),
        }
    }
}

/// How the spelling of a shape with these binders begins: their number, and their hints. Its head and
/// operands follow.
#[inline]
fn spell(hints: &[Name]) -> SmallVec<[u32; 16]> {
    let mut spelling = SmallVec::from_slice(&[hints.len() as u32]);
    hints.iter().for_each(|hint| spelling.push(hint.0));
    spelling
}
