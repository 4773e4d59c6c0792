//! The thesis's notation for closures, cut short so that a line stays a line.
//!
//! Every call spends a node before it recurses, so the native stack is bounded by the budgets.

use std::ops::Range;

use kn_machine::{Result, Store, Term, View};

use super::configuration::{Closure, Configuration, ELLIPSIS, Frame};

/// Nodes shown of one closure.
const MAX_NODES: usize = 60;
/// Environments shown one inside another.
const MAX_NESTING: usize = 3;
/// Frames shown of a context, the innermost ones.
const MAX_FRAMES: usize = 12;
/// Characters shown of a name.
const MAX_NAME: usize = 40;

/// Where something stands, which decides on its parentheses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Alone,
    Operator,
    Operand,
}

pub(super) struct Notation<'a, S> {
    state: &'a S,
    store: &'a Store,
    text: String,
    mark: Range<usize>,
    nodes_left: usize,
}

impl<'a, S: Configuration> Notation<'a, S> {
    pub fn new(state: &'a S, store: &'a Store) -> Self {
        Notation { state, store, text: String::new(), mark: 0..0, nodes_left: 0 }
    }

    /// The closure in focus.
    pub fn focus(mut self) -> Result<String> {
        self.whole(self.state.focus(), Place::Alone).map(|()| self.text)
    }

    /// The frames as the entries of a stack, from its top.
    pub fn stack(mut self) -> Result<Vec<String>> {
        let mut entries = Vec::new();
        for frame in self.state.frames().take(MAX_FRAMES) {
            match frame {
                Frame::Binder(_) => self.text.push('λ'),
                Frame::Operand(closure) | Frame::Operator(closure) => {
                    self.whole(closure, Place::Alone)?
                }
            }
            entries.push(std::mem::take(&mut self.text));
        }
        entries.extend((self.state.frames().len() > MAX_FRAMES).then(|| ELLIPSIS.into()));
        Ok(entries)
    }

    /// The focus in its context, and the bytes of the focus with `marked` frames around it.
    pub fn plugged(mut self, marked: usize) -> Result<(String, Range<usize>)> {
        let frames: Vec<_> = self.state.frames().take(MAX_FRAMES).collect();
        if frames.len() == self.state.frames().len() {
            self.context(&frames, Place::Alone, marked)?;
        } else {
            self.enclose("… ", " …", |this| this.context(&frames, Place::Operand, marked))?;
        }
        Ok((self.text, self.mark))
    }

    fn context(&mut self, frames: &[Frame<S::Closure>], place: Place, marked: usize) -> Result<()> {
        let start = self.text.len();
        match frames {
            [] => self.whole(self.state.focus(), place)?,
            [inner @ .., Frame::Binder(_)] => {
                self.lambda("Λ.", place, |this| this.context(inner, Place::Alone, marked))?
            }
            [inner @ .., Frame::Operand(operand)] => self.apply(
                " · ",
                place,
                |this| this.context(inner, Place::Operator, marked),
                |this| this.whole(operand.clone(), Place::Operand),
            )?,
            [inner @ .., Frame::Operator(operator)] => self.apply(
                " · ",
                place,
                |this| this.whole(operator.clone(), Place::Operator),
                |this| this.context(inner, Place::Operand, marked),
            )?,
        }
        if frames.len() == marked {
            self.mark = start..self.text.len();
        }
        Ok(())
    }

    fn whole(&mut self, closure: S::Closure, place: Place) -> Result<()> {
        self.nodes_left = MAX_NODES;
        self.closure(closure, place, 0)
    }

    fn closure(&mut self, closure: S::Closure, place: Place, nesting: usize) -> Result<()> {
        if !self.spend() {
            return Ok(());
        }
        match self.state.view(closure) {
            Closure::Proper(term, environment) => {
                self.term(term, Place::Operand)?;
                self.enclose("[", "]", |this| this.environment(environment, nesting))
            }
            Closure::Level(binder) => self.write(&format!("#{binder}")),
            Closure::Ground(term) => {
                self.enclose("⌊", "⌋", |this| this.term(term, Place::Alone))
            }
            Closure::Lambda(_, body) => {
                self.lambda("Λ.", place, |this| this.closure(body, Place::Alone, nesting))
            }
            Closure::Apply(f, a) => self.apply(
                " · ",
                place,
                |this| this.closure(f, Place::Operator, nesting),
                |this| this.closure(a, Place::Operand, nesting),
            ),
        }
    }

    fn environment(&mut self, mut environment: S::Environment, nesting: usize) -> Result<()> {
        while let Some((first, rest)) = self.state.split(environment) {
            if self.nodes_left == 0 || nesting == MAX_NESTING {
                return self.write(ELLIPSIS);
            }
            self.closure(first, Place::Alone, nesting + 1)?;
            self.text.push_str(" : ");
            environment = rest;
        }
        self.write("ε")
    }

    fn term(&mut self, term: Term, place: Place) -> Result<()> {
        if !self.spend() {
            return Ok(());
        }
        match self.store.view(term)? {
            View::Variable(index) => self.write(&index.to_string()),
            View::Free(name) => self.write(self.store.text(name)?),
            View::Constant(constant) => self.write(&self.store.definitions().name(constant)?),
            View::Lambda(_, body) => {
                self.lambda("λ.", place, |this| this.term(body, Place::Alone))
            }
            View::Apply(f, a) => self.apply(
                " ",
                place,
                |this| this.term(f, Place::Operator),
                |this| this.term(a, Place::Operand),
            ),
        }
    }

    fn lambda(
        &mut self,
        binder: &str,
        place: Place,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.parenthesise(place != Place::Alone, |this| this.enclose(binder, "", body))
    }

    fn apply(
        &mut self,
        between: &str,
        place: Place,
        operator: impl FnOnce(&mut Self) -> Result<()>,
        operand: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.parenthesise(place == Place::Operand, |this| {
            operator(this)?;
            this.enclose(between, "", operand)
        })
    }

    fn parenthesise(
        &mut self,
        needed: bool,
        inside: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if needed { self.enclose("(", ")", inside) } else { inside(self) }
    }

    fn enclose(
        &mut self,
        open: &str,
        close: &str,
        inside: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.text.push_str(open);
        inside(self)?;
        self.write(close)
    }

    /// Takes a node from the budget, or writes an ellipsis in its place.
    fn spend(&mut self) -> bool {
        if self.nodes_left == 0 {
            self.text.push_str(ELLIPSIS);
            return false;
        }
        self.nodes_left -= 1;
        true
    }

    fn write(&mut self, word: &str) -> Result<()> {
        match word.char_indices().nth(MAX_NAME) {
            Some((end, _)) => self.text.extend([&word[..end], ELLIPSIS]),
            None => self.text.push_str(word),
        }
        Ok(())
    }
}
