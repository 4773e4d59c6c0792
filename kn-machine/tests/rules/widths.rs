//! Calls, patterns and closures on both sides of each width at which the compiled machines change their ways.

use kn_machine::Limits;

use crate::reference::parse;
use crate::settings::settings;
use crate::theory::Theory;

/// Runs the rules and the cases that `case` writes with so many distinct letters, forwards and backwards.
fn for_widths(
    widest: usize,
    case: impl Fn(usize, &str, &str) -> (Vec<String>, Vec<(String, String)>),
) {
    let edges = [8, 16, 32, 64, 96, widest];
    for width in edges.into_iter().flat_map(|edge| edge - 2..=edge + 2) {
        let letters = ('à'..).filter(|it| it.is_lowercase()).take(width);
        let forwards: String = letters.collect();
        let (rules, cases) = case(width, &forwards, &forwards.chars().rev().collect::<String>());
        let theory = &mut Theory::new(&rules.iter().map(String::as_str).collect::<Vec<_>>());
        for (number, (text, expected)) in cases.iter().enumerate() {
            let (sides, expected) = ([text, expected].map(|it| theory.term(it)), parse(expected));
            for options in settings().filter(|options| width < 70 || !options.stress) {
                let context = (width, number, options.backend, options.stress);
                let options = options.with_limits(Limits::default().with_fuel(1 << 24));
                for options in [options.clone(), options.clone().with_share(true)] {
                    let normal = theory.normalize(sides[0], &options);
                    assert!(normal.as_ref() == Ok(&expected), "{context:?}: {normal:?}");
                }
                assert_eq!(theory.are_equal(sides, &options), Ok(true), "{context:?}");
            }
        }
    }
}

#[test]
fn a_constant_takes_any_number_of_operands() {
    for_widths(128, |width, xs, sx| {
        let rules = ["I x > x", "E x x > T"].map(String::from);
        let zeros = "Z".repeat(width);
        let cases = [
            // The second call finds the bodies that the first has made.
            (
                format!("(\\f.G (f {xs}) (f {sx}) (f {xs})) (I P)"),
                format!("G (P {xs}) (P {sx}) (P {xs})"),
            ),
            (format!("50 (\\r.{width} (\\f.f Z) P) N"), format!("P {zeros}")),
            (format!("E (P {zeros}) ({width} (\\f.f Z) P)"), "T".into()),
            (format!("E (P {xs}) (P {sx})"), format!("E (P {xs}) (P {sx})")),
            (format!("G (I (P {xs}) Z Z)"), format!("G (P {xs} Z Z)")),
        ];
        (rules.into(), cases.into())
    });
}

#[test]
fn a_pattern_has_any_number_of_parts() {
    for_widths(1024, |width, xs, sx| {
        let nested = |core: &str| format!("{}{core}{}", "(S ".repeat(width), ")".repeat(width));
        let rules = [
            format!("F {xs} > P {sx}"),
            format!("R (P {xs}) > P {sx}"),
            format!("K (P {xs}) y > y (P {xs})"),
            format!("M {} > x", nested("x")),
        ];
        let cases = [
            (format!("F {xs} Z"), format!("P {sx} Z")),
            (format!("51 R (P {xs})"), format!("P {sx}")),
            (format!("R (P {xs} Z)"), format!("R (P {xs} Z)")),
            (format!("K (P {xs}) G"), format!("G (P {xs})")),
            (format!("M ({width} S Z)"), "Z".into()),
        ];
        (rules.into(), cases.into())
    });
}

#[test]
fn a_pattern_goes_under_any_number_of_binders() {
    for_widths(512, |_, xs, sx| {
        let rules = [format!("W (\\{xs}.S (f {sx})) > f"), r"D (\x.S (f x)) > f N".into()];
        let cases = [
            (format!("W (\\{xs}.S (P {xs}))"), format!("\\{sx}.P {xs}")),
            (format!("D (\\x.S (P {xs} x))"), format!("P {xs} N")),
            (format!("\\{xs}.D (\\x.S (x {xs}))"), format!("\\{xs}.N {xs}")),
        ];
        (rules.into(), cases.into())
    });
}

#[test]
fn a_closure_has_any_number_of_captures() {
    for_widths(128, |_, xs, sx| {
        let reverse = format!("(\\t.t (\\{xs}.\\p.p {sx}))");
        let cases = [
            (format!("51 {reverse} (\\p.p {xs})"), format!("\\p.p {sx}")),
            (format!("(\\f.f {xs}) (\\{sx}.\\p.p {xs})"), format!("\\p.p {sx}")),
        ];
        (Vec::new(), cases.into())
    });
}
