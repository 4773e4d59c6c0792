//! Open equations on recursive definitions, which have no normal forms.

use std::fmt;

use kn_machine::{Limits, Options};

use crate::library::{Library, Recursion};
use crate::random::{Choices, seeded};
use crate::settings::settings;

#[test]
fn a_recursive_function_satisfies_its_equation() {
    let equations = [
        "+(Sx)(Iy) == S(+xy)",
        "*(Sx)y == +y(*xy)",
        "+y(*x(Iy)) == *(Sx)y",
        "*(S(Sx))y == +y(+y(*xy))",
        r"+ == \ab.ab(\p.S(+p(Ib)))",
        "H(S(Sx)) == S(H(Ix))",
        "T(S(Sx))y == Tx(S(Sy))",
        "Ra == Ca(Ra)",
        "Ca(Ca(R(Ia))) == Ra",
        r"FZ(\ht.t)n == F(SZ)",
        "A(Cal)r == Ca(Alr)",
        "G(S(39SZ)) == +(G(39SZ))(G(39SZ))",
        // The side that looks simpler is the one to unfold.
        "I(G(S(I(39SZ)))) == G(40SZ)",
        "K(+(G(39SZ))(Ix))y == +(G(39SZ))x",
        // The sides never have one form at the same time.
        "WZ == W(S(SZ))",
        "W(I(Sx)) == Wx",
    ];
    Library::all().for_each(|mut library| library.assert_all(1_000_000, true, &equations));
}

#[test]
fn a_fixed_point_is_known_by_its_body() {
    let local = r"(Y(\rab.ab(\p.S(rpb))))";
    let equations = [
        "+x(Iy) == ⊕xy".into(),
        "⊕(Sx)y == S(+x(Iy))".into(),
        format!("{local}(Sx)(Iy) == S(+xy)"),
        format!(r"(\f.f(Sx)(Iy)){local} == (\f.S(fxy)){local}"),
        r"Yf == f(Y(If))".into(),
    ];
    for recursion in [Recursion::Inline, Recursion::Curry, Recursion::Turing] {
        Library::new(recursion).assert_all(1_000_000, true, &equations.each_ref().map(|it| &**it));
    }
}

#[test]
fn the_two_combinators_are_not_taken_for_equal() {
    let options = Options::default().with_limits(Limits::default().with_fuel(100_000));
    let equation = r"Yf == (\xy.y(xxy))(\xy.y(xxy))f";
    assert!(Library::new(Recursion::Curry).decide(equation, &options).is_err());
}

#[test]
fn mutual_recursion_keeps_its_names() {
    let library = &mut Library::new(Recursion::Direct);
    library.define_group(&[('E', r"\n.nt(\p.Op)"), ('O', r"\n.nf(\p.Ep)")]);
    library.define_group(&[('P', "CaQ"), ('Q', "CbP")]);
    let equations =
        ["E(Sx) == O(Ix)", "O(Sx) == E(Ix)", "E(S(Sx)) == Ex", "P == Ca(CbP)", "CbP == Q"];
    library.assert_all(100_000, true, &equations);
    library.assert_all(100_000, false, &["E(Sx) == Ex", "P == Q", "P == Ca(CbQ)"]);
}

/// A number, as a term of the library.
#[derive(Clone)]
enum Expr {
    Variable(usize),
    /// A function of no more than two operands.
    Call(char, Vec<Expr>),
}
use Expr::{Call, Variable};

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Variable(number) => write!(f, "{}", ['x', 'y', 'w'][*number]),
            Call(name, operands) => {
                write!(f, "{name}")?;
                operands.iter().try_for_each(|operand| write!(f, "({operand})"))
            }
        }
    }
}

impl Expr {
    fn random(choices: &mut Choices<impl FnMut() -> u32>, depth: u32) -> Expr {
        let functions =
            [('Z', 0), ('S', 1), ('S', 1), ('I', 1), ('H', 1), ('+', 2), ('*', 2), ('T', 2)];
        if depth == 0 || choices.one_in(6) {
            return Variable(choices.below(3) as usize);
        }
        let (name, arity) = functions[choices.below(functions.len() as u32) as usize];
        let mut operands: Vec<_> = (0..arity).map(|_| Expr::random(choices, depth - 1)).collect();
        if arity > 0 && choices.one_in(2) {
            operands[0] = Call('S', vec![operands[0].clone()]);
        }
        Call(name, operands)
    }

    /// Applies the defining equations here and there.
    fn unfolded(&self, choices: &mut Choices<impl FnMut() -> u32>) -> Expr {
        let Call(name, operands) = self else { return self.clone() };
        let operands: Vec<_> = operands.iter().map(|it| it.unfolded(choices)).collect();
        let call =
            |name, operands: &[&Expr]| Call(name, operands.iter().copied().cloned().collect());
        match (name, &operands[..]) {
            _ if choices.one_in(3) => Call(*name, operands),
            ('I', [a]) | ('+' | 'T', [Call('Z', _), a]) | ('*' | 'H', [a @ Call('Z', _), ..]) => {
                a.clone()
            }
            ('+', [Call('S', p), b]) => call('S', &[&call('+', &[&p[0], b])]),
            ('*', [Call('S', p), b]) => call('+', &[b, &call('*', &[&p[0], b])]),
            ('T', [Call('S', p), b]) => call('T', &[&p[0], &call('S', &[b])]),
            ('H', [Call('S', p)]) if matches!(p[0], Call('S', _)) => {
                let Call(_, q) = &p[0] else { unreachable!() };
                call('S', &[&call('H', &[&q[0]])])
            }
            _ => Call(*name, operands),
        }
    }

    /// Changes one place.
    fn mutated(&self, choices: &mut Choices<impl FnMut() -> u32>) -> Expr {
        match self {
            Call(name, operands) if !operands.is_empty() && !choices.one_in(4) => {
                let (mut operands, at) = (operands.clone(), choices.below(operands.len() as u32));
                operands[at as usize] = operands[at as usize].mutated(choices);
                Call(*name, operands)
            }
            Variable(number) if choices.one_in(2) => Variable((number + 1) % 3),
            _ => Call('S', vec![self.clone()]),
        }
    }

    fn value(&self, variables: [u64; 3]) -> u64 {
        let (name, operands) = match self {
            Variable(number) => return variables[*number],
            Call(name, operands) => (name, operands.iter().map(|it| it.value(variables))),
        };
        match name {
            'S' => 1 + operands.sum::<u64>(),
            'H' => operands.sum::<u64>() / 2,
            '*' => operands.product(),
            _ => operands.sum(),
        }
    }
}

/// Equations are true if both sides come from one term by the defining equations, and false if
/// arithmetic tells them apart at some small numbers.
#[test]
fn random_equations_are_true_by_unfolding_and_false_by_mutation() {
    let (mut libraries, mut refuted) = (Library::all().collect::<Vec<_>>(), 0);
    let settings: Vec<_> = settings().filter(|options| !options.stress).collect();
    let seeds = crate::seeds(400);
    for seed in seeds.clone() {
        let (choices, library) = (&mut seeded(seed), &mut libraries[seed as usize % 4]);
        let origin = Expr::random(choices, 3);
        let [left, right] = [(); 2]
            .map(|()| (0..choices.below(4)).fold(origin.clone(), |side, _| side.unfolded(choices)));
        let limits = Limits::default().with_fuel(20_000_000).with_memory(256 << 20);
        let options = settings[seed as usize / 4 % settings.len()].clone().with_limits(limits);
        let options = options.with_eta(choices.one_in(2));
        let context = (seed, library.recursion, options.backend, options.eta);
        let equation = format!("{left} == {right}");
        assert_eq!(library.decide(&equation, &options), Ok(true), "{equation}, {context:?}");

        let mutant = right.mutated(choices);
        let mut points = (0..8).map(|bits| [bits & 1, bits >> 1 & 1, bits >> 2]);
        if points.any(|at| left.value(at) != mutant.value(at) && left.value(at) < 8) {
            let equation = format!("{left} == {mutant}");
            assert_eq!(library.decide(&equation, &options), Ok(false), "{equation}, {context:?}");
            refuted += 1;
        }
    }
    assert!(refuted > seeds.count() / 3, "the cases test too little");
}
