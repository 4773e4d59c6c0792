//! Data, which gets no body of its own.
//!
//! Every `λp. p a b` has one header, and `a` and `b` for fields, wherever it is written; so has `cons a b`,
//! if that is what it gives. Code that takes a list apart thus meets two headers, however long the list.

use smallvec::SmallVec;

use super::body::{Atom, Body, Form, Parts, Role};
use super::draft::Draft;
use super::lower::{Lowerer, Subterm};
use super::scope::Binding;
use super::sharing::Lowered;
use super::{Header, Ref, Step};
use crate::error::TryPush;
use crate::query::{Run, Symbol};
use crate::store::{Name, Term, View};

/// The objects of a literal that are made in one go. It bounds recursion.
pub(super) const BATCH: u32 = 64;
/// The widest constructor: enough for a type of 16 cases, and for a pair of 64-bit words.
const MOST_BINDERS: usize = 16;
const MOST_OPERANDS: usize = 128;
/// How deep partial applications are made inside each other. Those below stay thunks, and so lazy.
const MOST_NESTING: u32 = 3;

/// From twice this length on, `f (f (… x))` counts down a list, and takes so many `f` for each link.
/// With one for each, comparing large numerals takes five times as long.
const STRIDE: usize = 16;

/// In a shape, which lists the binders of a head and its operands from the outermost, stands for a field.
const FIELD: u32 = u32::MAX;
/// Begins the spelling of a shape, where that of a term begins with a scope.
const SHAPE: u32 = u32::MAX;

/// A list that lives for one object. A long spine has too many of those for the arena.
type Few<T> = SmallVec<[T; 8]>;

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
            if is_own || self.query.store.loose(part, || self.query.meter.tick())?.bound() == 0 {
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
        let (mut spelling, mut binders) = ([SHAPE; 3 + MOST_BINDERS], 0);
        while let View::Lambda(hint, body) = self.query.store.view(term)?
            && binders < MOST_BINDERS
        {
            (spelling[2 + binders], binders, term) = (hint.0, binders + 1, body);
        }
        let View::Variable(index) = self.query.store.view(term)? else { return Ok(None) };
        let Some(binder) = (binders as u32 - 1).checked_sub(index) else { return Ok(None) };
        (spelling[1], spelling[2 + binders]) = (binders as u32, binder);
        Ok(match self.shape(&spelling[..3 + binders])? {
            Lowered::Static(object) => Some(object),
            Lowered::Closure(..) => None,
        })
    }

    /// An abstraction with these fields, which is static if they all are.
    fn construct(&mut self, draft: &mut Draft<'a>, shape: Lowered, fields: &[Atom]) -> Run<Atom> {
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
        self.program.by_spelling.get(spelling).map_or_else(|| self.add_shape(spelling), Ok)
    }

    #[cold]
    fn add_shape(&mut self, spelling: &[u32]) -> Run<Lowered> {
        let (hints, shape) = spelling[2..].split_at(spelling[1] as usize);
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
        self.program.by_spelling.insert(spelling, lowered)?;
        Ok(lowered)
    }

    /// The header of `λp. p a b`.
    pub fn pair(&mut self) -> Run<Header> {
        let pair = self.shape(&[SHAPE, 1, Name::ANONYMOUS.0, 0, FIELD, FIELD])?;
        Ok(self.program.header_of(pair))
    }

    /// The static object of `λx. x`.
    pub fn identity(&mut self) -> Run<Ref> {
        match self.shape(&[SHAPE, 1, Name::ANONYMOUS.0, 0])? {
            Lowered::Static(object) => Ok(object),
            Lowered::Closure(..) => unreachable!("it has no fields"),
        }
    }

    /// The header of a thunk that applies its first field to the others.
    pub fn application(&mut self, operands: u32) -> Run<Header> {
        let spelling = [SHAPE, 0, operands];
        if let Some(Lowered::Closure(header, _)) = self.program.by_spelling.get(&spelling) {
            return Ok(header);
        }
        let mut draft = Draft::new(self.arena, 1 + operands);
        draft.operands.extend((1..=operands).rev().map(Atom::slot));
        let id = self.program.add_body(Body::new(
            Role::Thunk,
            Name::ANONYMOUS,
            1 + operands,
            Form::BLANK,
        ))?;
        draft.finish(self.program, id, Atom::slot(0))?;
        self.program.by_spelling.insert(&spelling, Lowered::Closure(id.thunk(), 0))?;
        Ok(id.thunk())
    }

    /// A thunk for `f (f (… x))`, if that is long, as in a large numeral.
    pub(super) fn iteration(&mut self, draft: &mut Draft<'a>, it: Subterm) -> Run<Option<Atom>> {
        let View::Apply(function, _) = self.query.store.view(it.term)? else { return Ok(None) };
        if !function.is_leaf() || !self.program.rearranges {
            return Ok(None);
        }
        let (mut rest, mut base, mut length) = (it.term, it.term, 0);
        while let View::Apply(operator, operand) = self.query.store.view(rest)?
            && operator == function
        {
            self.query.meter.tick()?;
            (rest, length) = (operand, length + 1);
            base = if length % STRIDE == 0 { rest } else { base };
        }
        if length < 2 * STRIDE {
            return Ok(None);
        }
        let (header, count) = (self.iterator()?, self.countdown(length / STRIDE)?);
        let function = self.atom(draft, Subterm { term: function, ..it }, MOST_NESTING)?;
        let base = self.operand(draft, Subterm { term: base, ..it })?;
        Ok(Some(draft.allocate(header, &[function, base, Atom::object(count)])?))
    }

    /// A static chain of so many links.
    fn countdown(&mut self, links: usize) -> Run<Ref> {
        let (link, end) = (self.link()?, self.identity()?);
        while self.program.countdowns.len() <= links {
            self.query.meter.tick()?;
            let chain = match self.program.countdowns.last() {
                Some(&shorter) => self.program.add_static(link, [shorter].into_iter())?,
                None => end,
            };
            self.program.countdowns.try_push(chain)?;
        }
        Ok(self.program.countdowns[links])
    }

    fn link(&mut self) -> Run<Header> {
        let link = self.shape(&[SHAPE, 1, Name::ANONYMOUS.0, 0, FIELD])?;
        Ok(self.program.header_of(link))
    }

    /// The header of a thunk that applies its first field to its second, a stride of times for each link of
    /// its third.
    fn iterator(&mut self) -> Run<Header> {
        let spelling = [SHAPE, 0, 0];
        if let Some(known) = self.program.by_spelling.get(&spelling) {
            return Ok(self.program.header_of(known));
        }
        let (switch, otherwise) = (self.program.add_blank(3)?, self.program.add_blank(2)?);
        let [function, base] = [0, 1].map(Atom::slot);
        Draft::new(self.arena, 2).finish(self.program, otherwise, base)?;
        let mut inner = switch;
        for count in 1..=STRIDE {
            // The outermost is a case of the switch, and so has the link's field in a slot of its own.
            let slots = if count == STRIDE { 4 } else { 3 };
            let mut draft = Draft::new(self.arena, slots);
            let rest = draft.allocate(inner.thunk(), &[function, base, Atom::slot(slots - 1)])?;
            draft.operands.push(rest);
            inner = self.program.add_blank(slots)?;
            draft.finish(self.program, inner, function)?;
        }
        let calls = [(self.link()?, inner)].into();
        self.program
            .set_step(switch, Step::Switch { slot: 2, calls, bound: [].into(), otherwise })?;
        self.program.by_spelling.insert(&spelling, Lowered::Closure(switch.thunk(), 0))?;
        Ok(switch.thunk())
    }

    /// The value of a static function with too few operands to do any work: `succ n` is an abstraction.
    pub(super) fn partial_application(
        &mut self,
        draft: &mut Draft<'a>,
        it: Subterm,
        nesting: u32,
    ) -> Run<Option<Atom>> {
        let (mut operands, mut count, mut head) = ([it.term; MOST_BINDERS], 0, it.term);
        while let View::Apply(operator, operand) = self.query.store.view(head)?
            && count < MOST_BINDERS
        {
            (operands[count], count, head) = (operand, count + 1, operator);
        }
        if count == 0 || !head.is_leaf() || nesting == MOST_NESTING || !self.program.rearranges {
            return Ok(None);
        }
        let Some(function) = self.function(Subterm { term: head, ..it })? else { return Ok(None) };
        let mut header = self.program.resolve(function).1;
        for _ in 0..count {
            if !self.is_curried(header.body())? {
                return Ok(None);
            }
            self.lower(header.body())?;
            header = self.inner_header(header);
        }

        let (mut object, mut header) = self.program.resolve(function);
        let mut env: Few<_> =
            self.program.fields(object, header).iter().copied().map(Atom::object).collect();
        for &term in operands[..count].iter().rev() {
            let body = *self.program.body(header.body());
            if body.has_parameter {
                env.push(self.atom(draft, Subterm { term, ..it }, nesting + 1)?);
            }
            let Parts { mut objects, head, .. } = self.program.parts(&body);
            match objects.next() {
                Some((inner, fields)) if body.role == Role::Prefix => {
                    env.truncate(fields.len());
                    header = inner;
                }
                Some((inner, fields)) => {
                    (header, env) =
                        (inner, fields.iter().map(|it| it.pick(&env, Atom::object)).collect());
                }
                None => {
                    (object, header) = self.program.resolve(head.0);
                    env = self
                        .program
                        .fields(object, header)
                        .iter()
                        .copied()
                        .map(Atom::object)
                        .collect();
                }
            }
        }
        let is_known = self.program.resolve(object).1 == header && env.is_empty();
        let value = if is_known { Lowered::Static(object) } else { Lowered::Closure(header, 0) };
        self.construct(draft, value, &env).map(Some)
    }

    fn inner_header(&self, outer: Header) -> Header {
        let Parts { mut objects, head, .. } = self.program.parts(self.program.body(outer.body()));
        objects.next().map_or_else(|| self.program.resolve(head.0).1, |(header, _)| header)
    }

    /// The static object of a variable or constant that is written as an abstraction. A cell that has
    /// turned out to hold one does not count, since that depends on what has run.
    fn function(&mut self, it: Subterm) -> Run<Option<Ref>> {
        let Ok(object) = self.leaf(it)? else { return Ok(None) };
        let cell = self.program.cell_number(object);
        let Some(cell) = cell.filter(|&cell| !self.program.cells[cell].is_function) else {
            return Ok(Some(object));
        };
        let Some(symbol) = self.program.symbol_at(object) else { return Ok(None) };
        let is_function = match self.symbol(symbol)? {
            Symbol::Unfolds(body, _) => matches!(self.query.store.view(body)?, View::Lambda(..)),
            Symbol::Recurs(_) => false,
            Symbol::Rigid | Symbol::Rewrites(_) => self.program.has_calls,
        };
        if is_function {
            self.settle(object)?;
        }
        let is_function = is_function && self.program.resolve(object).1.has_body();
        self.program.cells[cell].is_function = is_function;
        Ok(is_function.then_some(object))
    }
}

/// How the spelling of a shape with these binders begins. Its head and operands follow.
#[inline]
fn spell(hints: &[Name]) -> SmallVec<[u32; 16]> {
    let mut spelling = SmallVec::from_slice(&[SHAPE, hints.len() as u32]);
    hints.iter().for_each(|hint| spelling.push(hint.0));
    spelling
}
