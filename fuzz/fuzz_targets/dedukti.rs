//! Any text gets the same report from the checker on one thread and on two. An empty type stays
//! empty, whatever definitions and theorems follow it.

#![no_main]

use std::collections::BTreeMap;

use kn_dedukti::{Event, Finding, Settings, Totals, check};
use kn_machine::Limits;

/// A theory in which `False` has no proof.
const THEORY: &str = "False : Type. N : Type. z : N. s : N -> N. def P : N -> Type. p : P z.
    [] P z --> N [n] P (s n) --> False -> P n. e : n : N -> P n -> N.\n";

/// A byte above ASCII stands for one of these, so that most inputs get past the parser.
const WORDS: [&str; 32] = [
    "Type", "False", "N", "z", "s", "P", "p", "e", "x", "y", "a", "b", "_", "(", ")", ":", "->",
    "=>", ":=", "def a", "def b", "thm b", ".", "[x]", "[x, y]", "-->", "{", "}", "#EVAL",
    "#CHECK", "==", "m.a",
];

fn report(text: &str, options: u8, jobs: usize) -> (Vec<Finding>, Totals) {
    let mut settings = Settings::default();
    settings.jobs = jobs.try_into().expect("there is a thread");
    settings.limits = Limits::NONE.with_fuel(500).with_memory(1 << 22);
    [settings.eta, settings.type_lhs, settings.left_linear] =
        [1, 2, 4].map(|bit| options & bit != 0);
    let (files, mut findings) = (BTreeMap::from([("m.dk".into(), text.into())]), Vec::new());
    let totals = check(&["m.dk".into()], &files, &settings, |event| {
        if let Event::Finding(finding) = event {
            assert!(
                finding.place.as_ref().is_some_and(|it| it.excerpt.get(it.mark.clone()).is_some())
            );
            findings.push(finding);
        }
        Ok(())
    });
    (findings, totals.expect("the run ends"))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&options, bytes)) = bytes.split_first() else { return };
    let text = if options & 8 == 0 {
        let word = |&byte: &u8| match byte {
            ..128 => char::from(byte).to_string(),
            _ => format!(" {} ", WORDS[usize::from(byte) % WORDS.len()]),
        };
        bytes.iter().map(word).collect()
    } else {
        String::from_utf8_lossy(bytes).into_owned()
    };
    let whole = format!("{THEORY}{text}");
    assert_eq!(report(&whole, options, 1), report(&whole, options, 2));

    // Without a dot, the text can add neither an axiom nor a rule.
    if !text.contains('.') {
        let (_, totals) = report(&format!("{THEORY}thm absurd : False := {text} ."), options, 1);
        assert!(totals.rejected + totals.undecided > 0);
    }
});
