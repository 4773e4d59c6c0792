//! Partial applications, which are values as soon as they are made.

use super::body::{Atom, Parts, Role};
use super::data::{Few, MOST_BINDERS};
use super::draft::Draft;
use super::lower::{Lowerer, Subterm};
use super::sharing::Lowered;
use super::{BodyId, Header, Program, Ref};
use crate::query::{Run, Symbol};
use crate::store::View;

/// How deep partial applications are made inside each other. Those below stay thunks, and so lazy.
pub(super) const MOST_NESTING: u32 = 3;

/// The most steps that are counted at once. It keeps those of a whole path within one charge.
const MOST_DEFERRED: u8 = 8;

impl Program {
    /// The header of what a curried body makes of an operand.
    pub fn after_operand(&self, id: BodyId) -> Header {
        let Parts { mut objects, head, .. } = self.parts(self.body(id));
        objects.next().map_or_else(|| self.resolve(Ref::new(head.0)).1, |(header, _)| header)
    }
}

impl<'a> Lowerer<'a, '_> {
    /// The abstraction inside a curried one that counts `betas` steps, and how many that must still count.
    ///
    /// An inner body that no other term shares takes them all over. Code may then make a partial
    /// application early, and yet count just what the interpreter counts.
    pub(super) fn inner(
        &mut self,
        draft: &mut Draft<'a>,
        it: Subterm,
        betas: u8,
    ) -> Run<(Atom, u8)> {
        if !self.program.rearranges || betas == MOST_DEFERRED || self.is_closed(it.term)? {
            return Ok((self.operand(draft, it)?, betas));
        }
        if let Some(data) = self.data(draft, it)? {
            return Ok((data, betas));
        }
        let closure = self.closure(it)?;
        let id = self.program.header_of(closure).body();
        self.program.bodies[id.index()].betas += betas;
        Ok((self.capture(draft, closure)?, 0))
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
            header = self.program.after_operand(header.body());
        }

        let (mut object, mut header) = self.program.resolve(function);
        let mut env: Few<_> =
            self.program.fields(object, header).iter().copied().map(Atom).collect();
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
                    (object, header) = self.program.resolve(Ref::new(head.0));
                    env = self.program.fields(object, header).iter().copied().map(Atom).collect();
                }
            }
        }
        let is_known = self.program.resolve(object).1 == header && env.is_empty();
        let value = if is_known { Lowered::Static(object) } else { Lowered::Closure(header, 0) };
        self.construct(draft, value, &env).map(Some)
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
