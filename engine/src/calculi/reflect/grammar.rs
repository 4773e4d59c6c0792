//! How reFLect is written, and the condition on the patterns of active abstractions.

use hashbrown::HashSet;

use super::term::{level_inside, open_match};
use super::{Op, Term};
use crate::calculi::notation::precedence::*;
use crate::calculi::notation::{Form, Grammar, Layout, Piece, Token, Word};
use crate::calculi::terms::{Head, Name, Result, Stack, malformed};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::Dialect;
use crate::syntax::Role::{Close, Open, Operator};

use Piece::{Quoted, Term as Part, Text, Type, Unquoted};

impl Grammar for Op {
    const DIALECT: &'static Dialect = &Dialect {
        symbols: &[
            ("<<", Open),
            (">>", Close),
            ("^", Operator),
            ("|", Operator),
            (":", Operator),
            ("+", Operator),
            ("*", Operator),
        ],
        keywords: &[],
        hash_names: false,
    };

    const FORMS: &'static [Form<Op>] = &[
        Form::op(Op::Quote, ATOM, &[Text("<<"), Quoted(ANY), Text(">>")]),
        Form::op(Op::Antiquote, PREFIX, &[Text("^"), Unquoted(PREFIX)]),
        Form::op(Op::Or, ALTERNATIVE, &[Part(BODY), Text(" | "), Part(ALTERNATIVE)]),
        Form::op(Op::Annotated, ANNOTATED, &[Part(COMPARISON), Text(":"), Type(BODY)]),
        Form::op(Op::Plus, SUM, &[Part(SUM), Text(" + "), Part(PRODUCT)]),
        Form::op(Op::Times, PRODUCT, &[Part(PRODUCT), Text(" * "), Part(APPLICATION)]),
        Form::op(Op::Plus, ATOM, &[Text("+")]),
        Form::op(Op::Times, ATOM, &[Text("*")]),
        Form::of_type(Op::TermType, ATOM, &[Text("term")]),
        Form::of_type(Op::Nat, ATOM, &[Text("nat")]),
        Form::of_type(Op::Arrow, BODY, &[Type(ATOM), Text(" -> "), Type(BODY)]),
    ];

    const TYPES: &'static str = "`term`, `nat` or a type variable like `'a`";

    fn word(name: Name, level: u32) -> Word<Op> {
        Word::Atom(Term::leaf(if level == 0 { Head::Free(name) } else { Head::Label(name) }))
    }

    fn type_variable(name: Name) -> Option<Term> {
        name.starts_with('\'').then(|| Term::op(Op::Variable(name), []))
    }

    fn function(pattern: &Term, body: Term, level: u32) -> Result<Term> {
        if level > 0 {
            return Ok(Term::op(Op::Clause, [pattern.clone(), body]));
        }
        if let Some((name, annotation)) = variable(pattern) {
            let scope = Term::bind(name, body);
            return Ok(Term::new(Head::Lambda, [scope].into_iter().chain(annotation.cloned())));
        }
        let clause = Term::op(Op::Clause, [pattern.clone(), body]);
        let names = pattern_variables(pattern)?;
        Ok(Term::op(Op::Match, [names.iter().rfold(clause, |scope, name| Term::bind(name, scope))]))
    }

    fn local(variable: &Term, value: Term, body: Term, level: u32) -> Result<Term> {
        // A passive name is bound by nothing, and so not by its own definition.
        let inner = || value.parts().first()?.parts().first().cloned();
        let value = if level == 0 { value } else { inner().ok_or_else(malformed)? };
        Ok(Term::apply(Self::function(variable, body, level)?, value))
    }

    fn finish(node: Term) -> Result<Term> {
        let (Head::Op(Op::Plus | Op::Times), [left, right]) = node.view() else { return Ok(node) };
        let section = node.replaced(Head::Apply, [node.with_parts(&[]), left.clone()]);
        Ok(Term::apply(section, right.clone()))
    }

    fn recursive(node: &Term, _: &Term) -> Result<Term> {
        Err(ill_formed(node, "this definition mentions itself, and reFLect has no recursion"))
    }

    fn layout<'t>(node: &'t Term, layout: &mut Layout<'t, Op>) -> Option<u8> {
        use Token::{Part, SilentBinder, Text};
        let (pattern, body) = match node.view() {
            (Head::Op(Op::Variable(name)), _) => return atom(name, layout),
            (Head::Op(Op::Plus), _) => return atom("(+)", layout),
            (Head::Op(Op::Times), _) => return atom("(*)", layout),
            (Head::Apply, [section, right]) => {
                let (Head::Apply, [operator, left]) = section.view() else { return None };
                let (sign, precedence) = match operator.head() {
                    Head::Op(Op::Plus) => (" + ", SUM),
                    Head::Op(Op::Times) => (" * ", PRODUCT),
                    _ => return None,
                };
                layout.extend([Part(left, precedence), Text(sign), Part(right, precedence + 1)]);
                return Some(precedence);
            }
            (Head::Op(Op::Clause), [pattern, body]) => (pattern, body),
            (Head::Op(Op::Match), _) => {
                let (names, pattern, body) = open_match(node)?;
                layout.extend(names.into_iter().map(|name| SilentBinder(name)));
                (pattern, body)
            }
            _ => return None,
        };
        let minimum = if pattern.is(Op::Annotated) { ANNOTATED } else { PREFIX };
        layout.extend([Text("\\"), Part(pattern, minimum), Text(". "), Part(body, BODY)]);
        Some(BODY)
    }
}

fn atom<'t>(text: &'t str, layout: &mut Layout<'t, Op>) -> Option<u8> {
    layout.push(Token::Text(text));
    Some(ATOM)
}

/// The name of an active variable, and the type written on it.
fn variable(term: &Term) -> Option<(&Name, Option<&Term>)> {
    let (term, annotation) = match term.view() {
        (Head::Op(Op::Annotated), [term, ty]) => (term, Some(ty)),
        _ => (term, None),
    };
    if let Head::Free(name) = term.head() { Some((name, annotation)) } else { None }
}

/// The distinct factors of a quotation pattern, from the left.
fn pattern_variables(pattern: &Term) -> Result<Vec<&Name>> {
    let (Head::Op(Op::Quote), [code]) = pattern.view() else {
        return Err(ill_formed(pattern, "a pattern is a variable or a quotation"));
    };
    let (mut names, mut seen, mut agenda) = (Vec::new(), HashSet::new(), Stack::default());
    agenda.push((code, 1))?;
    while let Some((node, level)) = agenda.pop() {
        if level > 0 {
            node.parts()
                .iter()
                .rev()
                .try_for_each(|part| agenda.push((part, level_inside(node, level))))?;
            continue;
        }
        let (name, _) = variable(node)
            .ok_or_else(|| ill_formed(node, "a pattern can antiquote only variables"))?;
        if seen.insert(name) {
            names.push(name);
        }
    }
    Ok(names)
}

#[cold]
fn ill_formed(node: &Term, message: &str) -> Failure {
    Failure::at(FailureKind::Type, node.span(), message)
}
