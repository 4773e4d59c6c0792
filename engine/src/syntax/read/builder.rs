//! Builds the terms that text stands for, within the limits.

use kn_machine::{Meter, Name, Store, Term};

use crate::syntax::{Error, Result, Span};

/// What a node takes in a store.
const NODE_BYTES: usize = 8;

pub(super) struct Builder<'a, 'm> {
    pub store: &'a mut Store,
    meter: &'a mut Meter<'m>,
    /// Whether a free variable is an error.
    pub closed: bool,
    nodes_before: usize,
    ticks: u8,
    /// Whether an index past its binders has been read.
    pub has_loose_index: bool,
}

impl<'a, 'm> Builder<'a, 'm> {
    pub fn new(store: &'a mut Store, meter: &'a mut Meter<'m>, closed: bool) -> Self {
        Builder {
            nodes_before: store.node_count(),
            store,
            meter,
            closed,
            ticks: 0,
            has_loose_index: false,
        }
    }

    /// Now and then checks the limits, for a parser that holds `scratch` bytes beside the nodes.
    #[inline(always)]
    pub fn tick(&mut self, scratch: impl FnOnce() -> usize) -> Result<()> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks == 0 {
            self.afford(scratch())?;
            self.meter.poll()?;
        }
        Ok(())
    }

    fn afford(&self, more: usize) -> Result<()> {
        let nodes = self.store.node_count() - self.nodes_before;
        Ok(self.meter.check_memory((nodes * NODE_BYTES).saturating_add(more))?)
    }

    /// `operand`, as the next of an application if one has begun.
    #[inline(always)]
    pub fn extend(&mut self, operator: Option<Term>, operand: Term) -> Result<Term> {
        let Some(operator) = operator else { return Ok(operand) };
        Ok(self.store.apply(operator, operand)?)
    }

    /// A de Bruijn index that was written out, under `depth` binders.
    #[inline(always)]
    pub fn index(&mut self, index: usize, depth: u32, span: Span) -> Result<Term> {
        if index >= depth as usize {
            if self.closed || index > Term::MAX_INDEX as usize {
                return Err(bad_index(index, span));
            }
            self.has_loose_index = true;
        }
        Ok(self.store.variable(index as u32)?)
    }

    /// A Church numeral. One that cannot fit is refused before it is built.
    pub fn numeral(&mut self, count: usize) -> Result<Term> {
        self.afford(count.saturating_mul(NODE_BYTES))?;
        if count > Term::MAX_INDEX as usize {
            return Err(kn_machine::Error::Exhausted.into());
        }
        let (successor, mut body) = (self.store.variable(1)?, self.store.variable(0)?);
        for _ in 0..count {
            self.meter.tick()?;
            body = self.store.apply(successor, body)?;
        }
        let body = self.lambda("z", body)?;
        self.lambda("s", body)
    }

    /// `(\g. (\x. x x) (\x. g (x x))) (\name. body)`.
    pub fn fixed_point(&mut self, name: Name, body: Term) -> Result<Term> {
        let (x, g) = (self.store.variable(0)?, self.store.variable(1)?);
        let x_x = self.store.apply(x, x)?;
        let g_x_x = self.store.apply(g, x_x)?;
        let (double, step) = (self.lambda("x", x_x)?, self.lambda("x", g_x_x)?);
        let knot = self.store.apply(double, step)?;
        let (fix, function) = (self.lambda("g", knot)?, self.store.lambda(name, body)?);
        Ok(self.store.apply(fix, function)?)
    }

    pub fn lambda(&mut self, hint: &str, body: Term) -> Result<Term> {
        let hint = self.store.name(hint)?;
        Ok(self.store.lambda(hint, body)?)
    }
}

#[cold]
fn bad_index(index: usize, span: Span) -> Error {
    if index > Term::MAX_INDEX as usize {
        Error::syntax(span, format!("an index can be at most {}", Term::MAX_INDEX))
    } else {
        Error::syntax(span, format!("index {index} is not bound"))
    }
}
