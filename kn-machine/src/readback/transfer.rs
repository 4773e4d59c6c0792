//! A machine's values as they stand, to some depth, as terms for the values machine.

use hashbrown::HashMap;

use crate::error::{Result, TryPush};
use crate::evaluator::{Evaluator, Head, Shape};
use crate::query::{Query, Run};
use crate::store::{Term, tag};
use crate::values::Stack;

/// The levels of the binders that reading goes under start here, above those of any real binder.
const FIRST_LEVEL: u32 = Term::MAX_INDEX / 2;
/// The depth at which a closed term is remembered, since it reads the same at any.
const ANY_DEPTH: u32 = u32::MAX;

/// Writes values as terms, with nothing reduced. The variables of binders around them become free names.
pub(crate) struct Transfer<'m, E> {
    pub machine: &'m mut E,
    /// The position on the roots, and the term, of each thunk outside binders. Inner ones come first.
    pub thunks: Vec<(usize, Term)>,
    /// The names of the parts that were left out.
    pub unread: Vec<Term>,
    names: HashMap<u32, Term>,
    stack: Stack,
}

impl<'m, E: Evaluator> Transfer<'m, E> {
    pub fn new(machine: &'m mut E) -> Self {
        let (thunks, unread, names, stack) = Default::default();
        Transfer { machine, thunks, unread, names, stack }
    }

    /// It leaves `value` on the roots, and above that any of its parts.
    pub fn read(
        &mut self,
        query: &mut Query,
        value: E::Value,
        depth: u32,
        levels: u32,
    ) -> Run<Term> {
        if !self.stack.has_room() {
            return Stack::make_room(
                self,
                |it| &mut it.stack,
                |it| it.read(query, value, depth, levels),
            )?;
        }
        let (value, root) =
            (self.machine.identity(value).unwrap_or(value), self.machine.roots().stack.len());
        let known = &self.machine.roots().transferred;
        if let Some(&term) = known.get(&(value, depth)).or(known.get(&(value, ANY_DEPTH))) {
            return Ok(term);
        }
        self.machine.roots().stack.try_push(value)?;
        if query.advance(1) {
            query.checkpoint(self.machine.bytes() + self.stack.bytes)?;
        }
        // Under a binder a part may hold the variable, so no name can stand for it.
        let term = if levels == 0 && depth == 0 {
            let name = fresh_name(query)?;
            self.unread.try_push(name).map(|()| name)?
        } else {
            let is_thunk = depth == 0 && self.machine.is_thunk(value);
            let term = self.read_parts(query, value, depth, levels.saturating_sub(1))?;
            self.thunks.extend(is_thunk.then_some((root, term)));
            term
        };
        let is_closed = query.store.loose(term, || query.meter.tick())?.bound() == 0;
        let roots = self.machine.roots();
        roots.transferred.try_reserve(1)?;
        roots
            .transferred
            .insert((roots.stack[root], if is_closed { ANY_DEPTH } else { depth }), term);
        Ok(term)
    }

    fn read_parts(
        &mut self,
        query: &mut Query,
        value: E::Value,
        depth: u32,
        levels: u32,
    ) -> Run<Term> {
        let shape = self.machine.expose(query, value)?;
        let top = self.machine.roots().stack.len();
        let mut term = match shape {
            Shape::Lambda(hint) => {
                let lambda = self.machine.roots().stack[top - 1];
                let body = self.machine.open(query, lambda, FIRST_LEVEL + depth)?;
                let body = self.read(query, body, depth + 1, levels)?;
                return Ok(query.store.lambda(hint, body)?);
            }
            Shape::Neutral(head, _) => Some(self.head(query, head, depth)?),
            Shape::Application(_) => None,
        };
        for position in (top - shape.parts()..top).rev() {
            let part = self.machine.roots().stack[position];
            // An operator is on the level of its application.
            let part = self.read(query, part, depth, levels + u32::from(term.is_none()))?;
            term = Some(term.map_or(Ok(part), |operator| query.store.apply(operator, part))?);
        }
        Ok(term.expect("a shape has a head or a part"))
    }

    fn head(&mut self, query: &mut Query, head: Head, depth: u32) -> Result<Term> {
        match head {
            Head::Symbol(symbol) => query.lift(symbol, depth),
            Head::Level(level) if (FIRST_LEVEL..FIRST_LEVEL + depth).contains(&level) => {
                Ok(Term::new(tag::VARIABLE, FIRST_LEVEL + depth - 1 - level))
            }
            Head::Level(level) => match self.names.get(&level) {
                Some(&name) => Ok(name),
                None => fresh_name(query).inspect(|&name| _ = self.names.insert(level, name)),
            },
        }
    }
}

fn fresh_name(query: &mut Query) -> Result<Term> {
    query.enclosing.names += 1;
    let name = query.store.reserved_name(query.enclosing.names - 1)?;
    query.store.free(name)
}
