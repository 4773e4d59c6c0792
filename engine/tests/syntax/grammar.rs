//! Each rule of the input formats, and each way to break one.

use knorm::kn_machine::{self, Cancel, Limits, Meter, Store};
use knorm::syntax::InputFormat::{self, Blc, DeBruijn, Lam, Letters};
use knorm::syntax::{
    Error, OutputFormat, Parser, Scope, Statement, parse_program, parse_term, print,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{answers, fault, read, read_within, seeded, translate};

const FIX: &str = "(λ.(λ.0 0) (λ.1 (0 0)))";

#[track_caller]
fn assert_reads(format: InputFormat, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let read = translate(format, text, OutputFormat::DeBruijn);
        assert_eq!(read, Ok(expected.replace("FIX", FIX)), "{text}");
    }
}

#[test]
fn abstractions() {
    for text in [r"\x y. x", "λ x y . x", r"\x\y x", r"\x y -> x", "𝜆x y → x", "λx.λy.x"] {
        assert_reads(Lam, &[(text, "λ.λ.1")]);
    }
    assert_reads(
        Lam,
        &[
            (r"\x x x", "λ.0 0"),
            (r"\x\y x y", "λ.λ.1 0"),
            (r"\x y (x y)", "λ.y (0 y)"),
            (r"\x y \y. y", "λ.y (λ.0)"),
            (r"f \x. x y", "f (λ.0 y)"),
            (r"(\x.x)(y)z", "(λ.0) y z"),
            (r"\x x. x", "λ.λ.0"),
            ("fλx.x", "f (λ.0)"),
        ],
    );
}

#[test]
fn names_and_numbers() {
    assert_reads(
        Lam,
        &[
            ("x' _ 2b letter inn 名前 имя", "x' _ 2b letter inn 名前 имя"),
            ("\\caf\u{e9}. cafe\u{301}", "λ.0"),
            ("cafe\u{301}", "caf\u{e9}"),
            ("0 002", "(λ.λ.0) (λ.λ.1 (1 0))"),
            (r"\2. 2 1", "λ.0 (λ.λ.1 0)"),
            ("a -- b\n c # d\n e;", "a c e"),
        ],
    );
}

#[test]
fn local_definitions() {
    assert_reads(
        Lam,
        &[
            ("let x = a in x", "(λ.0) a"),
            ("let x := a; y = x; in x y", "(λ.(λ.1 0) 0) a"),
            ("f let x = a in x b", "f ((λ.0 b) a)"),
            ("let x = let y = a in y; z = x in z", "(λ.(λ.0) 0) ((λ.0) a)"),
            (r"\v. let f = f v in f v", "λ.(λ.0 1) (FIX (λ.0 1))"),
            (r"let f = \f. f in f", "(λ.0) (λ.0)"),
            ("let x = a; x = x in x", "(λ.(λ.0) (FIX (λ.0))) a"),
            (r"\v. let f = let g = f g v in v in v", "λ.(λ.1) (FIX (λ.(λ.2) (FIX (λ.1 0 2))))"),
        ],
    );
}

#[test]
fn top_level_definitions() {
    let run = |program| answers(program, OutputFormat::Lam);
    assert_eq!(run("k := \\x y. x;\nf = k a\nk = b\nf c\nk\n\\k. k"), ["a", "b", r"\k. k"]);
    assert_eq!(run("f = \\n. n z (\\p. s (f p))\nf (\\z s. s (\\z s. z))"), ["s z"]);
    assert_eq!(run("2 = a\n2"), ["a"]);
    assert_eq!(run("f = g\ng = a\nf g"), ["g a"]);
    let queries = parse_program(&mut Store::new(), &mut Scope::new(), r"\x. x == a").unwrap();
    assert!(matches!(queries[..], [Statement::Equation(left, right)] if left != right));
}

#[test]
fn a_parser_sees_each_scope_as_it_was() {
    let (mut store, mut parser) = (Store::new(), Parser::new(Lam));
    let [first, second, third] = ["1st", "2nd", "3rd"].map(|name| store.declare(name).unwrap());
    let mut scopes = vec![Scope::new()];
    for (parent, constant) in [(0, first), (1, second), (1, third)] {
        scopes.push(scopes[parent].clone());
        scopes.last_mut().unwrap().define("a", constant);
    }
    for (scope, expected) in [(0, "a"), (2, "2nd"), (3, "3rd"), (1, "1st"), (0, "a"), (2, "2nd")] {
        let read = parser.parse(&mut store, &scopes[scope], "a", &mut Meter::new(&Limits::NONE));
        let Ok(Statement::Term(term)) = read else { panic!("{read:?}") };
        assert_eq!(print(&store, term, OutputFormat::Lam).unwrap(), expected);
    }
}

#[test]
fn letters_indices_and_bits() {
    assert_reads(
        Letters,
        &[
            ("λfx.f(fx)", "λ.λ.1 (1 0)"),
            ("λxx'x1.x1x'xy", "λ.λ.λ.0 1 2 y"),
            ("λx₁x₂.x₁x₂", "λ.λ.1 0"),
            ("λx.x 1", "λ.0 (λ.λ.1 0)"),
            ("λi.λn.in", "λ.λ.1 0"),
            ("λin.n", "λ.λ.0"),
            ("let a = b in λi n.a(in)", "(λ.λ.λ.2 (1 0)) b"),
            ("let ID = λx.x in ID ab", "(λ.0 a b) (λ.0)"),
        ],
    );
    assert_reads(
        DeBruijn,
        &[(r"\\1 0", "λ.λ.1 0"), ("λ.λ 12 a", "λ.λ.12 a"), ("λ0λ1", "λ.0 (λ.1)")],
    );
    assert_reads(Blc, &[("0000110", "λ.λ.1"), (" 01 0010\t10 -- I 0", "(λ.0) 0")]);
}

#[test]
fn an_error_names_its_cause_and_points_at_it() {
    for (format, text, message, place) in [
        (Lam, "a (b (c)", "this `(` is never closed", "("),
        (Lam, "a b)", "this `)` closes nothing", ")"),
        (Lam, "a ()", "expected a term, found `)`", ")"),
        (Lam, r"\x.", "expected a term, found the end of the item", ""),
        (Lam, r"\) x", "expected a name to bind, found `)`", ")"),
        (Lam, r"\in. x", "expected a name to bind, found `in`", "in"),
        (Lam, "f let x = a", "the `let` of this definition has no `in`", "x"),
        (Lam, "let x 2", "expected `=`, found `2`", "2"),
        (Lam, "let x = a) in x", "expected `;` or `in`, found `)`", ")"),
        (Lam, "a in b", "this `in` has no `let`", "in"),
        (Lam, "a == b == c", "expected the end of the item, found `==`", "=="),
        (Lam, "a ~ b", "unexpected character `~`", "~"),
        (Lam, "a\u{2028}b", "unexpected character `\\u{2028}` (U+2028)", "\u{2028}"),
        (Lam, "a \u{fffd}", "these bytes are not valid in the input's encoding", "\u{fffd}"),
        (
            DeBruijn,
            "λx. x",
            "de Bruijn binders have no names; for named variables, use --from lam",
            "x",
        ),
        (DeBruijn, "λ 9999999999", "an index can be at most 536870911", "9999999999"),
        (Blc, "0001", "the bits end before the term does", ""),
        (Blc, "001011", "bits are left over after the term", "11"),
        (Blc, "00λ0", "expected 0 or 1, found `λ`", "λ"),
    ] {
        assert_eq!(fault(text, read(&mut Store::new(), format, text)), (message.into(), place));
    }
}

#[test]
fn an_error_shows_its_line() {
    let render = |text: &str| match parse_program(&mut Store::new(), &mut Scope::new(), text) {
        Err(Error::Syntax(fault)) => fault.render("in.lam", text, 1),
        other => panic!("{other:?}"),
    };
    let expected = "in.lam:3:6: this `)` closes nothing\n 3 |  名 αx) d\n   |       ^\n";
    assert_eq!(render("a\nb\n\t名 αx) d\n"), expected);
    let long = render(&format!("{0}) \x1b{0}", "a ".repeat(5000)));
    assert!(long.starts_with("in.lam:1:10001: ") && long.len() < 300 && !long.contains('\x1b'));
}

#[test]
fn limits_stop_a_parser() {
    let cancel = Cancel::new();
    cancel.cancel();
    let stops = [
        (Limits::NONE.with_memory(10_000), kn_machine::Error::Memory),
        (Limits::NONE.with_cancel(&cancel), kn_machine::Error::Cancelled),
    ];
    for (format, text) in [
        (Lam, "x ".repeat(9000)),
        (Lam, "(".repeat(9000)),
        (Lam, format!(r"\{}.", "x ".repeat(9000))),
        (Lam, "9000".into()),
        (Letters, "x".repeat(9000)),
        (DeBruijn, "λ".repeat(9000)),
        (Blc, "01".repeat(9000)),
    ] {
        for (limits, error) in &stops {
            let outcome = read_within(&mut Store::new(), format, &text, limits);
            assert_eq!(outcome, Err((*error).into()), "{text:.9}");
        }
    }
    let huge = parse_term(&mut Store::new(), &"9".repeat(30));
    assert_eq!(huge, Err(kn_machine::Error::Memory.into()));
}

const TOKENS: &[&str] = &[
    "x", "y", "fun", "/*", "*/", "`", "é", "0", "10", " ", " ", "\n", "(", ")", "\\", "λ", ".",
    "->", " let ", " in ", "=", "==", ";", "--", "-", "…", "\u{301}", "\u{feff}", "\0",
];

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_has_an_outcome_that_earlier_ones_do_not_change(
        texts in vec(vec(select(TOKENS), 0..10), 3),
        format in select(&[Lam, Letters, DeBruijn, Blc, InputFormat::DeBruijn1, InputFormat::Ski]),
    ) {
        let (mut reused, limits) = (Parser::new(format), Limits::NONE.with_memory(1 << 14));
        for text in texts.iter().map(|tokens| tokens.concat()) {
            let parse = |parser: &mut Parser| {
                parser.parse(&mut Store::new(), &Scope::new(), &text, &mut Meter::new(&limits))
            };
            let outcome = parse(&mut reused);
            prop_assert_eq!(&outcome, &parse(&mut Parser::new(format)));
            if let Err(Error::Syntax(fault)) = outcome {
                prop_assert!(text.get(fault.span.start..fault.span.end).is_some());
                prop_assert_eq!(fault.render("file", &text, 1).lines().count(), 3);
            }
        }
    }
}
