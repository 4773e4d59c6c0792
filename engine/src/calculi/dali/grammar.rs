//! How DALI is written.

use super::patterns::function;
use super::term::{arm_for, nullary};
use super::{Op, Term};
use crate::calculi::notation::precedence::*;
use crate::calculi::notation::{Form, Grammar, Layout, Piece, Token, Word, eta_expansion, refuse};
use crate::calculi::terms::{Head, Name, Result};
use crate::syntax::Dialect;
use crate::syntax::Role::{Atom, Open, Operator, Resume};

use Piece::{Term as Part, Text};

impl Grammar for Op {
    const DIALECT: &'static Dialect = &Dialect {
        symbols: &[("=>", Operator), ("=#", Operator), (",", Operator), ("|", Operator)],
        keywords: &[
            ("fst", Atom),
            ("snd", Atom),
            ("isOVar", Atom),
            ("case", Open),
            ("of", Resume),
            ("if", Open),
            ("then", Operator),
            ("else", Resume),
        ],
        hash_names: true,
    };

    const FORMS: &'static [Form<Op>] = &[
        Form::op(Op::Unit, ATOM, &[Text("()")]),
        Form::op(Op::Pair, ANY, &[Part(ALTERNATIVE), Text(", "), Part(ANY)]),
        Form::op(Op::First, APPLICATION, &[Text("fst "), Part(ATOM)]),
        Form::op(Op::Second, APPLICATION, &[Text("snd "), Part(ATOM)]),
        Form::op(Op::IsObject, APPLICATION, &[Text("isOVar "), Part(ATOM)]),
        Form::op(Op::Or, ALTERNATIVE, &[Part(BODY), Text(" | "), Part(ALTERNATIVE)]),
        Form::op(Op::Binder, BODY, &[Part(ATOM), Text(" => "), Part(BODY)]),
        Form::op(Op::Same, COMPARISON, &[Part(SUM), Text(" =# "), Part(SUM)]),
        Form::op(Op::Same, COMPARISON, &[Part(SUM), Text(" = "), Part(SUM)]),
        Form::op(Op::Case, BODY, &[Text("case "), Part(ANY), Text(" of "), Part(ALTERNATIVE)]),
        Form::op(Op::Clause, BODY, &[Part(APPLICATION), Text(" -> "), Part(BODY)]),
        Form::IF,
    ];

    fn word(name: Name, _: u32) -> Word<Op> {
        if name.starts_with(char::is_uppercase) {
            return Word::Function(Head::Op(Op::Tag(name)));
        }
        let is_object = name.starts_with('#');
        let variable = Term::leaf(Head::Free(name));
        Word::Atom(if is_object { Term::op(Op::Object, [variable]) } else { variable })
    }

    fn unapplied(head: Head<Op>) -> Term {
        match head {
            Head::Op(Op::Tag(tag)) => nullary(tag),
            _ => eta_expansion(head),
        }
    }

    fn function(pattern: &Term, body: Term, _: u32) -> Result<Term> {
        function(pattern, body)
    }

    fn finish(node: Term) -> Result<Term> {
        match node.view() {
            (Head::Op(Op::Case), [subject, arms]) => Ok(Term::apply(arms.clone(), subject.clone())),
            (Head::Op(Op::Clause), [pattern, body]) => function(pattern, body.clone()),
            (Head::If, [condition, yes, no]) => {
                let arm = |tag: &str, body: &Term| function(&nullary(tag.into()), body.clone());
                let arms = Term::op(Op::Or, [arm("True", yes)?, arm("False", no)?]);
                Ok(Term::apply(arms, condition.clone()))
            }
            (Head::Op(Op::Binder), [object, body]) => {
                match object.parts().first().map(Term::head) {
                    Some(Head::Free(name)) if object.is(Op::Object) => {
                        Ok(Term::op(Op::Binder, [Term::bind(name, body.clone())]))
                    }
                    _ => Err(refuse(
                        object,
                        "only an object variable, like `#z`, can come before `=>`",
                    )),
                }
            }
            (Head::Op(Op::Or), [first, rest]) => {
                let no_arm =
                    |arm| Err(refuse(arm, "each side of `|` must have a tag for its pattern"));
                match (first.head(), rest.head()) {
                    (Head::Op(Op::Arm(tag)), _) if arm_for(rest, tag).is_some() => {
                        Err(refuse(first, "a later case has the same tag"))
                    }
                    (Head::Op(Op::Arm(_)), Head::Op(Op::Arm(_) | Op::Or)) => Ok(node),
                    (Head::Op(Op::Arm(_)), _) => no_arm(rest),
                    _ => no_arm(first),
                }
            }
            _ => Ok(node),
        }
    }

    fn layout<'t>(node: &'t Term, layout: &mut Layout<'t, Op>) -> Option<u8> {
        use Token::{Binder, Part, Text};
        let (Head::Op(op), [first, rest @ ..]) = node.view() else { return None };
        let (tokens, precedence) = match (op, first.view(), rest) {
            (Op::Object, _, _) => (vec![Text("#"), Part(first, ATOM)], ATOM),
            (Op::Tag(tag), _, _) => (vec![Text(tag), Text(" "), Part(first, ATOM)], APPLICATION),
            (Op::Pair, _, [second]) => {
                let (first, second) = (Part(first, ALTERNATIVE), Part(second, ALTERNATIVE));
                (vec![Text("("), first, Text(", "), second, Text(")")], ATOM)
            }
            (_, (Head::Bind(name), [body]), _) => {
                let (name, body) = (Binder(name), Part(body, BODY));
                let tokens = match op {
                    Op::Arm(tag) => vec![Text("\\"), Text(tag), Text(" "), name, Text(". "), body],
                    Op::Unbind => vec![Text("\\(#z => "), name, Text("). "), body],
                    _ => vec![Text("#"), name, Text(" => "), body],
                };
                (tokens, BODY)
            }
            _ => return None,
        };
        layout.extend(tokens);
        Some(precedence)
    }
}
