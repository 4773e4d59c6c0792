//! The short cuts for plain `.lam` give what the general reader and printer give.

use knorm::kn_machine::{Limits, Meter, Store, Term};
use knorm::syntax::{
    Error, InputFormat, OutputFormat, Parser, Scope, Statement, parse_term, print,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{seeded, translate};
use crate::tree;

/// The item with its names and its indices, or its error and where that points.
fn outcome(parser: &mut Parser, store: &mut Store, text: &str) -> String {
    let sides = match parser.parse(store, &Scope::new(), text, &mut Meter::new(&Limits::NONE)) {
        Ok(Statement::Term(term) | Statement::Definition(_, term)) => vec![term],
        Ok(Statement::Equation(left, right)) => vec![left, right],
        Err(Error::Syntax(fault)) => return format!("{fault:?}"),
        other => panic!("{text} gave {other:?}"),
    };
    let show = |term| [OutputFormat::Lam, OutputFormat::DeBruijn].map(|to| print(store, term, to));
    format!("{:?}", sides.into_iter().map(show).collect::<Vec<_>>())
}

/// Reads `start` and `side` with a space between them, and with a vertical tab, at which the short
/// cut stops.
#[track_caller]
fn assert_read_alike(parser: &mut Parser, store: &mut Store, start: &str, side: &str) {
    let [short, general] =
        [' ', '\x0b'].map(|gap| outcome(parser, store, &format!("{start}{gap}{side}")));
    assert_eq!(short, general, "{start} {side}");
}

/// The general printer's text, to which a name too long for the short cut leads.
fn printed_in_general(store: &mut Store, term: Term) -> String {
    let head = parse_term(store, "unusually_long").unwrap();
    let applied = store.apply(head, term).unwrap();
    let text = print(store, applied, OutputFormat::Lam).unwrap();
    text["unusually_long (".len()..text.len() - 1].to_owned()
}

const TOKENS: &[&str] = &[
    "x",
    "x ",
    " y",
    " f",
    " xy ",
    " ",
    "\n",
    "(",
    "(",
    ")",
    ")",
    r"\x.",
    "λy. ",
    r"\x y.",
    "λx y",
    "λ",
    ".",
    "é",
    "-",
    "?",
    " fun ",
    "\u{301}",
    " 2 ",
    " let y = ",
    " in ",
    "in",
    "==",
    "--",
    ";",
];

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_tokens_are_read_alike(
        texts in vec(vec(select(TOKENS), 0..9), 4),
        start in select(&["", "f =", "x =="]),
        closed: bool,
    ) {
        let (mut parser, mut store) = (Parser::new(InputFormat::Lam).with_closed(closed), Store::new());
        for tokens in texts {
            assert_read_alike(&mut parser, &mut store, start, &tokens.concat());
        }
    }

    #[test]
    fn terms_are_written_and_read_alike(tree in tree::open(), cut in 0.0..2.0) {
        let mut store = Store::new();
        let term = tree.build(&mut store, 0);
        let text = print(&store, term, OutputFormat::Lam)?;
        prop_assert_eq!(&text, &printed_in_general(&mut store, term));
        let side: String = text.chars().take((text.len() as f64 * cut) as usize).collect();
        assert_read_alike(&mut Parser::default(), &mut store, "x =", &side);
    }
}

#[test]
fn terms_about_as_large_as_the_arrays_are_treated_alike() {
    let (mut parser, mut store) = (Parser::default(), Store::new());
    for size in (15..19).chain(62..67).chain(253..259).chain(505..515) {
        let names: Vec<_> = (0..size).map(|number| format!("v{number}")).collect();
        let names = names.join(" ");
        for text in [
            format!(r"\{names}. {names}"),
            format!("{}x y{}", "f (".repeat(size), ")".repeat(size)),
            format!("{}x y{}", r"(\x. ".repeat(size), ") x".repeat(size)),
            format!("{}x y{}", "(".repeat(size), ")".repeat(size)),
        ] {
            assert_read_alike(&mut parser, &mut store, "", &text);
            assert_read_alike(&mut parser, &mut store, "", &text[..text.len() - 1]);
            let term = parse_term(&mut store, &text).unwrap();
            assert_eq!(
                print(&store, term, OutputFormat::Lam),
                Ok(printed_in_general(&mut store, term))
            );
        }
    }
}

#[test]
fn names_that_share_a_slot_stay_apart() {
    let mut store = Store::new();
    let names: Vec<_> = (0..600).map(|number| format!("v{number}")).collect();
    parse_term(&mut store, &names.join(" ")).unwrap();
    for other in &names[1..] {
        let term =
            parse_term(&mut store, &format!(r"\v0. (\{other}. v0 {other}) v0 {other}")).unwrap();
        assert_eq!(print(&store, term, OutputFormat::DeBruijn), Ok(format!("λ.(λ.1 0) 0 {other}")));
    }
}

#[test]
fn default_names_go_on_past_the_alphabet() {
    let text =
        translate(InputFormat::DeBruijn, &format!("{}0 1", "λ".repeat(27)), OutputFormat::Lam);
    assert!(text.unwrap().ends_with("y z a1. a1 z"));
}
