//! A short cut to `.lam` for most results: small terms whose hints can be written as they are.
//!
//! It keeps no tables, and gives up at anything else. The text is that of the general printer.

use kn_machine::{Store, Term, View};

use super::word::Word;
use crate::syntax::text::{is_numeral, split_ascii_name};

/// The longest text.
const ROOM: usize = 1 << 11;

/// The most binders around a variable, each of which it may have to be checked against.
const BINDERS: usize = 64;
const OPERANDS: usize = 256;

#[derive(Debug)]
pub(super) struct Shortcut {
    text: Text,
    binders: [Word; BINDERS],
    operands: [Operand; OPERANDS],
}

/// An operand that waits for its operator to be written.
#[derive(Clone, Copy, Debug)]
struct Operand {
    term: Option<Term>,
    depth: u16,
    /// The parentheses that close after it.
    closing: u16,
}

#[derive(Debug)]
struct Text([u8; ROOM]);

impl Default for Shortcut {
    fn default() -> Self {
        Shortcut {
            text: Text([0; ROOM]),
            binders: [Word::default(); BINDERS],
            operands: [Operand { term: None, depth: 0, closing: 0 }; OPERANDS],
        }
    }
}

impl Shortcut {
    /// The text of `term`, unless it is large, or has a name that needs care.
    pub fn write(&mut self, store: &Store, mut term: Term) -> Option<&[u8]> {
        let Shortcut { text, binders, operands } = self;
        let (mut end, mut depth, mut waiting, mut closing) = (0, 0, 0, 0);
        loop {
            let (name, inner) = match store.view(term).ok()? {
                View::Lambda(hint, body) => {
                    let name = match store.text(hint).ok()? {
                        "" if depth < 26 => Word::letter(b'a' + depth as u8),
                        hint => plain_name(hint)?,
                    };
                    *binders.get_mut(depth)? = name;
                    (term, depth) = (body, depth + 1);
                    // The dot of the binder before, if any, gives way to this one.
                    let joins = text.0[..end].ends_with(b". ");
                    end = text.put(
                        end - 2 * usize::from(joins),
                        Word::letter(if joins { b' ' } else { b'\\' }),
                    )?;
                    end = text.put(end, name)?;
                    end = text.put(end, const { Word::new(". ") }?)?;
                    continue;
                }
                View::Apply(operator, operand) => {
                    *operands.get_mut(waiting)? =
                        Operand { term: Some(operand), depth: depth as u16, closing };
                    (term, waiting, closing) = (operator, waiting + 1, 0);
                    if let View::Lambda(..) = store.view(operator).ok()? {
                        (end, closing) = (text.put(end, Word::letter(b'('))?, 1);
                    }
                    continue;
                }
                View::Variable(index) => {
                    let (&name, inner) =
                        binders[depth.checked_sub(index as usize + 1)?..depth].split_first()?;
                    (name, inner)
                }
                View::Free(name) => {
                    let name = store.text(name).ok().filter(|name| !is_numeral(name))?;
                    (plain_name(name)?, &binders[..depth])
                }
                View::Constant(_) => return None,
            };
            if inner.contains(&name) {
                return None;
            }
            end = text.put(end, name)?;
            end = text.close(end, closing.into())?;
            let Some(next) = waiting.checked_sub(1) else { return text.0.get(..end) };
            let operand = operands[next];
            (term, depth, waiting) = (operand.term?, operand.depth.into(), next);
            closing = operand.closing + u16::from(!term.is_leaf());
            end = text.put(end, const { Word::new(" (") }?)? - usize::from(term.is_leaf());
        }
    }
}

impl Text {
    /// Writes a word in one store, and returns its end.
    #[inline(always)]
    fn put(&mut self, at: usize, word: Word) -> Option<usize> {
        *self.0.get_mut(at..)?.first_chunk_mut()? = word.padded();
        Some(at + word.length())
    }

    #[inline(always)]
    fn close(&mut self, at: usize, count: usize) -> Option<usize> {
        match count {
            ..=16 => *self.0.get_mut(at..)?.first_chunk_mut()? = [b')'; 16],
            _ => self.0.get_mut(at..at + count)?.fill(b')'),
        }
        Some(at + count)
    }
}

/// A text that is short, and reads back as a name.
#[inline(always)]
fn plain_name(text: &str) -> Option<Word> {
    match *text.as_bytes() {
        [letter] if letter.is_ascii_alphabetic() => Some(Word::letter(letter)),
        _ => Word::new(text).filter(|_| matches!(split_ascii_name(text), Some((_, "")))),
    }
}
