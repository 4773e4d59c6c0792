//! How gradual terms, types and coercions are written.

use super::term::{constant, split};
use super::{Op, Term};
use crate::calculi::notation::precedence::*;
use crate::calculi::notation::{Form, Grammar, Piece, eta_expansion, plain_function, refuse};
use crate::calculi::terms::{Head, Result, malformed};
use crate::syntax::Dialect;
use crate::syntax::Role::{Atom, Open, Operator, Resume};

use Piece::{Label, MaybeLabel, Term as Part, Text, Type};

impl Grammar for Op {
    const DIALECT: &'static Dialect = &Dialect {
        symbols: &[
            ("<", Open),
            (">", Resume),
            (":", Operator),
            ("@", Operator),
            ("!", Operator),
            ("?", Operator),
            ("-", Operator),
        ],
        keywords: &[
            ("as", Operator),
            ("blame", Operator),
            ("inc", Atom),
            ("dec", Atom),
            ("zero?", Atom),
            ("if", Open),
            ("then", Operator),
            ("else", Resume),
            ("true", Atom),
            ("false", Atom),
        ],
        hash_names: false,
    };

    const FORMS: &'static [Form<Op>] = &[
        Form::op(Op::Cast, ANNOTATED, &[Part(ANNOTATED), Text(" as "), Type(BODY), MaybeLabel]),
        Form::op(Op::Cast, ANNOTATED, &[Part(ANNOTATED), Text(":"), Type(BODY), MaybeLabel]),
        Form::op(Op::Coerce, PRODUCT, &[Text("<"), Type(ANY), Text("> "), Part(PREFIX)]),
        Form::op(Op::Blame, PRODUCT, &[Text("blame "), Label]),
        Form::op(Op::Increment, APPLICATION, &[Text("inc "), Part(ATOM)]),
        Form::op(Op::Decrement, APPLICATION, &[Text("dec "), Part(ATOM)]),
        Form::op(Op::IsZero, APPLICATION, &[Text("zero? "), Part(ATOM)]),
        Form::IF,
        Form::TRUE,
        Form::FALSE,
        Form::of_type(Op::Int, ATOM, &[Text("Int")]),
        Form::of_type(Op::Bool, ATOM, &[Text("Bool")]),
        Form::of_type(Op::Dyn, ATOM, &[Text("Dyn")]),
        Form::of_type(Op::Arrow, BODY, &[Type(ANNOTATED), Text(" -> "), Type(BODY)]),
        Form::of_type(Op::Identity, ATOM, &[Text("id")]),
        Form::of_type(Op::Inject, PREFIX, &[Type(ATOM), Text("!")]),
        Form::of_type(Op::Project, PREFIX, &[Type(ATOM), Text("?"), Label]),
        Form::of_type(Op::Fail, PREFIX, &[Text("Fail "), Label]),
        Form::of_type(Op::Sequence, ALTERNATIVE, &[Type(BODY), Text("; "), Type(ALTERNATIVE)]),
    ];

    const TYPES: &'static str = "`Int`, `Bool` or `Dyn`";

    fn unapplied(head: Head<Op>) -> Term {
        annotated(&eta_expansion(head), constant(Op::Int))
    }

    fn function(pattern: &Term, body: Term, _: u32) -> Result<Term> {
        let (Some(Op::Cast), [variable, domain]) = split(pattern) else {
            return plain_function(pattern, body);
        };
        Ok(annotated(&plain_function(variable, body)?, domain.clone()))
    }

    fn local(variable: &Term, value: Term, body: Term, _: u32) -> Result<Term> {
        let Head::Free(name) = variable.head() else { return Err(malformed()) };
        Ok(Term::op(Op::Let, [value, Term::bind(name, body)]))
    }

    fn finish(node: Term) -> Result<Term> {
        match split(&node) {
            (Some(Op::Cast), [_, ty, ..]) | (Some(Op::Inject | Op::Project), [ty, ..])
                if !ty.facts().is_type =>
            {
                Err(refuse(ty, "expected a type"))
            }
            (Some(Op::Inject | Op::Project), [ty, ..]) if ty.is(Op::Dyn) => {
                Err(refuse(ty, "`Dyn` cannot be injected or projected; use `id`"))
            }
            (Some(Op::Coerce), [coercion, _]) if !coercion.facts().is_coercion => {
                Err(refuse(coercion, "expected a coercion"))
            }
            _ => Ok(node),
        }
    }

    fn recursive(node: &Term, scope: &Term) -> Result<Term> {
        Ok(node.replaced(Head::Op(Op::Fix), [scope.clone()]))
    }
}

fn annotated(lambda: &Term, domain: Term) -> Term {
    Term::new(Head::Lambda, lambda.parts().iter().cloned().chain([domain]))
}
