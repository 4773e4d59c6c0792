//! Input on KN. The unread part is a list of one closure, which is overwritten when it is read.

use super::{Closure, Env, Focus, Form, Kn};
use crate::error::TryPush;
use crate::evaluator::{Item, Operand, Streaming};
use crate::query::{Query, Run};
use crate::store::{Name, Term};

impl Kn {
    fn unread(&mut self) -> Run<Closure> {
        Ok(Closure::spine(self.cells.bind(Closure::UNREAD, Env::EMPTY)?))
    }
}

impl Streaming for Kn {
    /// `λp. p 1 2`
    type Kit = Term;

    fn open_input(&mut self, query: &mut Query) -> Run<Term> {
        let unread = self.unread()?;
        self.roots.stack.try_push(unread)?;
        let store = &mut *query.store;
        let body =
            store.apply_all(store.variable(0)?, &[store.variable(1)?, store.variable(2)?])?;
        Ok(store.lambda(Name::ANONYMOUS, body)?)
    }

    fn apply_top(&mut self, _: &mut Query, _: &Term, operands: &[Operand]) -> Run<()> {
        let mut list = self.cells.bind(self.roots.pop(), Env::EMPTY)?;
        for &operand in operands {
            let closure = match operand {
                Operand::Root(at) => self.roots.stack[at],
                Operand::Level(level) => Closure::level(level),
            };
            list = self.cells.bind(closure, list)?;
        }
        self.roots.stack.push(Closure::spine(list));
        Ok(())
    }

    fn is_waiting(&self) -> bool {
        matches!(self.focus, Focus::Closure(Closure::UNREAD))
    }

    fn supply(&mut self, pair: &Term, item: Item) -> Run<()> {
        let Form::Spine(list) = self.roots.stack[0].form() else { unreachable!("it is the input") };
        let value = match item {
            Item::End(at) => self.roots.stack[at],
            Item::Element(at) => {
                self.roots.stack[0] = self.unread()?;
                let tail = self.cells.bind(self.roots.stack[0], Env::EMPTY)?;
                Closure::proper(*pair, self.cells.bind(self.roots.stack[at], tail)?)
            }
        };
        self.cells.overwrite(list, value);
        self.focus = Focus::Closure(value);
        Ok(())
    }
}
