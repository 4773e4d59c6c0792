//! No part of an equation, and no way of comparing, keeps the others from their turn.

use kn_machine::{Backend, Error, Limits, Options, Turn, Verdict};

use crate::library::{Library, Recursion};
use crate::settings::backends;

const OMEGA: &str = r"((\x.xx)(\x.xx))";
const OTHER_OMEGA: &str = r"((\x.xx)(\x.I(xx)))";

fn library() -> Library {
    Library::new(Recursion::Inline)
}

#[test]
fn a_cheap_difference_is_found_beside_anything() {
    let list = |element: &str, end| {
        (0..20).fold(String::from(end), |rest, _| format!("c{element}({rest})"))
    };
    let equations = [
        "Ala == Alb".into(),
        "+xy == +yx".into(),
        "k(40 2sz)a == k(41 2sz)b".into(),
        format!("k{OMEGA}a == k{OTHER_OMEGA}b"),
        r"k(WZ)((\x.xxx)(\x.xxx))a == k(Wx)zb".into(),
        // An infinite tree, and a difference deeper than a search by levels could go.
        r"k(Y(\rn.t(r(Sn))(r(In)))x)100 == k(Y(\rn.t(r(Sn))(rn))y)101".into(),
        format!("{} == {}", list("(Wx)", "a"), list("(Wy)", "b")),
        "K(k(Wx)a)z == K(k(Wy)b)z".into(),
    ];
    library().assert_all(5_000_000, false, &equations.each_ref().map(|it| &**it));
}

#[test]
fn the_place_is_the_leftmost_within_ten_million_steps() {
    let library = &mut library();
    for backend in backends() {
        let mut first_turn = |equation, limits| {
            let [left, right] = library.sides(equation);
            let options = Options::default().with_backend(backend).with_limits(limits);
            match library.machine.convert(&mut library.store, left, right, &options) {
                Ok(Verdict::Different(difference)) => {
                    (difference.path[0], library.machine.stats().steps)
                }
                outcome => panic!("{outcome:?} for {equation} on {backend:?}"),
            }
        };
        assert_eq!(first_turn("k(18 2Ix)a == k(9 4Iy)b", Limits::default()).0, Turn::Operand(0));
        let endless = "k(40 2Ix)a == k(41 2Iy)b";
        let (turn, steps) = first_turn(endless, Limits::default());
        assert!(turn == Turn::Operand(1) && (10_000_000..30_000_000).contains(&steps), "{steps}");
        assert_eq!(first_turn(endless, Limits::default().with_fuel(200_000)).0, Turn::Operand(1));
    }
}

#[test]
fn auto_decides_what_kn_does_at_a_small_multiple_of_its_steps() {
    let library = &mut library();
    for equation in [
        r"80(\t.Ntt)l == 80(\t.Nt(It))l",
        r"400(\t.Ntt)(\nl.l) == 400(\t.Nt(It))(\nl.l)",
        r"M10 20(\tn.n(tn)(tn))l == M20 10(\tn.n(tn)(I(tn)))l",
    ] {
        let [on_kn, on_auto] = [Backend::Kn, Backend::Auto].map(|backend| {
            let options = Options::default()
                .with_backend(backend)
                .with_limits(Limits::NONE.with_fuel(1 << 27));
            assert_eq!(library.decide(equation, &options), Ok(true), "{equation} on {backend:?}");
            library.machine.stats().steps
        });
        // A compiled step takes about a twentieth of the time.
        assert!(on_auto < 100 * on_kn, "{equation}: {on_auto} steps against {on_kn}");
    }
}

#[test]
fn the_operands_of_a_guess_are_compared_eagerly() {
    let many = |operand: &str| format!("k{}", format!("(L({operand}))").repeat(40));
    let equations = [
        "L(M3000 10) == L(M10 3000)".into(),
        "$(M(M100 100)10) == $(M10(M100 100))".into(),
        r"\x.$(L(M(M100 100)10x)) == \x.$(L(M10(M100 100)x))".into(),
        format!("{} == {}", many("M300 10"), many("M10 300")),
    ];
    library().assert_all(200_000_000, true, &equations.each_ref().map(|it| &**it));

    // The whole fills the memory, and so do the values on the operands.
    for megabytes in [16, 32] {
        let limits = Limits::NONE.with_memory(megabytes << 20);
        let options = Options::default().with_backend(Backend::Kn).with_limits(limits);
        assert_eq!(library().decide("$(M(M100 100)30) == $(M30(M100 100))", &options), Ok(true));
    }

    // Call by name would take 2⁶⁰ steps for either operand.
    let (doubled, library) = (r"60(\b.bbb)", &mut library());
    let equation = format!(r"L({doubled}K) == L({doubled}(IK))");
    for backend in backends().filter(|&backend| backend != Backend::Kn) {
        assert_eq!(library.decide(&equation, &Options::default().with_backend(backend)), Ok(true));
    }
}

#[test]
fn divergence_is_reported_only_when_nothing_else_decides() {
    let library = &mut library();
    let equations = [
        format!("k{OMEGA}(M(M100 100)3) == k{OMEGA}(M3(M100 100))"),
        format!("L(k{OMEGA}(M(M100 100)3)) == L(k{OMEGA}(M3(M100 100)))"),
        r"14 2(\x.x)(La) == M(13 2)2(\x.x)(L(Ia))".into(),
    ];
    library.assert_all(1 << 30, true, &equations.each_ref().map(|it| &**it));
    let late = format!("k{OMEGA}(M(M100 100)30) == k{OTHER_OMEGA}(M31(M100 100))");
    for backend in backends().filter(|&backend| backend != Backend::Kn) {
        assert_eq!(library.decide(&late, &Options::default().with_backend(backend)), Ok(false));
        for equation in
            [format!("{OMEGA} == a"), format!("L{OMEGA} == L({OMEGA}a)"), "La == Lb".into()]
        {
            let outcome = library.decide(&equation, &Options::default().with_backend(backend));
            assert_eq!(outcome, Err(Error::Diverges), "{equation} on {backend:?}");
        }
    }
}

#[test]
fn a_difference_comes_with_its_subterms() {
    let library = &mut library();
    let behind_a_loop =
        format!(r"\v.k{OMEGA}(M(M100 100)10s(f(gv))) == \v.k{OMEGA}(M10(M100 100)s(h(+v)))");
    for (equation, subterms, depth) in [
        (r"\v.ka(I(f(gv))) == \v.ka(K(h(+v))z)", r"\v.f(gv) == \v.h(+v)", 2),
        (r"\v.M(M100 100)10s(f(gv)) == \v.M10(M100 100)s(\u.Ru)", r"\v.f(gv) == \vu.Ru", 100_001),
        (r"\v.k(Wx)(fv) == \v.k(Wy)(hv)", r"\v.fv == \v.hv", 2),
        (&behind_a_loop, r"\v.f(gv) == \v.h(+v)", 100_002),
    ] {
        for backend in backends() {
            let ([left, right], expected) = (library.sides(equation), library.sides(subterms));
            let options = Options::default()
                .with_backend(backend)
                .with_limits(Limits::default().with_fuel(5_000_000));
            let Library { store, machine, .. } = library;
            let context = (equation, backend);
            let mismatch = machine.mismatch(store, left, right, &options);
            let mismatch = mismatch.unwrap_or_else(|error| panic!("{error}: {context:?}")).unwrap();
            assert_eq!(
                (mismatch.difference.depth, mismatch.difference.binders),
                (depth, 1),
                "{context:?}"
            );
            assert_eq!(mismatch.difference.path.len() as u64, depth.min(1024), "{context:?}");
            for (found, expected) in [mismatch.left, mismatch.right].into_iter().zip(expected) {
                let found = store.lambda(kn_machine::Name::ANONYMOUS, found).unwrap();
                assert_eq!(
                    machine.is_convertible(store, found, expected, &options),
                    Ok(true),
                    "{context:?}"
                );
            }
            assert_eq!(library.head(mismatch.left), "f");
        }
    }
    let [left, right] = library.sides("Ia == a");
    assert_eq!(
        library.machine.mismatch(&mut library.store, left, right, &Options::default()),
        Ok(None)
    );
}
