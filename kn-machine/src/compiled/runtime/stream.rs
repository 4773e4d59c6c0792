//! What a program with input and output needs of the compiled machines.

use super::Compiled;
use crate::compiled::code::Next;
use crate::compiled::program::Role;
use crate::compiled::words::{Header, Ref, word_for};
use crate::evaluator::{Item, Operand, Streaming};
use crate::query::{Query, Run};

/// The headers of a pair, and of applications to one operand and to two.
#[derive(Clone, Copy)]
pub(crate) struct Kit {
    pair: Header,
    applications: [Header; 2],
}

impl Compiled {
    /// Makes sure of room for a few words. Only the roots survive.
    #[inline(always)]
    pub(super) fn reserve(&mut self, query: &mut Query) -> Run<()> {
        if self.heap.budget().is_spent() {
            self.forget_focus();
            self.refill(query)?;
        }
        Ok(())
    }
}

impl Streaming for Compiled {
    type Kit = Kit;

    fn open_input(&mut self, query: &mut Query) -> Run<Kit> {
        self.library.program.allow_any_width();
        self.forget_focus();
        let kit = self.lower(query, |lowerer| {
            Ok(Kit {
                pair: lowerer.pair()?,
                applications: [lowerer.application(1)?, lowerer.application(2)?],
            })
        })?;
        self.reserve(query)?;
        let unread = self.heap.allocate(Header::UNREAD, std::iter::empty::<Ref>());
        self.roots.stack.push(unread);
        Ok(kit)
    }

    #[inline(always)]
    fn apply_top(&mut self, query: &mut Query, kit: &Kit, operands: &[Operand]) -> Run<()> {
        self.reserve(query)?;
        let mut fields = [self.roots.pop(); 3];
        for (field, operand) in fields[1..].iter_mut().zip(operands) {
            *field = match *operand {
                Operand::Root(at) => self.roots.stack[at],
                Operand::Level(level) => {
                    self.heap.allocate(Header::LEVEL, [word_for(level)].into_iter())
                }
            };
        }
        let header = kit.applications[operands.len() - 1];
        let thunk = self.heap.allocate(header, fields[..=operands.len()].iter().copied());
        self.roots.stack.push(thunk);
        Ok(())
    }

    #[inline(always)]
    fn is_waiting(&self) -> bool {
        self.next == Next::Enter && self.heap.word(self.focus()) == Header::UNREAD.0
    }

    #[inline(always)]
    fn supply(&mut self, kit: &Kit, item: Item) -> Run<()> {
        let unread = self.focus();
        let value = match item {
            Item::End(at) => self.roots.stack[at],
            Item::Element(at) => {
                self.roots.stack[0] = self.heap.allocate(Header::UNREAD, std::iter::empty::<Ref>());
                self.heap
                    .allocate(kit.pair, [self.roots.stack[at], self.roots.stack[0]].into_iter())
            }
        };
        self.heap.update(unread, value);
        Ok(())
    }

    #[inline(always)]
    fn as_pair(&self, value: Ref) -> Option<[Ref; 2]> {
        let (value, header) = self.heap.resolve(value);
        let is_pair =
            !header.is_thunk() && self.library.program.body(header.body()).role == Role::Pair;
        is_pair.then(|| self.heap.pair(value))
    }
}
