//! Bodies that no term spells. Each is made when it is first needed.

use hashbrown::HashMap;

use super::body::{Atom, Body, Form, Role};
use super::draft::Draft;
use super::lower::{Lowerer, Subterm};
use super::partial::MOST_NESTING;
use super::step::{MOST_SLOTS, Step};
use super::{Header, Program, Ref};
use crate::error::TryPush;
use crate::query::{Halt, Run};
use crate::store::{Name, View};

/// From twice this length on, `f (f (… x))` counts down a list, and takes so many `f` for each link.
/// With one for each, comparing large numerals takes five times as long.
const STRIDE: usize = 16;

#[derive(Default)]
pub(super) struct Helpers {
    /// By the number of operands.
    applications: HashMap<u32, Header>,
    iterator: Option<Header>,
    /// The static chain of each length, which long iterations count down.
    countdowns: Vec<Ref>,
    /// By the number of variables.
    templates: HashMap<u32, [Header; 2]>,
}

impl Helpers {
    pub fn bytes(&self) -> usize {
        self.applications.allocation_size()
            + size_of_val(&self.countdowns[..])
            + self.templates.allocation_size()
    }
}

impl Program {
    /// The headers of a sealed value with so many variables, and of the abstraction that holds it.
    pub fn template(&self, variables: u32) -> Option<[Header; 2]> {
        self.helpers.templates.get(&variables).copied()
    }
}

impl<'a> Lowerer<'a, '_> {
    /// The header of a thunk that applies its first field to the others.
    pub fn application(&mut self, operands: u32) -> Run<Header> {
        if let Some(&header) = self.program.helpers.applications.get(&operands) {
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
        self.program.helpers.applications.try_reserve(1)?;
        self.program.helpers.applications.insert(operands, id.thunk());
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
        while self.program.helpers.countdowns.len() <= links {
            self.query.meter.tick()?;
            let chain = match self.program.helpers.countdowns.last() {
                Some(&shorter) => self.program.add_static(link, [shorter.word()].into_iter())?,
                None => end,
            };
            self.program.helpers.countdowns.try_push(chain)?;
        }
        Ok(self.program.helpers.countdowns[links])
    }

    /// The header of a thunk that applies its first field to its second, a stride of times for each link of
    /// its third.
    fn iterator(&mut self) -> Run<Header> {
        if let Some(known) = self.program.helpers.iterator {
            return Ok(known);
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
        Ok(*self.program.helpers.iterator.insert(switch.thunk()))
    }

    /// Makes the [`template`](Program::template) for so many variables.
    pub fn add_template(&mut self, variables: u32) -> Run<()> {
        if variables > MOST_SLOTS {
            return Err(Halt::TooWide);
        }
        let blank = |role, captures| Body::new(role, Name::ANONYMOUS, captures, Form::BLANK);
        let sealed = self.program.add_body(blank(Role::Sealed, 1 + variables))?;
        let last = Body { has_parameter: true, ..blank(Role::Lambda, variables) };
        let mut inner = self.program.add_body(last)?;
        self.program.set_step(inner, Step::Substitute)?;
        for captures in (1..variables).rev() {
            let mut draft = Draft::new(self.arena, captures);
            draft.add_parameter();
            let head = draft
                .allocate(inner.value(), &(0..=captures).map(Atom::slot).collect::<Vec<_>>())?;
            inner = self.program.add_body(blank(Role::Curried, captures))?;
            draft.finish(self.program, inner, head)?;
        }
        self.program.helpers.templates.try_reserve(1)?;
        self.program.helpers.templates.insert(variables, [sealed.value(), inner.value()]);
        Ok(())
    }
}
