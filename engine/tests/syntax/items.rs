//! Where items begin and end.

use knorm::syntax::{Dialect, Framing, ItemKind, Splitter};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::seeded;

type Found = (u64, ItemKind, String);

/// The items of a text that arrives `piece` characters at a time, and is let go of as it is read.
fn stream(framing: Framing, text: &str, piece: usize) -> Vec<Found> {
    let (mut splitter, mut held) = (Splitter::new(Dialect::LAM, framing), String::new());
    let (mut rest, mut items) = (text.chars(), Vec::new());
    loop {
        let at_end = rest.as_str().is_empty();
        held.extend(rest.by_ref().take(piece));
        while let Some(item) = splitter.next_item(&held, at_end) {
            items.push((item.line, item.kind, held[item.range].to_owned()));
        }
        held.drain(..splitter.release());
        if at_end {
            return items;
        }
    }
}

fn split(framing: Framing, text: &str) -> Vec<String> {
    stream(framing, text, usize::MAX).into_iter().map(|item| item.2).collect()
}

#[test]
fn an_item_goes_on_until_it_is_complete() {
    for item in [
        "a\n b\n\n-- remark\n\tc",
        "(a\nb\n)",
        "let\nx = a;\ny = b\nin\nx",
        "\\x\nx",
        "λx.\nx",
        "f =\na",
        "f\n = a",
        "a ==\nb",
        "a -- (let",
        "a # (",
        "a\n\u{a0}b",
        "a)",
        "a in b",
        "λi.λn.in",
    ] {
        assert_eq!(split(Framing::Indented, &format!("z\n{item}\n\nλz.z")), ["z", item, "λz.z"]);
    }
}

#[test]
fn brackets_and_lets_count_anywhere_in_a_long_line() {
    for indent in 0..300 {
        for item in ["(x y\nz)", "let x = y z\nin x"] {
            let item = format!("f{}{item}", " ".repeat(indent + 1));
            assert_eq!(split(Framing::Indented, &format!("{item}\nb")), [&item, "b"]);
        }
    }
}

#[test]
fn a_broken_item_ends_before_a_definition() {
    for definition in ["g = c", "def g x = c", "let g = c", "import \"g.lam\""] {
        for broken in ["f = (a\nb", "let f = (a", "f =", "let f 0 = a", "let f(x) = a"] {
            let text = format!("{broken}\n{definition}\ng");
            assert_eq!(split(Framing::Indented, &text), [broken, definition, "g"]);
        }
    }
}

#[test]
fn a_let_is_a_definition_unless_an_in_comes() {
    use ItemKind::{Definition, Query};
    let text = "let a = x\n/* in\n*/ a\nlet b = y\nz\nin b\n".repeat(3000);
    let items = [(1, Definition), (2, Query), (4, Query)];
    let expected = (0..3000).flat_map(|round| items.map(|(line, kind)| (6 * round + line, kind)));
    assert!(stream(Framing::Indented, &text, 999).iter().map(|it| (it.0, it.1)).eq(expected));
    let lines = stream(Framing::Lines, "let a = x\nlet b = y in b", 99);
    assert_eq!([lines[0].1, lines[1].1], [Definition, Query]);
}

#[test]
fn lines_and_records_are_items_of_their_own() {
    let text = "(a\n\n f = b\n-- remark\nc";
    for (framing, kind) in
        [(Framing::Lines, ItemKind::Definition), (Framing::Records, ItemKind::Query)]
    {
        let expected = [(1, ItemKind::Query, "(a"), (3, kind, " f = b"), (5, ItemKind::Query, "c")];
        assert_eq!(stream(framing, text, 99), expected.map(|(n, kind, s)| (n, kind, s.into())));
    }
}

#[test]
fn an_item_is_given_as_soon_as_it_is_known_to_be_whole() {
    let is_given =
        |text| Splitter::new(Dialect::LAM, Framing::Indented).next_item(text, false).is_some();
    assert_eq!(["a\nb", "a;\n", "a\n(", "a\nλ"].map(is_given), [true; 4]);
    assert_eq!(["a", "a\n", "a\n-", "a\n b\n", "(a\nb\nc"].map(is_given), [false; 5]);
}

/// The lines on which items start, by the rule as the manual gives it. Each line is its tokens.
fn starts(lines: &[(bool, Vec<&str>)]) -> Vec<u64> {
    let (mut item, mut starts, mut open) = (Vec::<&str>::new(), Vec::new(), [0i32; 2]);
    for (number, (is_indented, line)) in (1..).zip(lines) {
        let mut tokens: Vec<&str> =
            line.iter().copied().take_while(|&token| token != "--").collect();
        let is_whole = open == [0, 0]
            && matches!(item[..], [.., ")" | "x" | "lot" | "é"])
            && !matches!(item[..], [.., "\\" | "λ", "x" | "lot" | "é"]);
        if !tokens.is_empty() && (item.is_empty() || is_whole && !is_indented) {
            starts.push(number);
            item.clear();
        }
        for token in &mut tokens {
            match *token {
                "in" if open[1] == 0 => *token = "x",
                "(" | ")" => open[0] += if *token == "(" { 1 } else { -1 },
                "let" | "in" => open[1] += if *token == "let" { 1 } else { -1 },
                _ => {}
            }
        }
        open[0] = open[0].max(0);
        item.extend(tokens);
    }
    starts
}

const TOKENS: &[&str] =
    &["x", "x", "lot", "é", "(", ")", ")", "\\", "λ", ".", "->", "let", "in", "in", "--"];

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn items_follow_the_rule(lines in vec((any::<bool>(), vec(select(TOKENS), 0..4)), 0..10)) {
        let write = |(is_indented, tokens): &(bool, Vec<&str>)| {
            " ".repeat(usize::from(*is_indented)) + &tokens.join(" ") + "\n"
        };
        let text: String = lines.iter().map(write).collect();
        let found: Vec<u64> = stream(Framing::Indented, &text, 999).iter().map(|item| item.0).collect();
        prop_assert_eq!(found, starts(&lines), "{}", text);
    }

    #[test]
    fn items_are_the_same_in_any_pieces(
        text in "([xy =;()λ.#`/\u{feff}\u{a0}\n\n-]|\n|let | in |:=|\nlet x = y|\nlet x|lambda x:|/\\*|\\*/){0,24}",
        framing in select(&[Framing::Indented, Framing::Lines, Framing::Records, Framing::Combinators]),
        piece in 1..4usize,
    ) {
        prop_assert_eq!(stream(framing, &text, piece), stream(framing, &text, usize::MAX));
    }
}
