//! What rules match, and what they cost, by example.

use std::ops::ControlFlow;

use kn_machine::{Backend, Error, Limits, Options, Rewrite};

use crate::reference::parse;
use crate::rewriting::Rule;
use crate::settings::settings;
use crate::theory::Theory;

const OMEGA: &str = r"((\x.xx)(\x.xx))";

fn assert_normal_forms(rules: &[&str], eta: bool, cases: &[(&str, &str)]) {
    let theory = &mut Theory::new(rules);
    for (text, expected) in cases {
        let term = theory.term(&text.replace('Ω', OMEGA));
        for options in settings() {
            let options = options.with_eta(eta).with_limits(Limits::default().with_fuel(10_000));
            assert_eq!(theory.normalize(term, &options), Ok(parse(expected)), "{text} {options:?}");
        }
    }
}

#[test]
fn an_operand_is_evaluated_only_as_far_as_the_rules_need() {
    let rules = ["F T T > A", "F U T > B", "F x U > C", "G (S x) > Z", "E x x > T"];
    let cases = [("F Ω U", "C"), ("G (S Ω)", "Z"), ("E Ω Ω", "T"), (r"E ((\x.S x) Ω) (S Ω)", "T")];
    assert_normal_forms(&rules, false, &cases);
}

#[test]
fn the_first_rule_that_a_call_has_the_operands_for_fires() {
    let cases = [("F A A A B", "G B"), ("F B A", "H A"), ("F A A", "I A A"), ("F", "I")];
    assert_normal_forms(&["F A A A > G", "F B > H", "F > I"], false, &cases);
}

#[test]
fn a_stuck_call_that_gets_more_operands_tries_its_longer_rules() {
    let rules = ["F Z > A", "F (S x) Z > B", "G Z y > C", "G f y > f y"];
    assert_normal_forms(&rules, false, &[("G (F (S Z)) Z", "B"), ("G (F (S Z)) N", "F (S Z) N")]);
}

#[test]
fn a_right_side_that_repeats_a_pattern_means_what_it_says() {
    let rules = [r"F (P x y) > G (P x y) (P y x) (\z.P x y z) (\z.P z y)", "H (S x) (S x) > S x"];
    let expected = r"G (P A B) (P B A) (\z.P A B z) (\z.P z B)";
    let cases = [("F (P A B)", expected), (r"H (S Z) (S ((\x.x) Z))", "S Z")];
    assert_normal_forms(&rules, false, &cases);

    // One node stands for `S x` outside the binder, and for `S z` under it.
    let theory = &mut Theory::default();
    let (f, g, s, call) =
        (theory.term("F"), theory.term("G"), theory.term("S"), theory.term("F (S Z)"));
    let store = &mut theory.store;
    let shared = store.apply(s, store.variable(0).unwrap()).unwrap();
    let under = store.lambda(kn_machine::Name::ANONYMOUS, shared).unwrap();
    let rule = Rewrite::new(
        store.apply(f, shared).unwrap(),
        store.apply_all(g, &[shared, under]).unwrap(),
    );
    store.add_rule(&rule).unwrap();
    for options in settings() {
        assert_eq!(theory.normalize(call, &options), Ok(parse(r"G (S Z) (\z.S z)")));
    }
}

#[test]
fn patterns_go_under_binders() {
    let rules = [
        r"D (\x.x) > O",
        r"D (\x.c) > Z",
        r"D (\x.P (f x) (g x)) > P (D f) (D g)",
        r"W (\xy.f y x) > f",
    ];
    let cases = [
        (r"\a.D (\x.P x (P a x))", r"\a.P O (P Z O)"),
        (r"D (\x.S (\y.(\z.y) x))", "Z"),
        (r"D (\x.S x)", r"D (\x.S x)"),
        (r"\a.W (\xy.a x y)", r"\ayx.a x y"),
        ("D (P Z)", "D (P Z)"),
    ];
    assert_normal_forms(&rules, false, &cases);
    assert_normal_forms(&rules, true, &[("D (P Z)", "P Z O"), (r"D (\x.S x)", "D S")]);
}

#[test]
fn a_pattern_may_hold_a_call_and_sees_through_definitions() {
    let theory = &mut Theory::new(&["M s s > s", "M (M a b) c > M a (M b c)"]);
    theory.define('D', &parse("M X Y"));
    let (term, folded) = (theory.term("P (M D Y) (M D (M X Y))"), theory.constant('M'));
    let only_m = |constant| constant == folded;
    for options in settings() {
        assert_eq!(theory.normalize(term, &options), Ok(parse("P (M X Y) (M X Y)")));
        let stays = parse("P (M (M X Y) Y) (M (M X Y) (M X Y))");
        assert_eq!(theory.normalize(term, &options.with_folded(&only_m)), Ok(stays));
    }
}

#[test]
fn a_guard_that_fails_is_a_miss_or_an_error() {
    let cases = [(r"F Z ((\x.x) (S Z))", "Z"), ("F Z Z", "N")];
    assert_normal_forms(&["F x y > x | y = S x", "F x y > N"], false, &cases);
    let theory = &mut Theory::default();
    let rule = theory.rewrite(&Rule::parse("F (S x) y > x | y = x")).with_strict_guards();
    theory.store.add_rule(&rule).unwrap();
    for (text, expected) in
        [("F (S Z) Z", Ok("Z")), ("F Z N", Ok("F Z N")), ("F (S Z) N", Err(Error::Guard))]
    {
        let term = theory.term(text);
        settings().for_each(|it| assert_eq!(theory.normalize(term, &it), expected.map(parse)));
    }
}

#[test]
fn a_malformed_rule_is_refused_and_changes_nothing() {
    let theory = &mut Theory::default();
    theory.define('D', &parse("F Z"));
    let (f, name) = (theory.term("F"), theory.term("F a"));
    let point = theory.store.definitions().point();
    for (text, error) in [
        ("x Z > Z", Error::RuleHead),
        (r"\x.F x > Z", Error::RuleHead),
        ("D > Z", Error::RuleOnDefinition),
        (r"F ((\x.x) Z) > Z", Error::RulePattern),
        ("F (x Z) > Z", Error::RuleOperands),
        ("F (x y) > Z", Error::RuleOperands),
        (r"F (\x.f x x) > Z", Error::RuleOperands),
        ("F x > y", Error::RuleVariable),
        ("F x > x | y = Z", Error::RuleVariable),
        ("F x > x | x = y", Error::RuleVariable),
    ] {
        assert_eq!(theory.add(&Rule::parse(text)), Err(error), "{text}");
    }
    let store = &mut theory.store;
    let vast = (0..60).fold(f, |tree, _| store.apply_all(f, &[tree, tree]).unwrap());
    assert_eq!(store.add_rule(&Rewrite::new(vast, f)), Err(Error::RuleSize));
    assert_eq!(store.add_rule(&Rewrite::new(name, f)), Err(Error::RulePattern));
    assert_eq!(store.definitions().point(), point);
}

#[test]
fn a_firing_takes_one_step_and_an_operand_is_evaluated_once() {
    let theory = &mut Theory::new(&["I x > x", "F Z > Z", "F (S N) > N", "D x > P x (F x)"]);
    for (text, steps) in [("F (I Z)", 2), ("F (I (S (I (I Z))))", 3), ("D (I (S (I Z)))", 3)] {
        let term = theory.term(text);
        for options in settings() {
            let fuel = |steps| options.clone().with_limits(Limits::default().with_fuel(steps));
            assert!(theory.normalize(term, &fuel(steps)).is_ok(), "{text} {options:?}");
            assert_eq!(
                theory.normalize(term, &fuel(steps - 1)),
                Err(Error::Fuel),
                "{text} {options:?}"
            );
        }
    }
}

#[test]
fn calls_with_equal_operands_are_equal_without_firing() {
    let theory = &mut Theory::new(&["L x > L (S x)", "I x > x", "F Z > Z"]);
    for sides in [["L (I Z)", "L Z"], ["F (L (I Z))", "F (I (L Z))"]] {
        let sides = sides.map(|side| theory.term(side));
        settings().for_each(|options| assert_eq!(theory.are_equal(sides, &options), Ok(true)));
    }
}

#[test]
fn a_trace_shows_rewriting() {
    use kn_machine::Rule::{Force, Rewrite, Stuck};
    let theory = &mut Theory::new(&["F (S x) > F x"]);
    let (term, mut rules) = (theory.term("F (S a)"), Vec::new());
    let options = Options::default().with_backend(Backend::Kn);
    let normal = theory.machine.trace(&mut theory.store, term, &options, |_, state| {
        rules.extend([Rewrite, Stuck, Force].into_iter().find(|&rule| rule == state.rule()));
        ControlFlow::Continue(())
    });
    assert_eq!(theory.read(normal.unwrap()), parse("F a"));
    assert_eq!(rules, [Rewrite, Stuck, Force]);
}

#[test]
fn a_value_that_matched_up_to_eta_is_not_remembered_without_it() {
    for options in settings() {
        let theory = &mut Theory::new(&[r"F (\x.G x) > Z"]);
        theory.define('D', &parse("F G"));
        let term = theory.term("D");
        for (eta, expected) in [(true, "Z"), (false, "F G"), (true, "Z")] {
            let options = options.clone().with_remember(true).with_eta(eta);
            assert_eq!(theory.normalize(term, &options), Ok(parse(expected)), "{options:?}");
        }
    }
}
