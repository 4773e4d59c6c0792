//! Tokens.

use logos::{Lexer, Logos, Skip};
use memchr::memchr_iter;

/// Why text is no token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flaw {
    #[default]
    Character,
    OpenComment,
    OpenString,
    OpenPragma,
    OpenName,
    NestedModule,
    DamagedName,
    Sign,
}

impl Flaw {
    pub fn describe(self) -> &'static str {
        match self {
            Flaw::Character => "this character can stand only in a name quoted by `{|` and `|}`",
            Flaw::OpenComment => "this comment has no closing `;)`",
            Flaw::OpenString => "this string has no closing `\"`",
            Flaw::OpenPragma => "this pragma has no closing `.`",
            Flaw::OpenName => "this name has no closing `|}` on its line",
            Flaw::NestedModule => "a module cannot lie in another",
            Flaw::DamagedName => "this name has bytes that are invalid in the file's encoding",
            Flaw::Sign => {
                "with --tight-arrows, a name that holds `-`, `=` or `>` needs `{|` and `|}`"
            }
        }
    }
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = Flaw)]
#[logos(skip r"[ \t\r]+")]
#[logos(skip(r"\n", indentation))]
#[logos(skip(r"\(;", comment))]
#[logos(subpattern name = r"[a-zA-Z0-9_!?'+*~&^@=$%/<|\\>-]+")]
pub enum Token {
    #[regex("(?&name)", priority = 1)]
    #[token("{|", quoted_name)]
    Name,
    #[regex(r"[a-zA-Z0-9_]+\.(?&name)")]
    #[regex(r"[a-zA-Z0-9_]+\.\{\|", last_quoted_name)]
    QualifiedName,
    #[token("\"", string)]
    String,
    #[token("#", pragma)]
    Pragma,

    #[token(".")]
    Dot,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(":=")]
    Becomes,
    #[token("==")]
    Equals,
    #[token("->")]
    Arrow,
    #[token("=>")]
    FatArrow,
    #[token("-->")]
    LongArrow,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,

    #[token("Type")]
    Type,
    #[token("def")]
    Def,
    #[token("thm")]
    Thm,
    #[token("injective")]
    Injective,
    #[token("private")]
    Private,
    #[token("defac")]
    #[token("defacu")]
    Defac,
    #[token("require")]
    #[token("#REQUIRE")]
    Require,
    #[token("assert")]
    #[token("#ASSERT")]
    Assert,
    #[token("#ASSERTNOT")]
    AssertNot,
    #[token("#CHECK")]
    Check,
    #[token("#CHECKNOT")]
    CheckNot,
    #[token("#EVAL")]
    Eval,
    #[token("#INFER")]
    Infer,
    #[token("#PRINT")]
    Print,
    #[token("#NAME")]
    ModuleName,
    #[token("#GDT")]
    DecisionTree,

    /// What the parser has in place of a [`Flaw`].
    Flawed,
    End,
}

type Scan<'a, 'b> = &'b mut Lexer<'a, Token>;

/// Generated files are mostly indentation, so it is skipped a word at a time.
#[inline(always)]
fn indentation(lexer: Scan) -> Skip {
    const SPACES: u64 = u64::from_le_bytes([b' '; 8]);
    let mut spaces = 0;
    for word in lexer.remainder().as_bytes().as_chunks().0 {
        let others = u64::from_le_bytes(*word) ^ SPACES;
        spaces += others.trailing_zeros() as usize / 8;
        if others != 0 {
            break;
        }
    }
    lexer.bump(spaces);
    Skip
}

/// Takes `length` more bytes, or else the rest of the text as flawed.
fn close(lexer: Scan, length: Option<usize>, flaw: Flaw) -> Result<(), Flaw> {
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.map(drop).ok_or(flaw)
}

fn comment(lexer: Scan) -> Result<(), Flaw> {
    let length = comment_length(lexer.remainder().as_bytes());
    close(lexer, length, Flaw::OpenComment)
}

/// The length of what follows `(;`, up to the end of that comment.
pub fn comment_length(rest: &[u8]) -> Option<usize> {
    let mut depth = 1usize;
    for at in memchr_iter(b';', rest) {
        if rest[..at].ends_with(b"(") {
            depth += 1;
        } else if rest[at..].starts_with(b";)") {
            depth -= 1;
            if depth == 0 {
                return Some(at + 2);
            }
        }
    }
    None
}

fn string(lexer: Scan) -> Result<(), Flaw> {
    let mut is_escaped = false;
    let end = lexer.remainder().bytes().position(|byte| {
        let is_end = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    });
    close(lexer, end.map(|end| end + 1), Flaw::OpenString)
}

fn pragma(lexer: Scan) -> Result<(), Flaw> {
    let rest = lexer.remainder().as_bytes();
    let end =
        memchr_iter(b'.', rest).find(|at| rest.get(at + 1).is_none_or(|&next| is_space(next)));
    close(lexer, end.map(|end| end + 1), Flaw::OpenPragma)
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// Reads up to `|}`. Then, if a name follows after a dot, gives the length of that dot and name, or
/// of `.{|`.
fn close_quote(lexer: Scan) -> Result<Option<usize>, Flaw> {
    let rest = lexer.remainder().as_bytes();
    let end = memchr::memchr2_iter(b'|', b'\n', rest)
        .find(|&at| rest[at] == b'\n' || rest[at..].starts_with(b"|}"));
    if end.is_none_or(|end| rest[end] == b'\n') {
        lexer.bump(end.unwrap_or(rest.len()));
        return Err(Flaw::OpenName);
    }
    lexer.bump(end.unwrap_or_default() + 2);
    let is_letter = |c: char| c.is_ascii_alphanumeric() || r"_!?'+*~&^@=$%/<|\>-".contains(c);
    let Some(name) = lexer.remainder().strip_prefix('.') else { return Ok(None) };
    let length = if name.starts_with("{|") {
        2
    } else {
        name.len() - name.trim_start_matches(is_letter).len()
    };
    Ok((length > 0).then_some(length + 1))
}

fn quoted_name(lexer: Scan) -> Result<Token, Flaw> {
    let Some(length) = close_quote(lexer)? else { return intact(lexer).map(|()| Token::Name) };
    let is_quoted = lexer.remainder().starts_with(".{|");
    lexer.bump(length);
    if is_quoted { last_quoted_name(lexer) } else { intact(lexer) }.map(|()| Token::QualifiedName)
}

fn last_quoted_name(lexer: Scan) -> Result<(), Flaw> {
    let Some(length) = close_quote(lexer)? else { return intact(lexer) };
    lexer.bump(length);
    Err(Flaw::NestedModule)
}

/// Decoding makes all invalid bytes one character, so two names with it might have differed.
fn intact(lexer: Scan) -> Result<(), Flaw> {
    let is_damaged = lexer.slice().contains(char::REPLACEMENT_CHARACTER);
    if is_damaged { Err(Flaw::DamagedName) } else { Ok(()) }
}
