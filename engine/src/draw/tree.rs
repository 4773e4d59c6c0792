//! The syntax tree. Each subtree has a strip of its own, so no two labels meet.

use super::outline::{Kind, Node};
use super::svg::{INK, Svg, binder_colour, text_width};

const ROW: usize = 44;
const GAP: usize = 20;
/// Half the height of a label.
const CLEARANCE: usize = 11;
const EDGE: &str = "#8c959f";

pub(super) fn draw(nodes: &[Node]) -> String {
    // Upwards: the width of each strip, and how far into it the label and the children lie.
    let mut strips = vec![Strip::default(); nodes.len()];
    for (at, node) in nodes.iter().enumerate().rev() {
        let (width, middle) = match node.kind {
            Kind::Bound(_) | Kind::Free => (0, 0),
            Kind::Lambda => (strips[at + 1].width, strips[at + 1].middle),
            Kind::Apply(operand) => {
                let (left, right) = (strips[at + 1], strips[operand]);
                (left.width + right.width, (left.middle + left.width + right.middle) / 2)
            }
        };
        let half = (text_width(&label(node).0) + GAP) / 2;
        let indent = half.saturating_sub(middle);
        strips[at] =
            Strip { width: indent + width.max(middle + half), middle: indent + middle, indent };
    }

    // Downwards: the top left corner of each strip.
    let (mut svg, mut corners) = (Svg::default(), vec![(0, CLEARANCE); nodes.len()]);
    for (at, node) in nodes.iter().enumerate() {
        let (left, y) = corners[at];
        let (x, (text, colour)) = (left + strips[at].middle, label(node));
        svg.text((x, y), &text, colour);
        let children: &[usize] = match node.kind {
            Kind::Bound(_) | Kind::Free => &[],
            Kind::Lambda => &[at + 1],
            Kind::Apply(operand) => &[at + 1, operand],
        };
        let mut left = left + strips[at].indent;
        for &child in children {
            corners[child] = (left, y + ROW);
            svg.line((x, y + CLEARANCE), (left + strips[child].middle, y + ROW - CLEARANCE), EDGE);
            left += strips[child].width;
        }
    }
    let bottom = corners.iter().map(|corner| corner.1).max().unwrap_or(0);
    svg.finish((strips[0].width, bottom + CLEARANCE), 1)
}

#[derive(Clone, Copy, Default)]
struct Strip {
    width: usize,
    middle: usize,
    indent: usize,
}

fn label(node: &Node) -> (String, &'static str) {
    match node.kind {
        Kind::Bound(binder) => (node.label.clone(), binder_colour(binder)),
        Kind::Free => (node.label.clone(), INK),
        Kind::Lambda => (format!("λ{}", node.label), binder_colour(node.level)),
        Kind::Apply(_) => ("@".into(), INK),
    }
}
