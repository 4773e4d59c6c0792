//! Normalisation of terms that are large, deep, shared or infinite.

use kn_machine::{Backend, Error, Limits, Machine, Name, Options, Store, Term, View};

use crate::reference::{Tree, numeral, parse};
use crate::settings::{backends, settings};

pub const Y: &str = r"(\f.(\x.f(xx))(\x.f(xx)))";

fn normalize(text: &str, options: &Options) -> Result<Tree, Error> {
    let store = &mut Store::new();
    let term = parse(text).to_store(store);
    Machine::new().normalize(store, term, options).map(|normal| Tree::from_store(store, normal))
}

fn size(store: &mut Store, term: Term, backend: Backend) -> u64 {
    let mut machine = Machine::new();
    machine.normalize(store, term, &Options::default().with_backend(backend)).unwrap();
    machine.stats().size.unwrap()
}

#[test]
fn hot_loops_compute_the_right_numbers() {
    let scott = r"(\n.n(\nzs.sn)(\zs.z))";
    let church = format!(r"({Y}(\rnsz.nz(\p.s(rpsz))))");
    let ackermann = format!(r"({Y}(\amn.m(\zs.sn)(\p.n(ap({scott}1))(\q.ap(amq)))))");
    let subtract = r"(\ab.b(\nsz.n(\gh.h(gs))(\u.z)(\u.u))a)";
    for options in settings() {
        let text = format!("{church}({ackermann}({scott}3)({scott}3))");
        assert_eq!(normalize(&text, &options), Ok(numeral(61)), "{options:?}");
        assert_eq!(
            normalize(&format!("{subtract}(2 12)(3 5)"), &options),
            Ok(numeral(19)),
            "{options:?}"
        );
    }
}

#[test]
fn terms_of_any_depth_need_no_native_stack() {
    const DEPTH: u64 = 100_000;
    let store = &mut Store::new();
    let [f, identity] = ["f", r"\x.x"].map(|text| parse(text).to_store(store));
    let zero = store.variable(0).unwrap();
    let mut nest = |leaf, wrap: &dyn Fn(&mut Store, Term) -> kn_machine::Result<Term>| {
        (0..DEPTH).fold(leaf, |inner, _| wrap(store, inner).unwrap())
    };
    let let_in = |store: &mut Store, body| {
        let (function, value) = (store.lambda(Name::ANONYMOUS, body)?, store.apply(f, zero)?);
        store.apply(function, value)
    };
    let cases = [
        (nest(zero, &|store, body| store.lambda(Name::ANONYMOUS, body)), DEPTH + 1),
        (nest(f, &|store, operand| store.apply(f, operand)), 2 * DEPTH + 1),
        (nest(f, &|store, operator| store.apply(operator, f)), 2 * DEPTH + 1),
        (nest(f, &|store, operand| store.apply(identity, operand)), 1),
        (nest(zero, &let_in), 2 * DEPTH + 1),
    ];
    for (backend, (term, expected)) in backends().flat_map(|it| cases.map(|case| (it, case))) {
        assert_eq!(size(store, term, backend), expected, "{backend:?}");
    }
}

#[test]
fn a_term_with_quadratically_many_captures_is_still_answered() {
    const WIDTH: u32 = 6000;
    let store = &mut Store::new();
    let operands: Vec<_> = (1..WIDTH).map(|index| store.variable(index).unwrap()).collect();
    let body = store.apply_all(store.variable(0).unwrap(), &operands).unwrap();
    let term = (0..WIDTH).fold(body, |body, _| store.lambda(Name::ANONYMOUS, body).unwrap());
    for backend in backends() {
        assert_eq!(size(store, term, backend), u64::from(3 * WIDTH - 1), "{backend:?}");
    }
}

#[test]
fn shared_input_is_never_expanded() {
    let store = &mut Store::new();
    let (first, a) = (parse(r"\xy.x").to_store(store), parse("a").to_store(store));
    let huge = (0..80).fold(a, |half, _| store.apply(half, half).unwrap());
    let term = store.apply_all(first, &[a, huge]).unwrap();
    for backend in backends() {
        assert_eq!(size(store, term, backend), 1, "{backend:?}");
    }
}

#[test]
fn a_shared_result_takes_few_nodes() {
    for options in settings() {
        let store = &mut Store::new();
        let term = parse(r"\x.60(\y.yy)x").to_store(store);
        let before = store.node_count();
        let normal = Machine::new().normalize(store, term, &options.with_share(true)).unwrap();
        let size =
            store.fold(normal, |_, _, parts: &[u64]| Ok::<_, Error>(1 + parts.iter().sum::<u64>()));
        assert_eq!((size, store.node_count() - before), (Ok(1 << 61), 61));
    }
}

#[test]
fn a_result_stays_shared_under_eta_and_when_cut_off() {
    for options in settings() {
        let options = options.with_share(true).with_limits(Limits::NONE.with_memory(16 << 20));
        for (text, options, expected) in [
            (r"\x.60(\yz.yyz)x", options.clone().with_eta(true), 1 << 61),
            (r"\x.60(\y.yy)x", options.clone().with_depth(100), 1 << 61),
            (r"60(\y.fyy)x", options.with_depth(50), (1 << 52) - 3),
        ] {
            let store = &mut Store::new();
            let term = parse(text).to_store(store);
            let normal = Machine::new().normalize(store, term, &options).unwrap();
            let size = store
                .fold(normal, |_, _, parts: &[u64]| Ok::<_, Error>(1 + parts.iter().sum::<u64>()));
            assert_eq!(size, Ok(expected), "{text}");
        }
    }
}

#[test]
fn infinite_results_have_a_top() {
    for options in settings() {
        let options = options.with_depth(2);
        assert_eq!(normalize(&format!("{Y}f"), &options), Ok(parse("f(f…)")));
        assert_eq!(normalize(&format!(r"{Y}(\rx.xr)"), &options), Ok(parse(r"\x.x(\y.y…)")));
    }
}

#[test]
fn eta_keeps_a_binder_that_a_cut_may_hide() {
    for (options, share) in settings().flat_map(|it| [(it.clone(), false), (it, true)]) {
        let options = options.with_eta(true).with_share(share).with_depth(2);
        assert_eq!(normalize(r"\x.f(gx)x", &options), Ok(parse(r"\x.f(g…)x")));
        assert_eq!(normalize(r"\x.fax", &options), Ok(parse("fa")));
    }
}

#[test]
fn eta_removes_as_much_of_a_run_of_binders_as_it_may() {
    for options in settings() {
        let options = options.with_eta(true).with_share(true);
        assert_eq!(normalize(r"\wxyz.f(gx)wxyz", &options), Ok(parse(r"\wx.f(gx)wx")));
        assert_eq!(normalize(r"\xy.x(\uv.yuv)", &options), Ok(parse(r"\x.x")));
    }
}

#[test]
fn folded_definitions_and_opaque_constants_stay() {
    for options in settings() {
        let store = &mut Store::new();
        let identity = parse(r"\x.x").to_store(store);
        let [open, folded] = ["open", "folded"].map(|name| store.define(name, identity).unwrap());
        let axiom = store.declare("axiom").unwrap();
        let [a, b, c] = [open, folded, axiom].map(|constant| store.constant(constant));
        let term = store.apply_all(a, &[b, c]).unwrap();
        let stays = |constant| constant == folded;
        let normal = Machine::new().normalize(store, term, &options.with_folded(&stays)).unwrap();
        assert_eq!(store.view(normal), Ok(View::Apply(b, c)));
    }
}

#[test]
fn a_stream_that_a_definition_names_is_not_kept() {
    let store = &mut Store::new();
    let stream = parse(&format!(r"{Y}(\rxk.kx(rx))a")).to_store(store);
    let stream = store.constant(store.define("stream", stream).unwrap());
    let nth = parse(r"\s.(13 3)(\ks.s(\ht.kt))(\s.s(\ht.h))s").to_store(store);
    let term = store.apply(nth, stream).unwrap();
    for backend in backends().filter(|&backend| backend != Backend::Kn) {
        let limits = Limits::default().with_memory(16 << 20);
        let options = Options::default().with_backend(backend).with_limits(limits);
        let normal = Machine::new().normalize(store, term, &options).unwrap();
        assert_eq!(Tree::from_store(store, normal), parse("a"));
    }
}

#[test]
fn a_repeated_subterm_is_written_in_full_and_counted_in_full() {
    let text = r"\fx.10(\y.fy(gy)y)x";
    let (expected, _) = parse(r"\fx.5(\y.fy(gy)y)x").normalize(1 << 20).unwrap();
    for options in settings() {
        assert_eq!(normalize(&text.replace("10", "5"), &options).as_ref(), Ok(&expected));
        let store = &mut Store::new();
        let term = parse(text).to_store(store);
        // The size `s` of `y` becomes `3s + 6`.
        assert_eq!(size(store, term, options.backend), 2 + 4 * 3u64.pow(10) - 3);
    }
}

#[test]
fn steps_depend_on_neither_the_back_end_nor_memory_nor_earlier_queries() {
    let store = &mut Store::new();
    // `false` is a definition whose value lies behind a thunk, until a collection cuts that out.
    let no = parse(r"(\x.xx)(\x.x)(\tf.f)").to_store(store);
    let no = store.constant(store.define("false", no).unwrap());
    let parity = parse(r"\n.9 3(\kb.b(kn)(k(\tf.t)))(\b.b)(\tf.t)").to_store(store);
    let Ok(View::Lambda(_, body)) = store.view(parity) else { unreachable!() };
    let term = store.instantiate(body, no).unwrap();
    let (mut machine, mut counts) = (Machine::new(), Vec::new());
    for backend in backends().filter(|&backend| backend != Backend::Kn) {
        for memory in [1 << 30, 1 << 19, 1 << 17] {
            let limits = Limits::default().with_memory(memory);
            let options = Options::default().with_backend(backend).with_limits(limits);
            machine.normalize(store, term, &options).unwrap();
            counts.push(machine.stats().steps);
        }
    }
    assert!(counts[0] > 10_000 && counts.iter().all(|&count| count == counts[0]), "{counts:?}");
}

#[test]
fn a_weak_head_normal_form_leaves_the_redexes_that_it_does_not_need() {
    let tower = |base: &str| (0..40).fold(base.to_owned(), |inner, _| format!("3 ({inner})"));
    let (function, value) = (format!(r"(\x.{})", tower("x")), format!("({})", tower("c")));
    let cases = [
        (format!(r"(\a.\b.b a) {function}"), format!(r"\b.b {function}")),
        (format!(r"(\a.\b.b a) {value}"), format!(r"\b.b {value}")),
        (format!(r"(\f.f c) (\a.\b.{})", tower("a")), format!(r"\b.{value}")),
    ];
    for ((text, expected), options) in cases.iter().flat_map(|it| settings().map(move |o| (it, o)))
    {
        let store = &mut Store::new();
        let [term, expected] = [text, expected].map(|text| parse(text).to_store(store));
        let weak = Machine::new().whnf(store, term, &options).unwrap();
        assert!(store.alpha_equal(weak, expected).unwrap(), "{text} {options:?}");
    }
}
