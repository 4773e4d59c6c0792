//! How staged terms are written.

use super::Op;
use crate::calculi::notation::Piece::{Quoted, Term, Text, Unquoted};
use crate::calculi::notation::precedence::*;
use crate::calculi::notation::{Form, Grammar};
use crate::syntax::Dialect;
use crate::syntax::Role::{Atom, Close, Open, Operator, Resume};

impl Grammar for Op {
    const DIALECT: &'static Dialect = &Dialect {
        symbols: &[
            ("<=", Operator),
            ("<", Open),
            (">", Close),
            ("~", Operator),
            ("!", Operator),
            ("+", Operator),
            ("-", Operator),
            ("*", Operator),
        ],
        keywords: &[
            ("if", Open),
            ("then", Operator),
            ("else", Resume),
            ("true", Atom),
            ("false", Atom),
        ],
        hash_names: false,
    };

    const FORMS: &'static [Form<Op>] = &[
        Form::op(Op::Bracket, ATOM, &[Text("<"), Quoted(ANY), Text(">")]),
        Form::op(Op::Escape, PREFIX, &[Text("~"), Unquoted(PREFIX)]),
        Form::op(Op::Run, PREFIX, &[Text("!"), Term(PREFIX)]),
        Form::op(Op::Multiply, PRODUCT, &[Term(PRODUCT), Text(" * "), Term(APPLICATION)]),
        Form::op(Op::Add, SUM, &[Term(SUM), Text(" + "), Term(PRODUCT)]),
        Form::op(Op::Subtract, SUM, &[Term(SUM), Text(" - "), Term(PRODUCT)]),
        Form::op(Op::Equal, COMPARISON, &[Term(SUM), Text(" = "), Term(SUM)]),
        Form::op(Op::AtMost, COMPARISON, &[Term(SUM), Text(" <= "), Term(SUM)]),
        Form::IF,
        Form::TRUE,
        Form::FALSE,
    ];
}
