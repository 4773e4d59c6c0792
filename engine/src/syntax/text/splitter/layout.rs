//! Lines that mean something other than they seem to.

use super::ItemKind;
use super::partial::Partial;
use crate::syntax::text::{Kind, Lexer};

/// The characters of white space that `line` starts with.
pub(super) fn indent(line: &str) -> u32 {
    line.chars().take_while(|c| c.is_whitespace()).count() as u32
}

/// Whether the line of `lexer`, which goes on with the item after `before`, looks like a query.
///
/// The item must be complete without it, and the line unlike any other that continues it. Then it
/// stands apart, or level with the item's start, or calls the name that the item defines.
pub(super) fn is_swallowed(item: &Partial, before: &str, mut lexer: Lexer) -> bool {
    if !item.is_complete() {
        return false;
    }
    let (own_indent, first) = (indent(lexer.source()), lexer.next());
    if own_indent >= item.indent
        || !matches!(first.kind, Kind::Name | Kind::Open | Kind::Lambda | Kind::Let)
    {
        return false;
    }
    let (text, gap) = (&before[item.item.range.clone()], &before[item.item.range.end + 1..]);
    let start = lexer.over(text, 0);
    gap.lines().any(|line| line.trim().is_empty())
        || own_indent <= indent(text)
        || item.item.kind == ItemKind::Definition
            && item.indent == u32::MAX
            && start.defined_name().is_some_and(|name| start.text(name) == lexer.text(first))
}

/// The directive of the C preprocessor that a comment line starts with.
pub(super) fn directive(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let length = line.strip_prefix('#')?.find(|c: char| !c.is_ascii_lowercase())?;
    let (word, rest) = line.split_at(length + 1);
    let is_directive = match word {
        "#define" => rest.split_whitespace().nth(1).is_some(),
        "#include" | "#import" => {
            rest.trim_start().starts_with(['"', '<']) || rest.contains(".lam")
        }
        _ => false,
    };
    is_directive.then_some(word)
}
