//! Where an entry that cannot be read ends, and what is lost with it.

use super::lexer::Token;
use super::tokens::{Tokens, holds_arrow};
use super::{Loss, Span};

/// An entry, as far as its tokens tell.
#[derive(Default)]
pub struct Outline {
    /// The end of its last token.
    pub end: u32,
    /// The start of the next entry, if that comes before any dot.
    pub successor: Option<u32>,
    pub has_tight_arrow: bool,
    pub loss: Loss,
}

/// The outline of the entry that `tokens` begin with.
pub fn outline(text: &str, mut tokens: Tokens) -> Outline {
    use Token::*;
    let (mut outline, mut previous, mut depth) = (Outline::default(), End, 0usize);
    let first = tokens.clone().next().0;
    let is_rules = matches!(first, OpenSquare | OpenBrace);
    let mut awaits_claim = matches!(first, Check | CheckNot | Assert | AssertNot);
    // What begins another entry if a `:` or a `-->` comes, each with the end of the token before.
    let (mut name, mut rule) = (None::<(u32, Span)>, None::<(u32, Span)>);
    let mut awaits_head = false;
    loop {
        let (token, span) = tokens.next();
        let begins_line =
            |(end, span): (u32, Span)| Span { start: end, end: span.start }.of(text).contains('\n');
        let follows_term = matches!(previous, Name | QualifiedName | Type | CloseParen | String)
            || previous == CloseSquare && !is_rules;
        let here = (outline.end, span);
        let successor = match token {
            End => return outline,
            _ if previous == End => None,
            Def | Thm | Injective | Private | Defac => {
                ((follows_term || begins_line(here)) && declares(tokens.clone())).then_some(here)
            }
            _ if span.of(text).starts_with('#') => Some(here),
            Require | Assert => (follows_term && begins_line(here)).then_some(here),
            LongArrow => rule,
            Colon | Equals if depth == 0 && awaits_claim => {
                awaits_claim = false;
                None
            }
            // Within a line, `x y : A` is as likely meant for two binders.
            Colon if depth == 0 && name.is_some_and(|it| !begins_line(it)) => {
                outline.loss.names.extend(name.map(|(_, name)| name));
                None
            }
            Colon if depth == 0 => name,
            _ => None,
        };
        if let Some((end, Span { start, .. })) = successor {
            return Outline { end, successor: Some(start), ..outline };
        }
        if depth == 0 && token != OpenParen {
            name = (token == Name && follows_term).then_some(here);
        }
        match token {
            Dot => return Outline { end: span.end, ..outline },
            OpenSquare | OpenBrace if depth == 0 && follows_term && !is_rules => {
                (rule, depth) = (rule.or(Some(here)), 1);
            }
            OpenParen | OpenSquare | OpenBrace => depth += 1,
            CloseParen | CloseSquare | CloseBrace => depth = depth.saturating_sub(1),
            Name | QualifiedName => {
                outline.has_tight_arrow |= holds_arrow(span.of(text));
                outline.loss.heads.extend(awaits_head.then_some(span));
            }
            _ => {}
        }
        awaits_head = is_rules && token == CloseSquare || awaits_head && token == OpenParen;
        (previous, outline.end) = (token, span.end);
    }
}

/// Whether the `tokens` after a keyword go on as a declaration does. Old files use some as names.
fn declares(mut tokens: Tokens) -> bool {
    use Token::*;
    let ahead: [Token; 5] = std::array::from_fn(|_| tokens.next().0);
    matches!(
        ahead[usize::from(matches!(ahead[0], Injective | Defac))..],
        [Name, Colon | Becomes | OpenSquare, ..] | [Name, OpenParen, Name, Colon, ..]
    )
}
