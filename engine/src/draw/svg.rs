//! The little of SVG that the pictures use.

use unicode_width::UnicodeWidthStr;

pub(super) const INK: &str = "#1f2328";
/// Binders and their variables take these in turn, by level.
const PALETTE: [&str; 5] = ["#0b63c4", "#c4430b", "#1a7f37", "#8250df", "#9a6700"];
const MARGIN: usize = 12;
/// The advance of a monospace character of 15 pixels, rounded up.
const CHARACTER: usize = 10;

pub(super) type Point = (usize, usize);

pub(super) fn binder_colour(level: usize) -> &'static str {
    PALETTE[level % PALETTE.len()]
}

pub(super) fn text_width(text: &str) -> usize {
    text.width() * CHARACTER
}

#[derive(Default)]
pub(super) struct Svg {
    elements: Vec<String>,
}

impl Svg {
    pub fn line(&mut self, (x1, y1): Point, (x2, y2): Point, colour: &str) {
        self.elements.push(format!(r#"<path d="M{x1} {y1}L{x2} {y2}" stroke="{colour}"/>"#));
    }

    /// Writes `text` with its middle at a point.
    pub fn text(&mut self, (x, y): Point, text: &str, colour: &str) {
        let (baseline, text) = (y + 5, escape(text));
        self.elements
            .push(format!(r#"<text x="{x}" y="{baseline}" fill="{colour}">{text}</text>"#));
    }

    pub fn finish(self, (width, height): Point, stroke: usize) -> String {
        let (width, height) = (width + 2 * MARGIN, height + 2 * MARGIN);
        let elements = self.elements.join("\n");
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<rect width="100%" height="100%" fill="white"/>
<g transform="translate({MARGIN} {MARGIN})" stroke-width="{stroke}" stroke-linecap="square" font-family="monospace" font-size="15" text-anchor="middle">
{elements}
</g>
</svg>"#
        )
    }
}

/// XML has no way at all to write most control characters, so they are replaced.
fn escape(text: &str) -> String {
    let unwritable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(unwritable, "\u{fffd}")
}
