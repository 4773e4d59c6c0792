//! What to write instead, where a syntax error looks like another dialect.

use super::InputFormat;
use crate::syntax::Error;

const FUNCTION: &str = r"a function is written `\x. body`, and applied as `f a b`";
const COMMENT: &str = "a comment starts with `--`, `#` or `//`, or is `/* this */`";
const COMMENT_END: &str = "no comment is open here, and `/* */` does not nest";
const SEMICOLON: &str =
    "a `;` ends the item, so start the next on a new line, or a comment with `--`";
const IMPORT: &str = "an import is `import \"file.lam\"`, alone on a line of a file or the prompt";

/// `error`, with the form that is taken if one fits the place in `text` that it points at.
#[cold]
pub(super) fn add(error: Error, text: &str, format: InputFormat) -> Error {
    let Error::Syntax(mut fault) = error else { return error };
    let (before, rest) = text.split_at(fault.span.start);
    let is_unexpected = ["expected", "unexpected"].iter().any(|it| fault.message.starts_with(it));
    let advice = match format {
        _ if fault.message.starts_with("expected the end") && before.trim_end().ends_with(';') => {
            Some(SEMICOLON)
        }
        _ if is_unexpected && rest.starts_with("*/") => Some(COMMENT_END),
        _ if !format.has_indices() && is_unexpected => for_names(before.trim_end(), rest),
        InputFormat::DeBruijn if fault.message.ends_with("not bound") => {
            (!text.split(|c: char| !c.is_ascii_digit()).any(|number| number == "0"))
                .then_some("to count from 1, use --from debruijn1")
        }
        _ if format.has_indices() && fault.message.ends_with("no names") => {
            Some("for named variables, use --from lam")
        }
        _ => None,
    };
    if let Some(advice) = advice {
        fault.message += "; ";
        fault.message += advice;
    }
    Error::Syntax(fault)
}

fn for_names(before: &str, rest: &str) -> Option<&'static str> {
    let is_after_lambda = |text: &str| text.trim_end().ends_with(['\\', 'λ']);
    let number_taken_off = before.trim_end_matches(|c: char| c.is_ascii_digit());
    Some(match rest.chars().next() {
        _ if before.trim_start().starts_with("import") => IMPORT,
        Some('.' | '\\' | 'λ') if is_after_lambda(before) => {
            "for de Bruijn indices, use --from debruijn or debruijn1"
        }
        None | Some(')') if number_taken_off != before && is_after_lambda(number_taken_off) => {
            "for de Bruijn indices, use --from debruijn or debruijn1"
        }
        Some('*') if before.ends_with('(') => COMMENT,
        _ if rest.starts_with("{-") || rest.starts_with("% ") => COMMENT,
        Some('`') => "for combinators with backquotes, use --from ski",
        Some('+' | '*' | '-') if !rest.starts_with("->") => {
            "there are no operators, but --prelude has `add a b`, `sub a b` and `mul a b`"
        }
        Some(':') if before.contains(['\\', 'λ']) => r"terms have no types: write `\x. body`",
        Some('"') => "there are no strings",
        Some('(') if is_after_lambda(before) => FUNCTION,
        Some('←' | '≜' | '≔' | '≝') => "a definition is written `name = term`",
        _ if rest.starts_with("<-") || rest.starts_with("::=") => {
            "a definition is written `name = term`"
        }
        Some('=') if !rest.starts_with("=>") => return None,
        Some('(') if before.ends_with(char::is_alphanumeric) => {
            "a definition is written `name x y = term`"
        }
        Some(c) if ".,:-=→↦⇒^/|&%$@{}[]<>".contains(c) => FUNCTION,
        _ => return None,
    })
}
