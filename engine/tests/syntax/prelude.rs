//! Every definition of the prelude, against Rust's own arithmetic and lists.

use std::collections::BTreeSet;

use knorm::kn_machine::{Error, Limits, Machine, Options, Store, Term};
use knorm::prelude;
use knorm::syntax::{OutputFormat, Scope, Statement, parse_program, print};

const LISTS: [&[u32]; 4] = [&[], &[3], &[2, 0, 1], &[2, 4, 3, 2]];

/// The prelude, and the names that no check has used yet.
struct Bench {
    store: Store,
    scope: Scope,
    machine: Machine,
    unused: BTreeSet<String>,
}

impl Bench {
    fn normalize(&mut self, text: &str) -> Result<Term, Error> {
        for word in text.split([' ', '(', ')']) {
            self.unused.remove(word);
        }
        let queries = parse_program(&mut self.store, &mut self.scope, text).unwrap();
        let [Statement::Term(term)] = queries[..] else { panic!("{text} is no term") };
        let options = Options::default().with_limits(Limits::default().with_fuel(1_000_000));
        self.machine.normalize(&mut self.store, term, &options)
    }

    /// `text` reduces to `expected`, which is a normal form that uses nothing of the prelude.
    #[track_caller]
    fn check(&mut self, text: &str, expected: &str) {
        let normal = self.normalize(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let expected = knorm::syntax::parse_term(&mut self.store, expected).unwrap();
        let show = |term| print(&self.store, term, OutputFormat::DeBruijn).unwrap();
        assert_eq!(show(normal), show(expected), "{text}");
    }

    #[track_caller]
    fn unary(&mut self, name: &str, a: &str, expected: String) {
        self.check(&format!("{name} {a}"), &expected);
    }

    #[track_caller]
    fn binary(&mut self, name: &str, [a, b]: &[String; 2], expected: String) {
        self.check(&format!("{name} {a} {b}"), &expected);
    }
}

fn boolean(value: bool) -> String {
    format!(r"(\t f. {})", if value { "t" } else { "f" })
}

fn church(n: u32) -> String {
    n.to_string()
}

fn scott(n: u32) -> String {
    (0..n).fold(r"(\z s. z)".into(), |less, _| format!(r"(\z s. s {less})"))
}

fn list(items: impl DoubleEndedIterator<Item = String>) -> String {
    items.rfold(r"(\n c. n)".into(), |tail, head| format!(r"(\n c. c {head} {tail})"))
}

fn numbers<'a>(items: impl IntoIterator<Item = &'a u32, IntoIter: DoubleEndedIterator>) -> String {
    list(items.into_iter().copied().map(church))
}

fn bits(n: u32) -> String {
    list((0..u32::BITS - n.leading_zeros()).map(|bit| boolean(n >> bit & 1 == 1)))
}

fn pairs(below: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..below).flat_map(move |a| (0..below).map(move |b| (a, b)))
}

fn combinators(bench: &mut Bench) {
    for (names, operands, expected) in [
        ("I id", "a", "a"),
        ("K const", "a b", "a"),
        ("S", "f g a", "f a (g a)"),
        ("B compose", "f g a", "f (g a)"),
        ("C flip", "f a b", "f b a"),
        ("W", "f a", "f a a"),
        ("Y Z fix", &format!(r"(\go n. n z (\p. s (go p))) {}", scott(2)), "s (s z)"),
        ("pair", "a b", r"\k. k a b"),
        ("fst", r"(\k. k a b)", "a"),
        ("snd", r"(\k. k a b)", "b"),
        ("swap", r"(\k. k a b)", r"\k. k b a"),
        ("curry", "f a b", r"f (\k. k a b)"),
        ("uncurry", r"f (\k. k a b)", "f a b"),
    ] {
        names.split(' ').for_each(|name| bench.unary(name, operands, expected.into()));
    }
    assert!(matches!(bench.normalize("omega"), Err(Error::Fuel | Error::Diverges)));
}

fn booleans(bench: &mut Bench) {
    for (a, b) in pairs(2).map(|(a, b)| (a == 1, b == 1)) {
        let operands = [a, b].map(boolean);
        bench.check(&a.to_string(), &boolean(a));
        bench.check(&format!("if {a} x y"), if a { "x" } else { "y" });
        bench.unary("not", &operands[0], boolean(!a));
        bench.binary("and", &operands, boolean(a && b));
        bench.binary("or", &operands, boolean(a || b));
        bench.binary("xor", &operands, boolean(a ^ b));
    }
}

/// What the three kinds of numeral have in common, under names that start with `prefix`.
fn numerals(bench: &mut Bench, prefix: &str, encode: fn(u32) -> String, below: u32) {
    let name = |stem| format!("{prefix}{stem}");
    bench.check(&name("zero"), &encode(0));
    for n in 0..below {
        bench.unary(&name("succ"), &encode(n), encode(n + 1));
        bench.unary(&name("pred"), &encode(n), encode(n.saturating_sub(1)));
        bench.unary(&name("iszero"), &encode(n), boolean(n == 0));
    }
    for (a, b) in pairs(below) {
        let operands = [a, b].map(encode);
        bench.binary(&name("add"), &operands, encode(a + b));
        bench.binary(&name("sub"), &operands, encode(a.saturating_sub(b)));
        bench.binary(&name("mul"), &operands, encode(a * b));
        bench.binary(&name("eq"), &operands, boolean(a == b));
        bench.binary(&name("leq"), &operands, boolean(a <= b));
    }
}

fn arithmetic(bench: &mut Bench) {
    for (n, fibonacci) in (0..).zip([0, 1, 1, 2, 3, 5, 8]) {
        bench.unary("even", &church(n), boolean(n % 2 == 0));
        bench.unary("odd", &church(n), boolean(n % 2 == 1));
        bench.unary("fac", &church(n), church((1..=n).product()));
        bench.unary("fib", &church(n), church(fibonacci));
        bench.unary("toscott", &church(n), scott(n));
        bench.unary("fromscott", &scott(n), church(n));
        bench.unary("tobin", &church(n), bits(n));
        bench.unary("frombin", &bits(n), church(n));
        bench.unary("bdouble", &bits(n), bits(2 * n));
    }
    for (a, b) in pairs(5).chain([(7, 2), (6, 4)]) {
        let operands = [a, b].map(church);
        let (quotient, rest) = (a.checked_div(b).unwrap_or(0), a.checked_rem(b).unwrap_or(a));
        let divisor = (1..=a.max(b)).rfind(|d| a % d == 0 && b % d == 0).unwrap_or(0);
        bench.binary("pow", &operands, church(a.pow(b)));
        bench.binary("lt", &operands, boolean(a < b));
        bench.binary("gt", &operands, boolean(a > b));
        bench.binary("geq", &operands, boolean(a >= b));
        bench.binary("min", &operands, church(a.min(b)));
        bench.binary("max", &operands, church(a.max(b)));
        bench.binary("divmod", &operands, format!(r"\k. k {quotient} {rest}"));
        bench.binary("div", &operands, church(quotient));
        bench.binary("mod", &operands, church(rest));
        bench.binary("gcd", &operands, church(divisor));
        bench.binary("range", &operands, list((a..b).map(church)));
    }
}

fn lists(bench: &mut Bench) {
    bench.check("nil", &numbers(&[]));
    bench.check(
        "take 3 (iterate f a)",
        &list(["a", "(f a)", "(f (f a))"].map(Into::into).into_iter()),
    );
    bench.check("take 2 (repeat 7)", &numbers(&[7, 7]));
    bench.unary("concat", &list(LISTS.map(numbers).into_iter()), numbers(&LISTS.concat()));
    for items in LISTS {
        let (text, each, is_even) =
            (numbers(items), || items.iter(), |n: &u32| n.is_multiple_of(2));
        let element = |at: usize| items.get(at).map_or(numbers(&[]), |&n| church(n));
        bench.unary("cons 9", &text, numbers([9].iter().chain(items)));
        bench.unary("isnil", &text, boolean(items.is_empty()));
        bench.unary("head", &text, element(0));
        bench.unary("tail", &text, numbers(each().skip(1)));
        bench.unary("foldr f z", &text, each().rfold("z".into(), |z, n| format!("f {n} ({z})")));
        bench.unary("foldl f z", &text, each().fold("z".into(), |z, n| format!("f ({z}) {n}")));
        bench.unary("map f", &text, list(each().map(|n| format!("(f {n})"))));
        bench.unary("filter even", &text, numbers(each().filter(|n| is_even(n))));
        bench.unary("reverse", &text, numbers(each().rev()));
        bench.unary("length", &text, church(items.len() as u32));
        bench.unary("sum", &text, church(each().sum()));
        bench.unary("product", &text, church(each().product()));
        bench.unary("all even", &text, boolean(each().all(is_even)));
        bench.unary("any even", &text, boolean(each().any(is_even)));
        for (n, other) in LISTS.into_iter().enumerate() {
            let (counted, both) = ([n.to_string(), text.clone()], [text.clone(), numbers(other)]);
            bench.binary("take", &counted, numbers(each().take(n)));
            bench.binary("drop", &counted, numbers(each().skip(n)));
            bench.binary("nth", &counted, element(n));
            bench.binary("append", &both, numbers(each().chain(other)));
            bench.binary(
                "zipwith f",
                &both,
                list(each().zip(other).map(|(a, b)| format!("(f {a} {b})"))),
            );
        }
    }
}

#[test]
fn every_definition_does_what_its_name_says() {
    let (mut store, mut scope) = (Store::new(), Scope::new());
    prelude::load(&mut store, &mut scope).unwrap();
    assert_eq!(scope.take_notices(), []);
    let unused: BTreeSet<_> = scope.entries().iter().map(|entry| entry.0.to_string()).collect();
    assert_eq!(unused.len(), scope.len(), "a name is defined twice");
    let bench = &mut Bench { store, scope, machine: Machine::new(), unused };
    combinators(bench);
    booleans(bench);
    numerals(bench, "", church, 5);
    numerals(bench, "s", scott, 5);
    numerals(bench, "b", bits, 9);
    arithmetic(bench);
    lists(bench);
    assert_eq!(bench.unused, BTreeSet::new(), "these have no test");
}
