//! The places of findings in the text.

use std::ops::Range;
use std::path::Path;

use kn_checker::{Finding, Kind, Place};
use memchr::{memchr, memrchr};

use crate::syntax::{Piece, Span};

/// Bytes of a source line that are kept on each side of a place.
const CONTEXT: usize = 256;

/// A finding whose place is still a span of its piece.
pub struct Remark {
    pub kind: Kind,
    pub span: Span,
    pub message: String,
    pub details: Vec<(&'static str, String)>,
    pub context: Vec<(String, String)>,
}

impl Remark {
    pub fn new(kind: Kind, span: Span, message: impl Into<String>) -> Self {
        Remark { kind, span, message: message.into(), details: Vec::new(), context: Vec::new() }
    }

    pub fn locate(self, path: &Path, piece: &Piece, name: Option<Span>) -> Finding {
        let Remark { kind, span, message, details, context } = self;
        let mut finding = Finding::new(kind, path, message);
        finding.name = name.map(|name| name.of(&piece.text).into());
        (finding.place, finding.details, finding.context) =
            (Some(place(piece, span)), details, context);
        finding
    }
}

fn place(piece: &Piece, span: Span) -> Place {
    let (text, Range { start, end }) = (&piece.text, span.range());
    let (from, position) =
        (text.floor_char_boundary(start.saturating_sub(CONTEXT)), piece.position(start));
    let from = from + memrchr(b'\n', &text.as_bytes()[from..start]).map_or(0, |at| at + 1);
    let rest = &text[start..text.floor_char_boundary(start + 2 * CONTEXT)];
    let to = start + memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
    Place::new(
        position.line,
        position.indent + 1,
        text[from..to].into(),
        start - from..end.min(to) - from,
    )
}
