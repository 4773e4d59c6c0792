//! Spaces and parentheses, for every notation that writes application by juxtaposition.

use std::ops::Range;

use super::output::Output;
use crate::syntax::Result;
use crate::syntax::error::TryPush;

/// The outermost layer of what is printed.
pub(super) enum Shape<N> {
    Leaf,
    Lambda(N),
    Apply(N, N),
    /// One definition of a `let`: its value, and what is in its scope.
    Let(N, N),
}

/// A term, and a way to write its variables and binders.
pub(super) trait Notation {
    type Node: Copy + PartialEq;

    fn shape(&self, node: Self::Node) -> Result<Shape<Self::Node>>;

    fn leaf(&mut self, node: Self::Node, out: &mut Output) -> Result<()>;

    /// Enters the binder of an abstraction or a definition, and writes its name.
    fn enter(&mut self, node: Self::Node, out: &mut Output) -> Result<()>;

    /// What goes before, between and after the binders of a run of abstractions.
    const BINDERS: [&str; 3] = ["\\", " ", ". "];

    fn depth(&self) -> u32;

    fn leave_to(&mut self, depth: u32);

    /// The memory that it holds.
    fn bytes(&self) -> usize;
}

/// What follows the subterm that is being written.
#[derive(Clone, Copy, Debug)]
pub(super) enum Task<N> {
    Operand(N),
    /// Leave binders until `depth` are left, and close so many parentheses.
    Close {
        depth: u32,
        count: u32,
    },
    /// Go on with a `let` after a value.
    Scope {
        depth: u32,
        rest: N,
    },
    EndMark,
}

/// Writes `root`, and returns where the application `mark` first stands.
pub(super) fn write<T: Notation>(
    notation: &mut T,
    root: T::Node,
    mut mark: Option<T::Node>,
    tasks: &mut Vec<Task<T::Node>>,
    out: &mut Output,
) -> Result<Option<Range<usize>>> {
    let (mut node, mut marked, mut in_let) = (root, None, false);
    let mut shape = notation.shape(root)?;
    tasks.clear();
    loop {
        out.tick(|| size_of_val(&tasks[..]) + notation.bytes())?;
        let mut operand = match shape {
            Shape::Lambda(body) => {
                (node, shape) = binders(notation, node, body, out)?;
                continue;
            }
            Shape::Apply(operator, operand) => {
                if mark.take_if(|mark| *mark == node).is_some() {
                    marked = Some(out.bytes.len()..0);
                    tasks.try_push(Task::EndMark)?;
                }
                (node, shape) = (operator, notation.shape(operator)?);
                if let Shape::Leaf = shape {
                    notation.leaf(operator, out)?;
                    Some(operand)
                } else {
                    tasks.try_push(Task::Operand(operand))?;
                    match shape {
                        // Nothing is written on the way down a spine, so the output does not tick.
                        Shape::Apply(..) => out.meter.tick()?,
                        _ => open(notation.depth(), "(", tasks, out)?,
                    }
                    continue;
                }
            }
            Shape::Let(value, rest) => {
                out.put(if std::mem::take(&mut in_let) { "" } else { "let " })?;
                notation.enter(node, out)?;
                out.put(" = ")?;
                tasks.try_push(Task::Scope { depth: notation.depth(), rest })?;
                (node, shape) = (value, notation.shape(value)?);
                continue;
            }
            Shape::Leaf => notation.leaf(node, out).map(|()| None)?,
        };
        loop {
            if let Some(operand) = operand.take() {
                (node, shape) = (operand, notation.shape(operand)?);
                if !matches!(shape, Shape::Leaf) {
                    break open(notation.depth(), " (", tasks, out)?;
                }
                out.put(" ")?;
                notation.leaf(operand, out)?;
                out.tick(|| size_of_val(&tasks[..]) + notation.bytes())?;
            }
            match tasks.pop() {
                Some(Task::Operand(next)) => operand = Some(next),
                Some(Task::Close { depth, count }) => {
                    notation.leave_to(depth);
                    match count as usize {
                        count @ ..=8 => out.put_prefix(b"))))))))", count)?,
                        count => out.repeat(b')', count)?,
                    }
                }
                Some(Task::Scope { depth, rest }) => {
                    notation.leave_to(depth);
                    (node, shape) = (rest, notation.shape(rest)?);
                    in_let = matches!(shape, Shape::Let(..));
                    break out.put(if in_let { "; " } else { " in " })?;
                }
                Some(Task::EndMark) => marked = marked.map(|range| range.start..out.bytes.len()),
                None => return Ok(marked),
            }
        }
    }
}

/// Writes the binders of a run of abstractions, and returns the last body.
#[inline(always)]
fn binders<T: Notation>(
    notation: &mut T,
    mut node: T::Node,
    mut body: T::Node,
    out: &mut Output,
) -> Result<(T::Node, Shape<T::Node>)> {
    let [before, between, after] = T::BINDERS;
    out.put(before)?;
    loop {
        notation.enter(node, out)?;
        match notation.shape(body)? {
            Shape::Lambda(inner) => (node, body) = (body, inner),
            shape => return out.put(after).map(|()| (body, shape)),
        }
        out.put(between)?;
        out.tick(|| notation.bytes())?;
    }
}

/// Parentheses that close together share a task, so a numeral is written in constant space.
#[inline(always)]
fn open<N>(depth: u32, text: &str, tasks: &mut Vec<Task<N>>, out: &mut Output) -> Result<()> {
    match tasks.last_mut() {
        Some(Task::Close { count, .. }) => *count += 1,
        _ => tasks.try_push(Task::Close { depth, count: 1 })?,
    }
    out.put(text)
}
