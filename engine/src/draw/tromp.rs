//! Tromp's diagram. An abstraction is a bar, a variable a line down from its binder's bar, and an
//! application a link between the leftmost variables of its two sides.

use super::outline::{Kind, Node};
use super::svg::{INK, Svg, binder_colour, text_width};

const ROW: usize = 14;
const COLUMN: usize = 28;
/// How far a bar stops short of the sides of its columns.
const INSET: usize = 7;
/// The room above the diagram for the names of free variables.
const HEADING: usize = 30;

/// The room that a subterm takes.
#[derive(Clone, Copy, Default)]
struct Extent {
    left: usize,
    right: usize,
    /// Where its leftmost variable runs.
    stem: usize,
    /// The first row beneath its bars and links.
    below: usize,
}

pub(super) fn draw(nodes: &[Node]) -> String {
    let top = if nodes.iter().any(|node| matches!(node.kind, Kind::Free)) { HEADING } else { 0 };
    let y = |row: usize| top + row * ROW;

    let (mut extents, mut width) = (vec![Extent::default(); nodes.len()], 0);
    for (extent, node) in extents.iter_mut().zip(nodes) {
        let column = match node.kind {
            Kind::Bound(_) => COLUMN,
            Kind::Free => COLUMN.max(text_width(&node.label) + INSET),
            Kind::Lambda | Kind::Apply(_) => continue,
        };
        let (left, right) = (width, width + column);
        *extent = Extent { left, right, stem: left + column / 2, below: node.level };
        width = right;
    }
    for (at, node) in nodes.iter().enumerate().rev() {
        match node.kind {
            Kind::Bound(_) | Kind::Free => {}
            Kind::Lambda => extents[at] = extents[at + 1],
            Kind::Apply(operand) => {
                let (left, right) = (extents[at + 1], extents[operand]);
                let below = left.below.max(right.below) + 1;
                extents[at] = Extent { right: right.right, below, ..left };
            }
        }
    }

    // The row at which each subterm's stem ends: at the link that makes it an operand, if any.
    let (mut svg, mut ends) = (Svg::default(), vec![extents[0].below; nodes.len()]);
    for (at, node) in nodes.iter().enumerate() {
        let Extent { left, right, stem, below } = extents[at];
        let end = (stem, y(ends[at]));
        match node.kind {
            Kind::Bound(binder) => svg.line((stem, y(binder)), end, binder_colour(binder)),
            Kind::Free => {
                svg.text((stem, ROW / 2), &node.label, INK);
                svg.line((stem, top - INSET), end, INK);
            }
            Kind::Lambda => {
                ends[at + 1] = ends[at];
                let y = y(node.level);
                svg.line((left + INSET, y), (right - INSET, y), binder_colour(node.level));
            }
            Kind::Apply(operand) => {
                (ends[at + 1], ends[operand]) = (ends[at], below - 1);
                svg.line((stem, y(below - 1)), (extents[operand].stem, y(below - 1)), INK);
            }
        }
    }
    svg.finish((width, y(extents[0].below)), 4)
}
