//! The other spellings of `.lam`, each against the plain one that it stands for.

use knorm::kn_machine::Store;
use knorm::syntax::{InputFormat, OutputFormat, Scope, parse_program};

use crate::support::{answers, fault, read, translate};

fn indices(text: &str) -> String {
    translate(InputFormat::Lam, text, OutputFormat::DeBruijn).unwrap()
}

#[track_caller]
fn assert_answers(cases: &[(&str, &[&str])]) {
    for (program, expected) in cases {
        assert_eq!(answers(program, OutputFormat::Lam), *expected, "{program}");
    }
}

#[test]
fn binders() {
    for text in [
        "fun x y => x",
        "fun x y -> x",
        r"\x y => x",
        "lambda x y. x",
        "lambda x: lambda y: x",
        r"\x (fun y => x)",
    ] {
        assert_eq!(indices(text), "λ.λ.1", "{text}");
    }
    assert_eq!(indices("f lambda x: x y"), "f (λ.0 y)");
    assert_eq!(indices("fun fun => fun"), "λ.0");
}

#[test]
fn keywords_are_names_wherever_they_were() {
    assert_eq!(indices("fun lambda def rec import"), "fun lambda def rec import");
    assert_eq!(indices(r"\fun lambda. lambda fun x"), "λ.λ.0 1 x");
    assert_eq!(indices(r"lambda x \y. y"), "lambda x (λ.0)");
    assert_eq!(indices("let rec = a in rec"), "(λ.0) a");
    assert_answers(&[("def = a\nfun = b\nimport = c\ndef fun import", &["a b c"])]);
}

#[test]
fn names() {
    assert_eq!(indices(r"\is-zero? set! x′. is-zero? set! x′"), "λ.λ.λ.2 1 0");
    assert_eq!(indices("let-in in? a?-b é-é"), "let-in in? a?-b é-é");
    assert_eq!(indices("a--b"), "a");
    assert_eq!(indices(r"\x->x"), "λ.0");
    for text in ["a-", "a -b", "a - b", "?a", "′"] {
        assert!(read(&mut Store::new(), InputFormat::Lam, text).is_err(), "{text}");
    }
    assert!(read(&mut Store::new(), InputFormat::Letters, "λxy.x-y").is_err());
    assert_eq!(
        translate(InputFormat::Letters, "λxx′.x′x", OutputFormat::DeBruijn).unwrap(),
        "λ.λ.0 1"
    );
    assert_answers(&[(r"(\a-1 y. \a-1. y) b a-1", &[r"\a-2. a-1"])]);
}

#[test]
fn definitions() {
    assert_answers(&[
        ("let k = \\x y. x\ndef i = \\x. x\nk i a b", &["b"]),
        (
            "first x y = x\nlet second x y ≡ y;\ndef both x = x x\nboth (first a b) (second a b)",
            &["a a b"],
        ),
        ("f x\n  = x x\nf a", &["a a"]),
        ("let rec count n = n z (\\p. s (count p))\ncount (\\z s. s (\\z s. z))", &["s z"]),
        ("let f x\n  = x x\nlet\n  g\n  y = f y\ng a", &["a a"]),
        ("def f\n  x y = x\ng\n  x\n  = f x x\ng a", &["a"]),
        ("f = lambda x:\nx x\nf a", &["a a"]),
        ("f f = f\nf a", &["a"]),
        ("let twice f x = f (f x) in twice g a", &["g (g a)"]),
        ("let a = let b = c in b\nlet d = a in d\na", &["c", "c"]),
        ("let a = x;\nb = y;\na b", &["x y"]),
    ]);
}

#[test]
fn a_let_that_has_an_in_is_a_term_however_it_is_laid_out() {
    assert_answers(&[
        ("let x = a\nin x\nx", &["a", "x"]),
        ("let\nx\n= a\nin x\nx", &["a", "x"]),
        ("(f\nlet x = a\nb\nin x)", &["f (a b)"]),
        ("let x = f\na\nin x", &["f a"]),
        ("let x = a\n; y = b\nin x y", &["a b"]),
        ("let x = f\nlet y = b in y\nin x", &["f b"]),
        ("let x = a\nx\nlet y = b\nin y", &["a", "b"]),
    ]);
}

#[test]
fn comments() {
    assert_answers(&[
        ("// one\n; two (\n/* three\n   four */ a // five", &["a"]),
        ("a /* let (\nb\n*/ c\n/* d */ e\n  /* f */ g", &["a c", "e g"]),
        ("a /* b\n*/\nc -- /*\nd", &["a", "c", "d"]),
        ("let f = a\n; it is in the way\n  b\nf", &["a b"]),
        ("a\n;\n b", &["a b"]),
    ]);
}

#[test]
fn a_refusal_shows_the_form_that_is_taken() {
    for (text, advice) in [
        ("x => x", r"`\x. body`"),
        ("lambda x, y: x", r"`\x. body`"),
        ("^x.x", r"`\x. body`"),
        ("(λ (x) x)", r"`\x. body`"),
        ("f(a, b)", "`f a b`"),
        (r"\x:T. x", "no types"),
        ("λ.λ.1", "--from debruijn"),
        ("``skk", "--from ski"),
        ("(* remark *) a", "`--`"),
        ("2 + 3", "`add a b`"),
        ("id <- a", "`name = term`"),
        ("mul 2 3 = 6", "`==`"),
        ("import lib.lam", "`import \"file.lam\"`"),
        ("a ; remark", "comment with `--`"),
        ("/* a /* b */ */", "does not nest"),
        ("a /* b", "never closed"),
    ] {
        let (message, _) = fault(text, parse_program(&mut Store::new(), &mut Scope::new(), text));
        assert!(message.contains(advice), "{text}: {message}");
    }
}
