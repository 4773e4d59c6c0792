//! Equations that comparing normal forms could not decide.

use kn_machine::{Backend, Error, Limits, Machine, Options, Outline, Store, Turn, Verdict};

use crate::normalization::Y;
use crate::reference::parse;
use crate::settings::{backends, settings};

const OMEGA: &str = r"((\x.xx)(\x.xx))";
const GROWS: &str = r"((\x.xxx)(\x.xxx))";

/// Decides an equation in which `K`, `M` (times) and `T` (a full tree) are definitions.
fn convert(left: &str, right: &str, options: &Options) -> Result<Verdict, Error> {
    let store = &mut Store::new();
    let mut sides = [left, right].map(|side| parse(side).to_store(store));
    for (name, text) in
        [("K", r"\ab.a"), ("M", r"\absz.a(bs)z"), ("T", r"\d.d(\tln.n(tln)(tln))(\ln.l)")]
    {
        let body = parse(text).to_store(store);
        let (constant, name) = (store.define(name, body)?, store.name(name)?);
        for side in &mut sides {
            let function = store.bind(name, *side)?;
            let kn_machine::View::Lambda(_, body) = store.view(function)? else { unreachable!() };
            *side = store.instantiate(body, store.constant(constant))?;
        }
    }
    Machine::new().convert(store, sides[0], sides[1], options)
}

#[test]
fn decides_without_normal_forms() {
    let cases = [
        (OMEGA.to_string(), OMEGA.to_string(), true),
        (format!("a{OMEGA}"), format!("b{OMEGA}"), false),
        (format!("ab{OMEGA}"), format!("ac{GROWS}"), false),
        (format!("a{OMEGA}b"), format!("a{OMEGA}c"), false),
        (format!("Ka{OMEGA}"), format!("Ka{GROWS}"), true),
        ("Kab".into(), "Kac".into(), true),
        ("T(M6 10)".into(), "T(M10 6)".into(), true),
        (r"60(\y.yy)x".into(), r"30(\y.yy(yy))x".into(), true),
        ("M100(M10 100)".into(), "M(M100 100)10".into(), true),
        ("M100 100".into(), "M101 99".into(), false),
    ];
    for backend in backends() {
        let options = Options::default().with_backend(backend);
        for (left, right, expected) in &cases {
            let verdict = convert(left, right, &options).map(|verdict| verdict.is_equal());
            assert_eq!(verdict, Ok(*expected), "{left} == {right} on {backend:?}");
        }
        let with_eta = convert("T60", r"\x.T60x", &options.with_eta(true));
        assert_eq!(with_eta, Ok(Verdict::Equal), "{backend:?}");
    }
}

#[test]
fn a_definition_equals_its_body_unevaluated() {
    let store = &mut Store::new();
    let [body, copy, other, x] = [GROWS, GROWS, "a", "x"].map(|text| parse(text).to_store(store));
    let [first, second] = [body, copy].map(|body| store.constant(store.define("d", body).unwrap()));
    let (local, locals) = (store.variable(1).unwrap(), [Some(copy), None]);
    let applied = [first, copy].map(|head| store.apply(head, x).unwrap());
    for backend in backends() {
        let limits = Limits::default().with_fuel(100_000);
        let options =
            Options::default().with_backend(backend).with_limits(limits).with_locals(&locals);
        let mut convert =
            |[left, right]: [_; 2]| Machine::new().convert(store, left, right, &options);
        for sides in [[first, copy], [copy, first], [first, second], [local, first], applied] {
            assert_eq!(convert(sides), Ok(Verdict::Equal), "{sides:?} on {backend:?}");
        }
        assert_eq!(convert([first, other]), Err(Error::Fuel), "{backend:?}");
    }
}

#[test]
fn a_side_that_reaches_a_variable_keeps_its_progress() {
    for backend in [Backend::Auto, Backend::Kn] {
        let options =
            Options::default().with_backend(backend).with_limits(Limits::NONE.with_fuel(30));
        assert_eq!(convert(r"\sz.K(sz)a", r"\sz.K(K(sz)a)(Kaa)", &options), Ok(Verdict::Equal));
        assert_eq!(convert(r"\s.Ksa", r"\s.M(\x.x)(\x.x)(Ks)a", &options), Ok(Verdict::Equal));
    }
}

#[test]
fn says_where_terms_differ() {
    for options in settings() {
        let Ok(Verdict::Different(difference)) = convert(r"\x.fa(Kxa)", r"\x.fa(\y.y)", &options)
        else {
            panic!("they differ")
        };
        assert_eq!(difference.path, [Turn::Body, Turn::Operand(1)]);
        assert_eq!(difference.binders, 1);
        let head = Store::new().variable(0).unwrap();
        assert_eq!(difference.left, Outline::Neutral { head, operands: 0 });
        assert_eq!(difference.right, Outline::Lambda);
    }
}

#[test]
fn finds_a_difference_at_the_end_of_a_long_chain() {
    for backend in backends() {
        let options = Options::default().with_backend(backend);
        for (right, depth) in [("M(M111 9)(M10 10)f(gx)", 99_900), ("M(M10 100)100fy", 100_000)] {
            let verdict = convert("M(M100 100)10fx", right, &options);
            assert!(
                matches!(verdict, Ok(Verdict::Different(it)) if it.depth == depth),
                "{backend:?}"
            );
        }
    }
}

#[test]
fn a_limit_leaves_an_equation_undecided() {
    for backend in backends() {
        let limits = Limits::default().with_fuel(50_000);
        let options = Options::default().with_backend(backend).with_limits(limits);
        assert_eq!(convert(GROWS, "a", &options), Err(Error::Fuel), "{backend:?}");
        let (left, right) = (format!(r"{Y}(\rx.r)"), format!(r"{Y}(\rxy.r)"));
        assert_eq!(convert(&left, &right, &options), Err(Error::Fuel), "{backend:?}");
    }
}

#[test]
fn unfolding_under_many_operands_keeps_to_the_memory_limit() {
    let store = &mut Store::new();
    let [mut alias, x] = ["a", "x"].map(|text| parse(text).to_store(store));
    for _ in 0..500 {
        alias = store.constant(store.define("alias", alias).unwrap());
    }
    let [left, right] = [alias, x].map(|head| store.apply_all(head, &[x; 2000]).unwrap());
    for backend in backends() {
        let options =
            Options::default().with_backend(backend).with_limits(Limits::NONE.with_memory(4 << 20));
        let verdict = Machine::new().convert(store, left, right, &options);
        assert_eq!(verdict.map(|verdict| verdict.is_equal()), Ok(false), "{backend:?}");
    }
}

#[test]
fn long_comparisons_fit_in_little_memory() {
    for backend in backends() {
        let limits = Limits::default().with_memory(8 << 20);
        let options = Options::default().with_backend(backend).with_limits(limits);
        let verdict = convert("M(M100 100)(M10 20)", "M(M20 100)(M100 10)", &options);
        assert_eq!(verdict, Ok(Verdict::Equal), "{backend:?}");
    }
}
