//! Numbers on every machine, against num-bigint.

use kn_machine::{
    Backend, Env, Error, Limits, Machine, Options, Primitive, Rewrite, Store, Term, Unfolding,
    Values,
};
use num_bigint::BigUint;

use crate::random::{Choices, seeded};
use crate::reference::{Tree, map_leaves, parse};
use crate::settings::{backends, seeds, settings};

const OPERATIONS: &str = "+-*/%G^<>&|X=L";

/// Each of the operations is a primitive, `S` is the successor, `Z` is 0, and any other capital is opaque.
struct Arithmetic {
    store: Store,
    constants: Vec<(char, Term)>,
}

impl Arithmetic {
    fn new(rules: &[&str]) -> Self {
        use Primitive::*;
        let store = Store::new();
        let [yes, no] = ["T", "F"].map(|name| store.declare(name).unwrap());
        let mut constants =
            vec![('T', store.constant(yes)), ('F', store.constant(no)), ('S', store.successor())];
        constants.push(('Z', store.literal(&0.into()).unwrap()));
        let primitives = [
            Add, Subtract, Multiply, Divide, Remainder, Gcd, Power, ShiftLeft, ShiftRight, And, Or,
            Xor,
        ];
        let primitives = primitives.into_iter().chain([Equal(yes, no), AtMost(yes, no), Log2]);
        for (name, primitive) in OPERATIONS.chars().chain(['B']).zip(primitives) {
            constants.push((
                name,
                store.constant(store.declare_primitive(&name.to_string(), primitive).unwrap()),
            ));
        }
        let mut this = Arithmetic { store, constants };
        for (left, right) in rules.iter().map(|it| it.split_once('→').unwrap()) {
            let rule = Rewrite::new(this.term(left, &[]), this.term(right, &[]));
            this.store.add_rule(&rule).unwrap();
        }
        this
    }

    /// `a`, `b` and so on stand for `parts`, and beyond those for the variables of a rule.
    fn term(&mut self, text: &str, parts: &[Term]) -> Term {
        let position = |name: char| name as usize - 'a' as usize;
        let tree = map_leaves(&parse(text), 0, &mut |leaf, depth| match *leaf {
            Tree::Free(name @ 'a'..='z') if position(name) >= parts.len() => {
                Some(Tree::Index(depth + position(name) as u32))
            }
            _ => None,
        });
        tree.build(&mut self.store, &mut |store, tree, term| match *tree {
            Tree::Free(name @ 'a'..='z') => parts[position(name)],
            Tree::Free(name) => {
                self.constants.iter().find(|it| it.0 == name).map(|it| it.1).unwrap_or_else(|| {
                    self.constants
                        .push((name, store.constant(store.declare(&name.to_string()).unwrap())));
                    self.constants.last().unwrap().1
                })
            }
            _ => term,
        })
    }

    fn literal(&self, number: &BigUint) -> Term {
        self.store.literal(&number.to_string().parse().unwrap()).unwrap()
    }

    fn answer(&mut self, answer: &Result<BigUint, bool>) -> Term {
        match answer {
            Ok(number) => self.literal(number),
            Err(holds) => self.term(if *holds { "T" } else { "F" }, &[]),
        }
    }

    /// Requires the normal form on every machine and on values, and one count of steps from compiled code.
    fn assert_normal(&mut self, term: Term, expected: Term, context: &str) {
        let mut steps = None;
        for options in settings() {
            let (machine, context) =
                (&mut Machine::new(), (context, options.backend, options.stress));
            let normal = machine.normalize(&mut self.store, term, &options).unwrap();
            assert!(self.store.alpha_equal(normal, expected).unwrap(), "{context:?}");
            if matches!(options.backend, Backend::Bytecode | Backend::Native) {
                assert_eq!(
                    *steps.get_or_insert(machine.stats().steps),
                    machine.stats().steps,
                    "{context:?}"
                );
            }
            assert_eq!(
                machine.is_convertible(&mut self.store, term, expected, &options),
                Ok(true),
                "{context:?}"
            );
        }
        let options = Options::default();
        let values = &mut Values::new(&mut self.store, &options).unwrap();
        let value = values.evaluate(term, Env::EMPTY).unwrap();
        let normal = values.read_back(&mut (), value, &[], Unfolding::Everything).unwrap();
        assert!(values.store().alpha_equal(normal, expected).unwrap(), "{context} on values");
    }
}

/// A number or a truth value, unless it would be huge.
fn compute(operation: char, a: &BigUint, b: &BigUint) -> Option<Result<BigUint, bool>> {
    let (is_zero, small) = (*b == BigUint::ZERO, u32::try_from(b).ok().filter(|&it| it < 200));
    Some(Ok(match operation {
        '+' => a + b,
        '-' => a.max(b) - b,
        '*' => a * b,
        '/' if is_zero => BigUint::ZERO,
        '/' => a / b,
        '%' | 'G' if is_zero => a.clone(),
        '%' => a % b,
        'G' => return compute('G', b, &(a % b)),
        '^' => a.pow(small.filter(|_| a.bits() < 200)?),
        '<' if *a == BigUint::ZERO => BigUint::ZERO,
        '<' => a << small?,
        '>' => u32::try_from(b).map_or(BigUint::ZERO, |b| a >> b),
        '&' => a & b,
        '|' => a | b,
        'X' => a ^ b,
        '=' => return Some(Err(a == b)),
        _ => return Some(Err(a <= b)),
    }))
}

/// Both sides of each power of two at which some representation changes, and of each as a shift.
fn boundaries() -> Vec<BigUint> {
    let powers = [27, 30, 31, 32, 61, 62, 63, 64, 128].map(|bits| BigUint::from(1u8) << bits);
    let near = powers.into_iter().flat_map(|it: BigUint| [&it - 1u8, &it + 1u8, it]);
    [0u8, 1, 2, 3, 30, 31, 32, 61, 62, 63, 64].map(BigUint::from).into_iter().chain(near).collect()
}

/// The operands come out of a list, so that code cannot know them, or else the second is written in it.
#[test]
fn every_operation_is_right_at_every_boundary() {
    let (numbers, rules) = (boundaries(), ["Ma(Cbcd) → K(abc)(Mad)", "MaN → N"]);
    for operation in OPERATIONS.chars() {
        for fixed in [None].into_iter().chain(numbers.iter().step_by(6).map(Some)) {
            let it = &mut Arithmetic::new(&rules);
            let [mut inputs, mut outputs] = [it.term("N", &[]); 2];
            for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
                let Some(answer) =
                    compute(operation, a, b).filter(|_| fixed.is_none_or(|it| it == b))
                else {
                    continue;
                };
                let answer = it.answer(&answer);
                inputs = it.term("Cabc", &[it.literal(a), it.literal(b), inputs]);
                outputs = it.term("Kab", &[answer, outputs]);
            }
            let text = format!(r"M(\xy.{operation}x{})b", if fixed.is_some() { 'a' } else { 'y' });
            let term = it.term(&text, &[it.literal(fixed.unwrap_or(&numbers[0])), inputs]);
            it.assert_normal(term, outputs, &format!("{operation} {fixed:?}"));
        }
    }
}

/// The predecessor, a choice, and `R n f x`, which applies `f` so often.
const RECURSION: [&str; 6] =
    ["PZ → Z", "P(Sa) → a", "ITab → a", "IFab → b", "RZab → b", "R(Sa)bc → b(Rabc)"];

fn expression(
    it: &mut Arithmetic,
    choices: &mut Choices<impl FnMut() -> u32>,
    size: u32,
) -> (Term, BigUint) {
    if size == 0 {
        let numbers = boundaries();
        let number = numbers[choices.below(numbers.len() as u32) as usize].clone();
        return (it.literal(&number), number);
    }
    let [(x, a), (y, b)] = [(); 2].map(|()| expression(it, choices, size / 2));
    let operation = OPERATIONS.as_bytes()[choices.below(OPERATIONS.len() as u32) as usize] as char;
    match (choices.below(8), compute(operation, &a, &b)) {
        (0, _) => (it.term("Sa", &[x]), a + 1u8),
        (1, _) => (it.term("Pa", &[x]), a.max(1u8.into()) - 1u8),
        (2, _) => {
            let count = it.literal(&50u8.into());
            (
                it.term(r"Rc(\x.+(/x(S(SZ)))b)a", &[x, y, count]),
                (0..50).fold(a, |x, _| x / 2u8 + &b),
            )
        }
        (_, None) => (it.term("Ba", &[x]), a.bits().saturating_sub(1).into()),
        (_, Some(Ok(number))) => (it.term(&format!("{operation}ab"), &[x, y]), number),
        (_, Some(Err(holds))) => {
            (it.term(&format!("I({operation}ab)ab"), &[x, y]), if holds { a } else { b })
        }
    }
}

#[test]
fn random_expressions_agree_with_the_reference() {
    for seed in seeds(150) {
        let it = &mut Arithmetic::new(&RECURSION);
        let (term, number) = expression(it, &mut seeded(seed), 7);
        it.assert_normal(term, it.literal(&number), &format!("seed {seed}"));
        let wrong = it.term("Sa", &[it.literal(&number)]);
        for options in settings() {
            assert_eq!(
                Machine::new().is_convertible(&mut it.store, term, wrong, &options),
                Ok(false),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn what_is_no_number_goes_to_the_rules_or_stays() {
    let it = &mut Arithmetic::new(&["+aZ → a", "+a(Sb) → S(+ab)"]);
    let two = it.literal(&2u8.into());
    for (text, normal) in
        [("+Na", "S(SN)"), ("+aN", "+aN"), ("*(SN)(+ZZ)", "*(SN)Z"), ("(+aZ)N", "aN")]
    {
        let [term, expected] = [text, normal].map(|text| it.term(text, &[two]));
        it.assert_normal(term, expected, text);
    }
}

#[test]
fn large_numbers_count_against_memory_and_are_freed() {
    let rules =
        ["WZa → a", "W(Sa)b → V(Lbb)ab", "VTab → Wa(+bb)", "HZa → a", "H(Sa)b → Kb(Ha(+bb))"];
    let it = &mut Arithmetic::new(&rules);
    let [count, one, huge] = [20_000u64, 1, 1 << 40].map(|number| it.literal(&number.into()));
    let [dropped, kept, power, shift] =
        ["Wab", "Hab", "^ac", "<bc"].map(|text| it.term(text, &[count, one, huge]));
    for backend in backends() {
        let options =
            Options::default().with_backend(backend).with_limits(Limits::NONE.with_memory(8 << 20));
        let expected = it.literal(&(BigUint::from(1u8) << 20_000));
        let mut normalize = |term| Machine::new().normalize(&mut it.store, term, &options);
        assert_eq!(
            [kept, power, shift].map(&mut normalize),
            [Err(Error::Memory); 3],
            "{backend:?}"
        );
        // KN keeps each number as a literal.
        if matches!(backend, Backend::Bytecode | Backend::Native) {
            assert_eq!(normalize(dropped), Ok(expected), "{backend:?}");
        }
    }
}
