//! Trees to text that reads back, with no more parentheses than that needs.

use std::ops::Range;

use kn_machine::Limits;

use super::precedence::{ANY, APPLICATION, ATOM, BODY, PREFIX};
use super::{Grammar, Layout, Piece, Token};
use crate::calculi::terms::{Budget, Head, Result, Stack, Tree, malformed};
use crate::syntax::{Kind, Lexer, Namer, quote};

/// Appends `term` to `out`, and tells where in `out` its marked subterm is.
pub fn print<O: Grammar>(
    term: &Tree<O>,
    out: &mut Vec<u8>,
    budget: &mut Budget,
) -> Result<Option<Range<usize>>> {
    // Sharing can make the text exponentially longer than the tree is large.
    budget.tick_holding(if term.size() == u32::MAX {
        usize::MAX
    } else {
        term.size() as usize / 4
    })?;
    let (start, mut mark) = (out.len(), None);
    Namer::new(O::DIALECT)
        .print(out, |namer, out| write(term, namer, out, budget).map(|found| mark = found))?;
    if looks_like_definition::<O>(&out[start..]) {
        out.try_reserve(2)?;
        out.insert(start, b'(');
        out.push(b')');
        mark = mark.map(|mark| mark.start + 1..mark.end + 1);
    }
    Ok(mark)
}

/// A closed tree as part of a message.
pub fn excerpt<O: Grammar>(term: &Tree<O>) -> String {
    let (mut text, limits) = (Vec::new(), Limits::NONE.with_memory(1 << 16));
    match print(term, &mut text, &mut Budget::new(&limits)) {
        Ok(_) => quote(&String::from_utf8_lossy(&text)),
        Err(_) => quote("…"),
    }
}

fn looks_like_definition<O: Grammar>(text: &[u8]) -> bool {
    let mut words = text.splitn(3, |&byte| byte == b' ');
    let first = String::from_utf8_lossy(words.next().unwrap_or_default());
    let mut lexer = Lexer::new(&first, O::DIALECT);
    words.next() == Some(b"=") && lexer.next().kind == Kind::Name && lexer.next().kind == Kind::End
}

fn write<O: Grammar>(
    term: &Tree<O>,
    namer: &mut Namer,
    out: &mut Vec<u8>,
    budget: &mut Budget,
) -> Result<Option<Range<usize>>> {
    let (mut agenda, mut layout) = (Stack::default(), Layout::new());
    let (start, mut mark) = (out.len(), None);
    agenda.push(Token::Part(term, ANY))?;
    while let Some(token) = agenda.pop() {
        budget.tick_holding(out.len() - start + namer.bytes())?;
        match token {
            Token::Text(text) => append(text, out)?,
            Token::Binder(name) => namer.enter(unprefixed(name), out)?,
            Token::SilentBinder(name) => namer.enter(name, &mut Vec::new())?,
            Token::Leave(depth) => namer.leave_to(depth),
            Token::EndOfMark => mark = mark.map(|mark: Range<usize>| mark.start..out.len()),
            Token::Part(node, minimum) => match node.head() {
                Head::Free(name) => drop(namer.free(unprefixed(name), out)?),
                Head::Bound(index) => {
                    let level = namer.depth().checked_sub(*index as usize + 1);
                    namer.bound(level.ok_or_else(malformed)?, out)?;
                }
                Head::Label(name) => append(name, out)?,
                Head::Integer(value) => {
                    let digits = value.to_string();
                    if digits.len() > 20 {
                        budget.poll()?;
                    }
                    let is_enclosed = digits.starts_with('-') && minimum > BODY;
                    append(&if is_enclosed { format!("({digits})") } else { digits }, out)?;
                }
                _ => {
                    if lay_out(node, &mut layout).ok_or_else(malformed)? < minimum {
                        append("(", out)?;
                        agenda.push(Token::Text(")"))?;
                    }
                    if node.is_marked() {
                        mark = Some(out.len()..out.len());
                        agenda.push(Token::EndOfMark)?;
                    }
                    agenda.push(Token::Leave(namer.depth()))?;
                    layout.drain(..).rev().try_for_each(|token| agenda.push(token))?;
                }
            },
        }
    }
    Ok(mark)
}

/// The `#` of an object variable belongs to its form, so that renaming leaves it in place.
fn unprefixed(name: &str) -> &str {
    name.strip_prefix('#').unwrap_or(name)
}

fn append(text: &str, out: &mut Vec<u8>) -> Result<()> {
    out.try_reserve(text.len())?;
    out.extend_from_slice(text.as_bytes());
    Ok(())
}

/// The tokens of a node that has parts or a form, and its precedence.
fn lay_out<'t, O: Grammar>(node: &'t Tree<O>, layout: &mut Layout<'t, O>) -> Option<u8> {
    if let Some(precedence) = O::layout(node, layout) {
        return Some(precedence);
    }
    match node.view() {
        (Head::Lambda, _) => lay_out_lambda(node, layout),
        (Head::Apply, [operator, operand]) => {
            let (operator, operand) =
                (Token::Part(operator, APPLICATION), Token::Part(operand, PREFIX));
            layout.extend([operator, Token::Text(" "), operand]);
            Some(APPLICATION)
        }
        (head, parts) => {
            let form = O::FORMS.iter().find(|form| form.head == *head)?;
            let mut parts = parts.iter();
            for piece in form.pieces {
                match *piece {
                    Piece::Text(text) => layout.push(Token::Text(text)),
                    Piece::Term(minimum)
                    | Piece::Quoted(minimum)
                    | Piece::Unquoted(minimum)
                    | Piece::Type(minimum) => layout.push(Token::Part(parts.next()?, minimum)),
                    Piece::Label => layout.push(Token::Part(parts.next()?, ATOM)),
                    Piece::MaybeLabel => {
                        if let Some(label) = parts.next() {
                            layout.extend([Token::Text(" @"), Token::Part(label, ATOM)]);
                        }
                    }
                }
            }
            Some(form.precedence)
        }
    }
}

/// `\x y. e`, but `\x:T. \y:U. e`.
fn lay_out_lambda<'t, O: Grammar>(mut node: &'t Tree<O>, layout: &mut Layout<'t, O>) -> Option<u8> {
    layout.push(Token::Text("\\"));
    loop {
        let (scope, annotation) = node.parts().split_first()?;
        let (Head::Bind(name), [body]) = scope.view() else { return None };
        layout.push(Token::Binder(name));
        match (annotation, body.view()) {
            ([], (Head::Lambda, [_])) => {
                layout.push(Token::Text(" "));
                node = body;
                continue;
            }
            ([annotation], _) => layout.extend([Token::Text(":"), Token::Part(annotation, BODY)]),
            _ => {}
        }
        layout.extend([Token::Text(". "), Token::Part(body, BODY)]);
        return Some(BODY);
    }
}
