//! A short cut through what most terms consist of: ASCII names, binders and parentheses.
//!
//! It makes no tokens, and its stacks are small arrays that need no checks. At anything else, errors
//! included, it hands what is open to the general reader, which goes on from there.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use kn_machine::{Name, Store, Term};

use super::{Opening, Reader, Scratch};
use crate::syntax::text::split_ascii_name;
use crate::syntax::{Result, Span};

const SPACES: [char; 3] = [' ', '\n', '\t'];

/// Every `u8` is a place in the arrays.
const PLACES: usize = 1 << u8::BITS;

#[derive(Debug)]
pub(in crate::syntax::read) struct Stacks {
    binders: [Binder; PLACES],
    groups: [Group; PLACES],
    /// The level of the innermost binder whose name falls in each slot. With no such binder, anything.
    innermost: [u8; PLACES],
}

#[derive(Clone, Copy, Debug)]
struct Binder {
    name: Name,
    /// What its slot held before.
    shadowed: u8,
}

#[derive(Clone, Copy, Debug, Default)]
struct Group {
    outer: Option<Term>,
    /// How much text was left at its `(`.
    left: u32,
    depth: u8,
}

impl Default for Stacks {
    fn default() -> Self {
        Stacks {
            binders: [Binder { name: Name::ANONYMOUS, shadowed: 0 }; PLACES],
            groups: [Group::default(); PLACES],
            innermost: [0; PLACES],
        }
    }
}

impl Stacks {
    /// Notes the `(` that `text` starts with.
    #[inline(always)]
    fn open(&mut self, place: u8, outer: Option<Term>, text: &str, depth: u8) {
        self.groups[usize::from(place)] = Group { outer, left: text.len() as u32, depth };
    }

    #[inline(always)]
    fn bind(&mut self, name: Name, level: u8) {
        let shadowed = std::mem::replace(&mut self.innermost[name.index() % PLACES], level);
        self.binders[usize::from(level)] = Binder { name, shadowed };
    }

    /// The index of `name` under `depth` binders, if its slot leads to it.
    #[inline(always)]
    fn index(&self, name: Name, depth: u8) -> Option<u8> {
        let level = self.innermost[name.index() % PLACES];
        (level < depth && self.binders[usize::from(level)].name == name).then(|| depth - 1 - level)
    }

    /// Leaves the binders at `levels`, and puts them around `body`.
    #[inline(always)]
    fn unbind(&mut self, store: &mut Store, levels: Range<u8>, mut body: Term) -> Result<Term> {
        for level in levels.rev() {
            let Binder { name, shadowed } = self.binders[usize::from(level)];
            self.innermost[name.index() % PLACES] = shadowed;
            body = store.lambda(name, body)?;
        }
        Ok(body)
    }
}

impl Reader<'_, '_> {
    /// Reads on from the start of a side. It breaks with the side if that ends the text, and else
    /// goes on with the application that is open.
    #[inline(always)]
    pub(super) fn shortcut(
        &mut self,
        stacks: &mut Stacks,
    ) -> Result<ControlFlow<Term, Option<Term>>> {
        let (mut rest, mut depth, mut groups) = (self.lexer.rest(), 0u8, 0u8);
        let outer = 'text: loop {
            // An application begins.
            let mut term = loop {
                if let Some(mut after) = rest.strip_prefix("λ").or_else(|| rest.strip_prefix("\\"))
                {
                    let mut level = depth;
                    rest = loop {
                        let Some((text, tail)) = split_ascii_name(after) else { break 'text None };
                        let Some(deeper) = level.checked_add(1) else { break 'text None };
                        stacks.bind(self.builder.store.name(text)?, level);
                        level = deeper;
                        match tail.strip_prefix(".") {
                            Some(body) => break body,
                            None => after = tail.trim_ascii_start(),
                        }
                    };
                    depth = level;
                } else if let Some(inside) = rest.strip_prefix("(") {
                    let Some(more) = groups.checked_add(1) else { break 'text None };
                    stacks.open(groups, None, rest, depth);
                    (rest, groups) = (inside, more);
                } else if let Some(term) = self.take_name(stacks, &mut rest, depth)? {
                    break term;
                } else if rest.starts_with(SPACES) {
                    rest = &rest[1..];
                } else {
                    break 'text None;
                }
            };
            // It goes on, or ends with its group.
            loop {
                while let Some(after) = rest.strip_prefix(")") {
                    let Some(fewer) = groups.checked_sub(1) else { break 'text Some(term) };
                    let group = stacks.groups[usize::from(fewer)];
                    term = stacks.unbind(self.builder.store, group.depth..depth, term)?;
                    term = self.builder.extend(group.outer, term)?;
                    (rest, groups, depth) = (after, fewer, group.depth);
                }
                rest = rest.strip_prefix(" ").unwrap_or(rest);
                if let Some(inside) = rest.strip_prefix("(") {
                    let Some(more) = groups.checked_add(1) else { break 'text Some(term) };
                    stacks.open(groups, Some(term), rest, depth);
                    (rest, groups) = (inside, more);
                    break;
                } else if let Some(operand) = self.take_name(stacks, &mut rest, depth)? {
                    term = self.builder.store.apply(term, operand)?;
                } else if rest.starts_with(SPACES) {
                    rest = &rest[1..];
                } else if !rest.starts_with(")") {
                    break 'text Some(term);
                }
            }
        };
        self.lexer.skip_to(rest);
        if let (Some(body), "", 0) = (outer, rest, groups) {
            return stacks.unbind(self.builder.store, 0..depth, body).map(Break);
        }
        self.hand_over(stacks, depth, groups).map(|()| Continue(outer))
    }

    /// Takes a name off `rest`, and gives what it stands for.
    #[inline(always)]
    fn take_name(&mut self, stacks: &Stacks, rest: &mut &str, depth: u8) -> Result<Option<Term>> {
        let Some((text, after)) = split_ascii_name(rest) else { return Ok(None) };
        // Only so many nodes can be made between two names.
        self.builder.tick(|| 0)?;
        let name = self.builder.store.name(text)?;
        let term = match stacks.index(name, depth) {
            Some(index) => self.builder.store.variable(index.into())?,
            None => {
                let span = Span::new(self.lexer.offset(rest.len()), self.lexer.offset(after.len()));
                self.search(name, span, &stacks.binders[..depth.into()])?
            }
        };
        *rest = after;
        Ok(Some(term))
    }

    /// The meaning of a name that has no slot of its own, or is bound by none of `binders`.
    #[inline(never)]
    fn search(&mut self, name: Name, span: Span, binders: &[Binder]) -> Result<Term> {
        let inner = binders.iter().rev().map(|binder| binder.name);
        let outer = |Scratch { bindings, .. }: &mut Scratch| {
            Some(bindings.resolve(name)? as usize + binders.len())
        };
        match inner.clone().position(|bound| bound == name).or_else(|| outer(self.scratch)) {
            Some(index) => Ok(self.builder.store.variable(index as u32)?),
            None => self.unbound_name(name, span, inner),
        }
    }

    /// Opens the side, with the same binders and groups, in the general reader.
    #[inline(never)]
    fn hand_over(&mut self, stacks: &Stacks, depth: u8, groups: u8) -> Result<()> {
        self.open(Opening::Side)?;
        let mut groups = stacks.groups[..groups.into()].iter().peekable();
        for level in 0..=depth {
            while let Some(&Group { outer, left, .. }) =
                groups.next_if(|group| group.depth == level)
            {
                self.open(Opening::Group { outer, at: self.lexer.offset(left as usize) as u32 })?;
            }
            if level < depth {
                self.scratch.bindings.push(stacks.binders[usize::from(level)].name)?;
            }
        }
        Ok(())
    }
}
