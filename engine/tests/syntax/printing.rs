//! What is printed reads back as the same term.

use knorm::kn_machine::{self, Cancel, Limits, Meter, Store, Term, View};
use knorm::syntax::{Error, InputFormat, OutputFormat, Printer, parse_term, print};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{read, seeded, translate};
use crate::tree;

/// A graph: each node picks its children among the leaves and the latest nodes, at any depth.
fn graph(store: &mut Store, picks: &[(bool, usize, usize)]) -> Term {
    let [x, t1] = ["x", "t1"].map(|text| store.name(text).unwrap());
    let mut terms = vec![store.free(x).unwrap(), store.free(t1).unwrap()];
    terms.extend([70, 2, 1, 0].map(|index| store.variable(index).unwrap()));
    for &(is_lambda, first, second) in picks {
        let [left, right] = [first, second].map(|back| terms[terms.len() - 1 - back % terms.len()]);
        let node = if is_lambda { store.lambda(x, left) } else { store.apply(left, right) };
        terms.push(node.unwrap());
    }
    (0..71).fold(terms[terms.len() - 1], |body, _| store.lambda(x, body).unwrap())
}

/// Substitutes the values of `let`s, which alone have names that start with `t`.
fn inline_lets(store: &mut Store, term: Term) -> Term {
    match store.view(term).unwrap() {
        View::Lambda(hint, body) => {
            let body = inline_lets(store, body);
            store.lambda(hint, body).unwrap()
        }
        View::Apply(operator, operand) => {
            let [operator, operand] = [operator, operand].map(|t| inline_lets(store, t));
            match store.view(operator).unwrap() {
                View::Lambda(hint, body) if store.text(hint).unwrap().starts_with('t') => {
                    store.instantiate(body, operand).unwrap()
                }
                _ => store.apply(operator, operand).unwrap(),
            }
        }
        _ => term,
    }
}

/// `\x. x` doubled so many times: `t t`, `(t t) (t t)`, and so on.
fn doubled(store: &mut Store, times: u32) -> Term {
    let identity = parse_term(store, r"\x. x").unwrap();
    (0..times).fold(identity, |term, _| store.apply(term, term).unwrap())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn lam_reads_back_and_captures_nothing(trees in vec(tree::open(), 3)) {
        let (mut printer, limits) = (Printer::new(OutputFormat::Lam), Limits::default());
        for tree in trees {
            let (mut store, mut text) = (Store::new(), Vec::new());
            let term = tree.build(&mut store, 0);
            printer.print(&store, term, &mut text, &mut Meter::new(&limits))?;
            let text = String::from_utf8(text)?;
            prop_assert_eq!(&text, &print(&store, term, OutputFormat::Lam)?, "a printer remembers");
            let again = parse_term(&mut store, &text)?;
            prop_assert!(store.alpha_equal(term, again)?, "{}", text);
            prop_assert_eq!(text, print(&store, again, OutputFormat::Lam)?, "a needless renaming");
        }
    }

    #[test]
    fn open_terms_agree_with_naive_printers(tree in tree::open()) {
        let mut store = Store::new();
        let term = tree.build(&mut store, 0);
        prop_assert_eq!(print(&store, term, OutputFormat::DeBruijn)?, tree.de_bruijn(0));
        prop_assert_eq!(print(&store, term, OutputFormat::Size)?, tree.size().to_string());
        let texts = [(InputFormat::DeBruijn, tree.de_bruijn(0)), (InputFormat::Lam, tree.lam(0))];
        for (format, text) in texts {
            let again = read(&mut store, format, &text)?;
            prop_assert!(store.alpha_equal(term, again)?, "{}", text);
        }
    }

    #[test]
    fn closed_terms_read_back_from_bits_and_letters(tree in tree::closed()) {
        let mut store = Store::new();
        let term = tree.build(&mut store, 0);
        prop_assert_eq!(print(&store, term, OutputFormat::Blc)?, tree.blc(0));
        let letters = tree.lam(0).replace(' ', "");
        for (format, text) in [(InputFormat::Blc, tree.blc(0)), (InputFormat::Letters, letters)] {
            let again = read(&mut store, format, &text)?;
            prop_assert!(store.alpha_equal(term, again)?, "{}", text);
        }
    }

    #[test]
    fn shared_text_unfolds_to_the_term(picks in vec((any::<bool>(), 0..3usize, 0..9usize), 1..14)) {
        let mut store = Store::new();
        let term = graph(&mut store, &picks);
        let text = print(&store, term, OutputFormat::Shared)?;
        let again = parse_term(&mut store, &text)?;
        let unfolded = inline_lets(&mut store, again);
        prop_assert!(store.alpha_equal(term, unfolded)?, "{}", text);
    }
}

#[test]
fn only_a_binder_that_would_capture_is_renamed() {
    let mut store = Store::new();
    for (body, operand, expected) in [
        (r"\y. x y", "y", r"\y1. y y1"),
        (r"\y y1. x y y1", "y", r"\y2 y1. y y2 y1"),
        (r"f (\y. y) (\y. x) (\y. y)", "y", r"f (\y. y) (\y1. y) (\y. y)"),
        (r"\y y y. y", "y", r"\y y y. y"),
        (r"\7. x 7", r"\y. y", r"\7. (\y. y) 7"),
    ] {
        let function = parse_term(&mut store, &format!(r"\x. {body}")).unwrap();
        let Ok(View::Lambda(_, body)) = store.view(function) else { unreachable!() };
        let operand = parse_term(&mut store, operand).unwrap();
        let term = store.instantiate(body, operand).unwrap();
        assert_eq!(print(&store, term, OutputFormat::Lam).unwrap(), expected);
    }
}

#[test]
fn free_indices_keep_their_meaning() {
    let to = |format| translate(InputFormat::DeBruijn, "0 (λ 0 1 21)", format).unwrap();
    assert_eq!(to(OutputFormat::DeBruijn), "0 (λ.0 1 21)");
    assert_eq!(to(OutputFormat::Lam), r"_0 (\a. a _0 _20)");
    assert_eq!(to(OutputFormat::Shared), r"_0 (\a. a _0 _20)");
    assert_eq!(
        to(OutputFormat::Blc),
        format!("0110000101 10 110 {}0", "1".repeat(22)).replace(' ', "")
    );
}

#[test]
fn what_would_not_read_back_is_refused() {
    let is_refused = |outcome| matches!(outcome, Err(Error::Format(_)));
    assert!(is_refused(translate(InputFormat::Lam, "a", OutputFormat::Blc)));
    assert!(is_refused(translate(InputFormat::DeBruijn, "0 _0", OutputFormat::Lam)));
    let mut store = Store::new();
    for text in ["", "2", "in", "a b", "a\nb", "e\u{301}"] {
        let term = store.name(text).and_then(|name| store.free(name)).unwrap();
        for format in [OutputFormat::Lam, OutputFormat::DeBruijn, OutputFormat::Shared] {
            assert!(is_refused(print(&store, term, format)), "{text:?} as {format:?}");
        }
    }
}

#[test]
fn a_graph_has_its_exact_size_as_a_tree() {
    let mut store = Store::new();
    for times in [0, 5, 40, 62, 63, 100] {
        let term = doubled(&mut store, times);
        let size = print(&store, term, OutputFormat::Size).unwrap();
        assert_eq!(size, (3 * 2u128.pow(times) - 1).to_string());
    }
}

#[test]
fn a_graph_prints_with_lets_and_is_refused_as_a_tree() {
    let mut store = Store::new();
    let small = doubled(&mut store, 2);
    let text = print(&store, small, OutputFormat::Shared).unwrap();
    assert_eq!(text, r"let t1 = \x. x; t2 = t1 t1 in t2 t2");
    let huge = doubled(&mut store, 60);
    assert!(print(&store, huge, OutputFormat::Shared).unwrap().len() < 1000);
    for format in [OutputFormat::Lam, OutputFormat::DeBruijn, OutputFormat::Blc] {
        assert_eq!(print(&store, huge, format), Err(kn_machine::Error::Memory.into()));
    }
}

#[test]
fn a_limit_stops_a_printer_and_leaves_its_output_as_it_was() {
    let mut store = Store::new();
    let (term, small) = (parse_term(&mut store, "50000").unwrap(), doubled(&mut store, 1));
    let cancel = Cancel::new();
    cancel.cancel();
    let stops = [
        (Limits::NONE.with_cancel(&cancel), kn_machine::Error::Cancelled),
        (Limits::NONE.with_memory(store.node_count() * 8 + 4), kn_machine::Error::Memory),
    ];
    use OutputFormat::*;
    for format in [Lam, DeBruijn, Blc, Size, Shared, Data("nat".parse().unwrap())] {
        let mut printer = Printer::new(format);
        for (limits, error) in &stops {
            let mut out = b"before".to_vec();
            let outcome = printer.print(&store, term, &mut out, &mut Meter::new(limits));
            assert_eq!((outcome, &out[..]), (Err((*error).into()), &b"before"[..]), "{format:?}");
        }
        let mut out = Vec::new();
        let outcome = printer.print(&store, small, &mut out, &mut Meter::new(&Limits::NONE));
        let text = outcome.map(|()| String::from_utf8(out).unwrap());
        assert_eq!(text, print(&store, small, format));
    }
}
