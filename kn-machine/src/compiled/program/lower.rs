//! Closure conversion, one body at a time. The closures that a body makes are only named.

use bumpalo::Bump;

use super::body::{Atom, Body, Form, Role};
use super::draft::Draft;
use super::scope::{Binding, ScopeId, Scopes};
use super::sharing::Lowered;
use super::{BodyId, Cell, Header, Program, Ref, Root, is_folded};
use crate::compiled::scratch::List;
use crate::error::{Result, TryPush};
use crate::query::{Query, Run, Symbol};
use crate::store::{Constant, Name, Term, View, tag};

/// The largest closed term that is recognised when it is written again. The numbers that lambda-8cc is
/// made of have about 80 nodes.
const SPELLED_NODES: usize = 96;

/// A term, and what its variables stand for.
#[derive(Clone, Copy)]
pub(super) struct Subterm {
    pub term: Term,
    pub scope: ScopeId,
}

pub(crate) struct Lowerer<'a, 'q> {
    pub(super) program: &'a mut Program,
    pub(super) query: &'a mut Query<'q>,
    pub(super) arena: &'a Bump,
    /// How many more objects of data may be made before the rest is left for later.
    pub(super) data_left: u32,
}

impl<'a, 'q> Lowerer<'a, 'q> {
    pub fn new(program: &'a mut Program, query: &'a mut Query<'q>, arena: &'a Bump) -> Self {
        Lowerer { program, query, arena, data_left: super::data::BATCH }
    }

    /// Enforces the limits. A program that outgrows memory may still run on KN, which needs none.
    #[inline(always)]
    fn tick(&mut self) -> Run<()> {
        self.program.ticks = self.program.ticks.wrapping_add(1);
        if self.program.ticks.is_multiple_of(1024) {
            self.query.meter.poll()?;
            let bytes = self.program.bytes() + self.arena.allocated_bytes() / 2;
            self.query.check_memory(bytes).map_err(|error| self.program.indices.give_up(error))?;
        }
        Ok(())
    }

    /// A term of the query.
    pub fn load(&mut self, term: Term) -> Run<Root> {
        self.root(Subterm { term, scope: self.program.query_scope }, true)
    }

    /// The cell of a constant.
    pub fn constant(&mut self, constant: Term) -> Run<Ref> {
        self.tick()?;
        self.program.symbol(constant)
    }

    /// Lowers a body that has not been.
    pub fn lower(&mut self, id: BodyId) -> Run<()> {
        self.within(self.program.owner(id), |this| this.lower_body(id))
    }

    /// Does `work` on terms that are written in `owner`.
    #[inline(always)]
    pub(super) fn within<T>(
        &mut self,
        owner: Option<Constant>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.program.owner, owner);
        let outcome = work(self);
        self.program.owner = outer;
        outcome
    }

    fn lower_body(&mut self, id: BodyId) -> Run<()> {
        let body = *self.program.body(id);
        let (term, mut scope, levels) = match body.form {
            Form::Pending { term, scope, levels } => (term, scope, levels),
            Form::Call => return self.lower_call(id),
            Form::Lowered { .. } | Form::Step(_) => return Ok(()),
        };
        self.tick()?;
        let mut draft = Draft::new(self.arena, body.captures);
        for slot in 0..body.captures {
            draft.name(self.program.levels[(levels + slot) as usize], Atom::slot(slot))?;
        }
        let mut level;
        if body.has_self {
            (scope, level) = self.program.scopes.bind_variable(scope)?;
            let slot = draft.add_slot();
            draft.name(level, slot)?;
        }
        if body.role != Role::Thunk {
            (scope, level) = self.program.scopes.bind_variable(scope)?;
            let slot = draft.add_parameter();
            draft.name(level, slot)?;
        }
        let (head, betas) = match body.role {
            Role::Curried => self.inner(&mut draft, Subterm { term, scope }, body.betas)?,
            _ => (self.spine(&mut draft, Subterm { term, scope }, false)?, body.betas),
        };
        draft.finish(self.program, id, head)?;
        self.program.bodies[id.index()].betas = betas;
        Ok(())
    }

    /// Finds out what a cell stands for. Aliases all come to refer to what the last one does.
    pub fn settle(&mut self, mut cell: Ref) -> Run<()> {
        let mut aliases = List::new_in(self.arena);
        let end = loop {
            let (object, header) = self.program.resolve(cell);
            if header != Header::CELL || self.program.root_at(object).is_some() {
                break object;
            }
            let number = self.program.cell_number(object).expect("it has a cell's header");
            let it = self.program.cells[number];
            let owner = if it.scope.is_some() { it.owner } else { self.query.store.owner(it.term) };
            match self.within(owner, |this| this.meaning(it))? {
                None => self.program.set_cell(object, Header::SYMBOL.0)?,
                Some(Root::Static(target)) => {
                    self.program.set_cell(object, target.word())?;
                    aliases.try_push(object)?;
                }
                root => self.program.cells[number].root = root,
            }
            cell = object;
        };
        aliases.pop();
        Ok(aliases.into_iter().try_for_each(|alias| self.program.set_cell(alias, end.word()))?)
    }

    /// What a cell stands for, unless that is itself.
    fn meaning(&mut self, Cell { term, scope, .. }: Cell) -> Run<Option<Root>> {
        if let Some(scope) = scope {
            // It may only be read back, and must then be as it is written.
            return self.root(Subterm { term, scope }, self.program.rearranges).map(Some);
        }
        Ok(Some(match (self.symbol(term)?, self.query.store.view(term)?) {
            (Symbol::Unfolds(term, 0), _) => {
                self.root(Subterm { term, scope: Scopes::EMPTY }, true)?
            }
            (Symbol::Unfolds(term, offset), _) => {
                let scope = self.program.scopes.root(offset)?;
                self.root(Subterm { term, scope }, true)?
            }
            (Symbol::Recurs(body), _) => self.recursive(body)?,
            (_, View::Constant(constant)) if self.program.has_calls => self.callee(constant)?,
            _ => return Ok(None),
        }))
    }

    /// What a symbol does in this query. The program holds only for queries in which it does the same.
    pub(super) fn symbol(&mut self, symbol: Term) -> Result<Symbol> {
        if let View::Constant(constant) = self.query.store.view(symbol)? {
            self.program.folded.try_reserve(1)?;
            self.program.folded.insert(constant, is_folded(self.query, constant));
        }
        self.query.symbol(symbol)
    }

    /// A definition that may lead back to itself. Only an abstraction becomes a cycle, as with `Y`.
    fn recursive(&mut self, term: Term) -> Run<Root> {
        let pending = |term| Form::Pending { term, scope: Scopes::EMPTY, levels: 0 };
        Ok(if let View::Lambda(hint, body) = self.query.store.view(term)? {
            let id = self.program.add_body(Body::new(Role::Knot, hint, 0, pending(body)))?;
            Root::Static(self.program.add_static(id.value(), std::iter::empty())?)
        } else {
            let body = Body::new(Role::Thunk, Name::ANONYMOUS, 0, pending(term));
            Root::EachTime(self.program.add_body(Body { fires: true, ..body })?)
        })
    }

    /// Lowers a term that runs once in a query, and has no variables around it.
    fn root(&mut self, it: Subterm, takes_lets: bool) -> Run<Root> {
        let mut draft = Draft::new(self.arena, 0);
        let head = self.spine(&mut draft, it, takes_lets)?;
        if let Some(object) = head.as_object().filter(|_| draft.is_empty()) {
            return Ok(Root::Static(object));
        }
        let id = self.program.add_body(Body::new(Role::Thunk, Name::ANONYMOUS, 0, Form::BLANK))?;
        draft.finish(self.program, id, head).map(|()| Root::Once(id))
    }

    /// Gives the draft the operands of a term, and returns its head. A `let` takes no step: its variable
    /// stands for what would have been pushed. But that is a step ahead, unless it is in a root that runs.
    fn spine(&mut self, draft: &mut Draft<'a>, mut it: Subterm, is_root: bool) -> Run<Atom> {
        let mut operands = List::new_in(self.arena);
        loop {
            self.tick()?;
            match (self.query.store.view(it.term)?, operands.last()) {
                (View::Apply(operator, operand), _) if self.knot(it)?.is_none() => {
                    operands.try_push(Subterm { term: operand, ..it })?;
                    it.term = operator;
                }
                (View::Lambda(_, body), Some(&operand)) if is_root || self.program.rearranges => {
                    operands.pop();
                    it = Subterm {
                        term: body,
                        scope: self.bind(draft, it.scope, operand, is_root)?,
                    };
                }
                _ => break,
            }
        }
        for operand in operands {
            self.data_left = super::data::BATCH;
            let atom = self.atom(draft, operand, 0)?;
            draft.operands.try_push(atom)?;
        }
        self.atom(draft, it, 0)
    }

    /// `scope` with a `let` of `value`. Outside every abstraction it is static, even if it takes steps.
    fn bind(
        &mut self,
        draft: &mut Draft<'a>,
        scope: ScopeId,
        value: Subterm,
        is_root: bool,
    ) -> Run<ScopeId> {
        self.data_left = super::data::BATCH;
        let atom = match self.query.store.view(value.term)? {
            View::Apply(..) if is_root => {
                Atom::object(self.program.add_cell(value.term, Some(value.scope))?)
            }
            _ => self.atom(draft, value, 0)?,
        };
        let binding = match atom.as_object() {
            Some(object) if self.is_fixpoint(value)? => Binding::Fixpoint(object),
            Some(object) => Binding::Static(object),
            None => match self.query.store.view(value.term)? {
                View::Variable(index) => self.program.scopes.look_up(value.scope, index),
                _ => {
                    let (scope, level) = self.program.scopes.bind_variable(scope)?;
                    return Ok(draft.name(level, atom).map(|()| scope)?);
                }
            },
        };
        Ok(self.program.scopes.bind(scope, binding)?)
    }

    /// The value of an operand, which the draft allocates if it must. It lies inside `nesting` partial
    /// applications.
    pub(super) fn atom(&mut self, draft: &mut Draft<'a>, it: Subterm, nesting: u32) -> Run<Atom> {
        self.tick()?;
        if it.term.is_leaf() {
            return self
                .leaf(it)?
                .map_or_else(|level| Ok(draft.variable(level)?), |it| Ok(Atom::object(it)));
        }
        if let Some(atom) = self.partial_application(draft, it, nesting)? {
            return Ok(atom);
        }
        self.iteration(draft, it)?.map_or_else(|| self.operand(draft, it), Ok)
    }

    /// [`atom`](Self::atom) for a term as it is written.
    pub(super) fn operand(&mut self, draft: &mut Draft<'a>, it: Subterm) -> Run<Atom> {
        if it.term.is_leaf() {
            return self.atom(draft, it, 0);
        }
        let is_closed = self.is_closed(it.term)?;
        let scope = match (is_closed, self.program.scopes.is_lasting(it.scope)) {
            (true, true) => Scopes::EMPTY,
            (true, false) => self.program.query_scope,
            (false, _) => it.scope,
        };
        let (it, is_shared) = (Subterm { scope, ..it }, self.program.by_id.meet(it.term)?);
        let known = is_shared.then(|| self.program.by_id.get((it.term, scope))).flatten();
        let lowered = match known {
            Some(known) => known,
            None => match self.data(draft, it)? {
                Some(atom) if atom.as_object().is_none() => return Ok(atom),
                Some(Atom(word)) => Lowered::Static(Ref::new(word)),
                None if is_closed => self.closed(it)?,
                None => self.closure(it)?,
            },
        };
        if is_shared && known.is_none() {
            self.program.by_id.insert((it.term, scope), lowered)?;
        }
        self.capture(draft, lowered)
    }

    pub(super) fn is_closed(&mut self, term: Term) -> Result<bool> {
        Ok(self.query.store.loose(term, || self.query.meter.tick())?.bound() == 0)
    }

    /// Allocates a closure, with the draft's variables for its captures.
    pub(super) fn capture(&mut self, draft: &mut Draft<'a>, lowered: Lowered) -> Run<Atom> {
        match lowered {
            Lowered::Static(object) => Ok(Atom::object(object)),
            Lowered::Closure(header, first) => {
                let count = self.program.body(header.body()).captures as usize;
                let mut fields = List::with_capacity_in(count, self.arena);
                for &level in &self.program.levels[first as usize..][..count] {
                    fields.push(draft.variable(level)?);
                }
                Ok(draft.allocate(header, &fields)?)
            }
        }
    }

    /// The static object of a variable or constant, or else the level of its binder.
    pub(super) fn leaf(&mut self, it: Subterm) -> Run<Result<Ref, u32>> {
        let symbol = match self.query.store.view(it.term)? {
            View::Variable(index) => match self.program.scopes.look_up(it.scope, index) {
                Binding::Variable(level) => return Ok(Err(level)),
                Binding::Static(object) | Binding::Fixpoint(object) => return Ok(Ok(object)),
                Binding::Free(index) => self.query.store.variable(index)?,
            },
            _ => self.query.store.check(it.term)?,
        };
        self.program.symbol(symbol).map(Ok)
    }

    /// [`closure`](Self::closure), once for all the copies of a small term.
    fn closed(&mut self, it: Subterm) -> Run<Lowered> {
        let (mut spelling, mut pending) =
            ([it.scope.0; 2 + SPELLED_NODES], [it.term; 1 + SPELLED_NODES]);
        let (mut length, mut waiting) = (2, 1);
        spelling[1] = self.program.owner_word();
        while waiting > 0 {
            if length == spelling.len() {
                return self.closure(it);
            }
            let term = pending[waiting - 1];
            (spelling[length], waiting) = match self.query.store.view(term)? {
                View::Apply(operator, operand) => {
                    pending[waiting - 1..=waiting].copy_from_slice(&[operand, operator]);
                    (tag::APPLY, waiting + 1)
                }
                View::Lambda(hint, body) => {
                    pending[waiting - 1] = body;
                    (hint.0 << tag::BITS | tag::LAMBDA, waiting)
                }
                _ => (term.bits(), waiting - 1),
            };
            length += 1;
        }
        if let Some(known) = self.program.small_terms.get(&spelling[..length]) {
            return Ok(known);
        }
        let lowered = self.closure(it)?;
        self.program.small_terms.insert(&spelling[..length], lowered)?;
        Ok(lowered)
    }

    /// Names a body for an abstraction or an application.
    pub(super) fn closure(&mut self, it: Subterm) -> Run<Lowered> {
        let (role, hint, term) = match (self.query.store.view(it.term)?, self.knot(it)?) {
            (_, Some((hint, body))) => (Role::Knot, hint, body),
            (View::Lambda(hint, body), _) => match self.query.store.view(body)? {
                View::Lambda(..) => (Role::Curried, hint, body),
                _ => (Role::Lambda, hint, body),
            },
            _ => (Role::Thunk, Name::ANONYMOUS, it.term),
        };
        let captured = self.captures(it)?;
        self.program
            .indices
            .allow(self.program.levels.len() + captured.len(), self.program.body_count())?;
        let (levels, is_static) = (self.program.levels.len() as u32, captured.is_empty());
        self.program.levels.try_reserve(captured.len())?;
        self.program.levels.extend_from_slice(&captured);
        let (next, mut scope) = (BodyId(self.program.body_count() as u32), it.scope);
        let lowered = match role {
            Role::Thunk => Lowered::Closure(next.thunk(), levels),
            _ if !is_static => Lowered::Closure(next.value(), levels),
            _ => Lowered::Static(self.program.add_static(next.value(), std::iter::empty())?),
        };
        if let (Role::Knot, Lowered::Static(itself)) = (role, lowered) {
            scope = self.program.scopes.bind(scope, Binding::Static(itself))?;
        }
        let body =
            Body::new(role, hint, captured.len() as u32, Form::Pending { term, scope, levels });
        self.program.add_body(Body { has_self: role == Role::Knot && !is_static, ..body })?;
        Ok(lowered)
    }

    /// The levels of the variables that a term takes from its environment, in ascending order.
    fn captures(&mut self, it: Subterm) -> Run<List<'a, u32>> {
        let (Program { scopes, indices, .. }, mut levels) =
            (&mut *self.program, List::new_in(self.arena));
        if scopes.has_variables(it.scope) {
            for index in indices.of(self.query, it.term)? {
                if let Binding::Variable(level) = scopes.look_up(it.scope, index) {
                    levels.try_push(level)?;
                }
            }
            levels.sort_unstable();
            levels.dedup();
        }
        Ok(levels)
    }

    /// The hint and the body of `λx. M`, if this is `Y (λf. λx. M)`.
    #[inline]
    pub(super) fn knot(&mut self, it: Subterm) -> Result<Option<(Name, Term)>> {
        let store = &*self.query.store;
        let View::Apply(operator, operand) = store.view(it.term)? else { return Ok(None) };
        let View::Lambda(_, function) = store.view(operand)? else { return Ok(None) };
        let View::Lambda(hint, body) = store.view(function)? else { return Ok(None) };
        let ties = self.program.rearranges && self.is_fixpoint(Subterm { term: operator, ..it })?;
        Ok(ties.then_some((hint, body)))
    }

    fn is_fixpoint(&mut self, it: Subterm) -> Result<bool> {
        let meaning = match self.query.store.view(it.term)? {
            View::Variable(index) => {
                let binding = self.program.scopes.look_up(it.scope, index);
                return Ok(matches!(binding, Binding::Fixpoint(_)));
            }
            View::Constant(_) => match self.symbol(it.term)? {
                Symbol::Unfolds(body, _) => body,
                _ => it.term,
            },
            _ => it.term,
        };
        Ok(self.query.store.combinator(meaning)?.is_some())
    }
}
