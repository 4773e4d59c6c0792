//! What users are told about input that they probably did not mean.

use knorm::kn_machine::{Limits, Meter, Store};
use knorm::syntax::{InputFormat, Notice, Parser, Result, Scope, Statement, parse_program};

use crate::support::fault;

fn parse(parser: &mut Parser, definitions: &str, text: &str) -> Result<Statement> {
    let (mut store, mut scope) = (Store::new(), Scope::new());
    parse_program(&mut store, &mut scope, definitions).unwrap();
    parser.parse(&mut store, &scope, text, &mut Meter::new(&Limits::default()))
}

#[test]
fn textbook_letters_are_noticed() {
    let notice = |text| {
        let mut parser = Parser::new(InputFormat::Lam);
        parse(&mut parser, "", text).unwrap();
        parser.take_notice()
    };
    for (text, name) in
        [("λfx.f(fx)", "f"), ("λx.xx", "xx"), ("λf.λx.f(fx)", "fx"), ("λxyz.xz(yz)", "xz")]
    {
        assert_eq!(notice(text), Some(Notice::LooksLikeLetters(name.into())));
    }
    for text in [r"\f x. f (f x)", r"\x. f x", r"\first. f first", "succ zero"] {
        assert_eq!(notice(text), None, "{text}");
    }
}

#[test]
fn a_use_before_the_definition_is_noticed_once() {
    let mut scope = Scope::new();
    parse_program(&mut Store::new(), &mut scope, "f = g x\ng\ng = a\ng = b\nh = g\nh").unwrap();
    assert_eq!(scope.take_notices(), [Notice::UsedBeforeDefinition("g".into())]);
}

#[test]
fn a_use_is_noticed_though_the_definition_was_parsed_first() {
    let (mut store, mut scope) = (Store::new(), Scope::new());
    let mut earlier = scope.clone();
    parse_program(&mut store, &mut scope, "g = a").unwrap();
    parse_program(&mut store, &mut earlier, "g").unwrap();
    assert_eq!(scope.take_notices(), [Notice::UsedBeforeDefinition("g".into())]);
}

#[test]
fn closed_names_the_variable_and_the_nearest_name() {
    for (format, text, message, place) in [
        (InputFormat::Lam, "sucessor 1", "; did you mean `successor`?", "sucessor"),
        (InputFormat::Lam, "SUCCESSOR", "; did you mean `successor`?", "SUCCESSOR"),
        (InputFormat::Lam, r"\count. conut", "; did you mean `count`?", "conut"),
        (InputFormat::Lam, r"\x. successor y", "", "y"),
        (InputFormat::Letters, "λx.xyx", "", "y"),
    ] {
        let outcome = parse(&mut Parser::new(format).with_closed(true), r"successor = \n. n", text);
        assert_eq!(fault(text, outcome), (format!("`{place}` is not defined{message}"), place));
    }
    for (format, text, place) in
        [(InputFormat::DeBruijn, "λ 0 1", "1"), (InputFormat::Blc, "00110", "110")]
    {
        let outcome = parse(&mut Parser::new(format).with_closed(true), "", text);
        assert_eq!(fault(text, outcome), ("index 1 is not bound".into(), place));
    }
}
