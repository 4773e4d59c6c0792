//! Which static objects the code that can still run mentions. The estimate errs towards more.

use hashbrown::HashSet;

use super::body::{Form, Label};
use super::scope::{Binding, ScopeId, Scopes};
use super::{BodyId, Header, Program, Ref, Root, WORD, is_ref};
use crate::error::{Error, Result, TryPush, try_extend_to};
use crate::query::{Query, Symbol};
use crate::rules::{Condition, Node};
use crate::store::{Term, View};

pub(crate) struct Mentions<'a> {
    program: &'a Program,
    bodies: Vec<bool>,
    statics: Vec<bool>,
    symbols: HashSet<Term>,
    /// Marked headers and static objects whose own mentions have yet to be marked.
    words: Vec<u32>,
    /// The same for terms that have not been lowered, each under so many binders of its own.
    terms: Vec<(Term, ScopeId, u32)>,
}

/// Puts a term under so many binders that none of its indices is looked up.
const CLOSED: u32 = u32::MAX;

impl<'a> Mentions<'a> {
    pub fn new(program: &'a Program) -> Result<Self> {
        let (mut bodies, mut statics) = (Vec::new(), Vec::new());
        try_extend_to(&mut bodies, program.body_count(), false)?;
        try_extend_to(&mut statics, program.statics.len(), false)?;
        let (symbols, words, terms) = Default::default();
        Ok(Mentions { program, bodies, statics, symbols, words, terms })
    }

    /// Marks `word` if it could be a header or a static object.
    #[inline(always)]
    pub fn mark(&mut self, word: u32) -> Result<()> {
        let table = if is_ref(word) { &mut self.statics } else { &mut self.bodies };
        match table.get_mut((word / WORD) as usize) {
            Some(mark @ false) => *mark = true,
            _ => return Ok(()),
        }
        self.words.try_push(word)
    }

    /// For each word of the static objects, whether one that is mentioned begins there. `None` if that
    /// would take a look at more than so many `nodes` of terms. `first_word` reads the heap.
    pub fn spread(
        mut self,
        query: &mut Query,
        mut nodes: usize,
        first_word: impl Fn(Ref) -> u32,
    ) -> Result<Option<Vec<bool>>> {
        loop {
            query.meter.tick()?;
            match self.words.pop() {
                Some(word) if let Some(object) = Ref::of(word) => {
                    self.visit_static(object, first_word(object))?
                }
                Some(header) => self.visit_body(Header(header).body(), query)?,
                None if self.terms.is_empty() => return Ok(Some(self.statics)),
                None if nodes == 0 => return Ok(None),
                None => {
                    nodes -= 1;
                    match self.visit_term(query) {
                        // Code of an earlier query may seem to be live, and its terms may be gone.
                        // What cannot be read cannot run either.
                        Err(Error::InvalidId | Error::OutOfSight) => {}
                        outcome => outcome?,
                    }
                }
            }
        }
    }

    fn visit_static(&mut self, object: Ref, word: u32) -> Result<()> {
        let Some(number) = self.program.cell_number(object) else {
            self.mark(word)?;
            return self
                .program
                .fields(object, Header(word))
                .iter()
                .try_for_each(|&it| self.mark(it));
        };
        let cell = self.program.cells[number];
        match (Header(word), cell.root) {
            (Header::CELL, Some(Root::Once(id) | Root::EachTime(id))) => self.mark(id.thunk().0),
            (Header::CELL, _) => {
                self.terms.try_push((cell.term, cell.scope.unwrap_or(self.program.query_scope), 0))
            }
            _ => self.mark(word),
        }
    }

    fn visit_body(&mut self, id: BodyId, query: &Query) -> Result<()> {
        let body = self.program.body(id);
        if let Label::Call(constant) = body.label {
            // Substitution applies it to its operands again.
            self.terms.try_push((query.store.constant(constant), Scopes::EMPTY, 0))?;
        }
        match body.form {
            _ if id.index() < BodyId::RESERVED => Ok(()),
            Form::Call => Ok(()),
            Form::Pending { term, scope, .. } => {
                let binders = u32::from(body.has_self) + u32::from(body.role != super::Role::Thunk);
                self.terms.try_push((term, scope, binders))
            }
            Form::Step(number) => {
                let next = self.program.steps[number as usize].successors();
                next.into_iter().try_for_each(|id| self.mark(id.thunk().0))
            }
            Form::Lowered { .. } => {
                let parts = self.program.parts(body);
                let fields = parts.objects.flat_map(|(_, fields)| fields);
                let atoms = fields.chain(parts.operands).chain([&parts.head]);
                let headers = parts.objects.map(|(header, _)| header.0);
                atoms
                    .filter_map(|atom| atom.as_object().map(Ref::word))
                    .chain(headers)
                    .try_for_each(|it| self.mark(it))
            }
        }
    }

    fn visit_term(&mut self, query: &mut Query) -> Result<()> {
        let Some((term, scope, binders)) = self.terms.pop() else { return Ok(()) };
        let symbol = match query.store.view(term)? {
            View::Lambda(_, body) => {
                return self.terms.try_push((body, scope, binders.saturating_add(1)));
            }
            View::Apply(operator, operand) => {
                self.terms.try_push((operator, scope, binders))?;
                return self.terms.try_push((operand, scope, binders));
            }
            View::Variable(index) if index < binders => return Ok(()),
            View::Variable(index) => match self.program.scopes.look_up(scope, index - binders) {
                Binding::Variable(_) => return Ok(()),
                Binding::Static(object) | Binding::Fixpoint(object) => {
                    return self.mark(object.word());
                }
                Binding::Free(index) => query.store.variable(index)?,
            },
            View::Free(_) | View::Constant(_) => term,
        };
        self.visit_symbol(symbol, query)
    }

    fn visit_symbol(&mut self, symbol: Term, query: &mut Query) -> Result<()> {
        self.symbols.try_reserve(1)?;
        if !self.symbols.insert(symbol) {
            return Ok(());
        }
        let cell = self.program.table_for(symbol).get(&symbol).copied();
        cell.into_iter().try_for_each(|cell| self.mark(cell.word()))?;
        let is_lowered = cell.is_some_and(|cell| {
            self.program.statics[cell.index()] != Header::CELL.0
                || self.program.root_at(cell).is_some()
        });
        match query.symbol(symbol)? {
            Symbol::Unfolds(..) | Symbol::Recurs(_) if is_lowered => Ok(()),
            Symbol::Unfolds(body, 0) | Symbol::Recurs(body) => {
                self.terms.try_push((body, Scopes::EMPTY, CLOSED))
            }
            Symbol::Unfolds(..) => {
                // Its own free indices may be any of the others.
                self.program.locals.values().try_for_each(|&cell| self.mark(cell.word()))?;
                let mut values = query.options.locals.iter().flatten();
                values.try_for_each(|&it| self.terms.try_push((it, Scopes::EMPTY, CLOSED)))
            }
            Symbol::Rewrites(rules) => {
                for node in query.store.trees(rules).iter().flat_map(|tree| &tree.nodes) {
                    if let Node::Fire(it) | Node::Test { condition: Condition::Guard(_, it), .. } =
                        node
                    {
                        self.terms.try_push((it.term, Scopes::EMPTY, CLOSED))?;
                    }
                }
                Ok(())
            }
            Symbol::Rigid => Ok(()),
        }
    }
}
