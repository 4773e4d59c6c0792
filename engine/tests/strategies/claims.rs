//! What the thesis says of the strategies, on random terms.

use knorm::strategy::{Strategy, Vertex};

use crate::reference::Tree::{self, App, Lam, Var};
use crate::reference::{CUBE, random_terms, reduce};

const FUEL: u64 = 25;

fn below(low: Vertex, high: Vertex) -> bool {
    low != high
        && low.strict == high.strict
        && low.bodies <= high.bodies
        && low.neutrals <= high.neutrals
}

/// Proposition 3.5.1.
#[test]
fn a_hybrid_absorbs_its_subsidiary() {
    let pairs = CUBE.iter().flat_map(|s| CUBE.iter().map(|b| (s.1, b.1)));
    let pairs: Vec<_> = pairs.filter(|&(subsidiary, base)| below(subsidiary, base)).collect();
    assert_eq!(pairs.len(), 10);
    let terms = random_terms(1000);
    for (subsidiary, base) in pairs {
        let (hybrid, mut both_worked) = (Strategy::hybrid(subsidiary, base), 0);
        for term in &terms {
            let Some((direct, _)) = reduce(hybrid, term, FUEL) else { continue };
            let (halfway, first) = reduce(Strategy::uniform(subsidiary), term, 10 * FUEL).unwrap();
            let (indirect, second) = reduce(hybrid, &halfway, 10 * FUEL).unwrap();
            assert_eq!(direct, indirect, "{hybrid} on {term:?}");
            both_worked += usize::from(first > 0 && second > 0);
        }
        assert!(both_worked > 30, "{hybrid}: only {both_worked} telling cases");
    }
}

/// Whether `term` has no redex on its spine, nor in the bodies and operands that the flags name.
fn is_irreducible(term: &Tree, bodies: bool, operands: bool) -> bool {
    match term {
        Var(_) => true,
        Lam(body) => !bodies || is_irreducible(body, bodies, operands),
        App(f, a) => {
            !matches!(**f, Lam(_))
                && is_irreducible(f, bodies, operands)
                && (!operands || is_irreducible(a, bodies, operands))
        }
    }
}

/// The same in λV, where a redex has a value for its operand, and operands are at least weakly normal.
fn is_v_irreducible(term: &Tree, bodies: bool, operand_bodies: bool) -> bool {
    match term {
        Var(_) => true,
        Lam(body) => !bodies || is_v_irreducible(body, bodies, operand_bodies),
        App(f, a) => {
            !matches!((&**f, &**a), (Lam(_), Lam(_) | Var(_)))
                && is_v_irreducible(f, bodies, operand_bodies)
                && is_v_irreducible(a, operand_bodies, operand_bodies)
        }
    }
}

type Form = fn(&Tree) -> bool;
const NORMAL: Form = |term| is_irreducible(term, true, true);
const HEAD: Form = |term| is_irreducible(term, true, false);
const WEAK: Form = |term| is_irreducible(term, false, true);
const WEAK_HEAD: Form = |term| is_irreducible(term, false, false);
const V_NORMAL: Form = |term| is_v_irreducible(term, true, true);
const V_NEEDED: Form = |term| is_v_irreducible(term, true, false);
const V_WEAK: Form = |term| is_v_irreducible(term, false, false);

#[test]
fn each_strategy_ends_in_its_own_kind_of_normal_form() {
    // The strategies, their form, and stronger forms that they must sometimes fall short of.
    let kinds: [(&str, Form, &[Form]); 7] = [
        ("ao nhe no hn ha sa byvalue", NORMAL, &[]),
        ("he hao h ahead", HEAD, &[WEAK]),
        ("bv nbn", WEAK, &[HEAD]),
        ("bn hbv", WEAK_HEAD, &[HEAD, WEAK]),
        ("vn vs", V_NORMAL, &[WEAK_HEAD]),
        ("vh", V_NEEDED, &[V_NORMAL]),
        ("pv", V_WEAK, &[V_NEEDED]),
    ];
    let terms = random_terms(1000);
    for (name, strategy) in Strategy::named() {
        let (_, form, stronger) =
            kinds.iter().find(|kind| kind.0.split(' ').any(|n| n == name)).unwrap();
        let results: Vec<_> =
            terms.iter().filter_map(|term| reduce(strategy, term, FUEL)).collect();
        assert!(results.len() > 900, "{name}");
        assert_eq!(results.iter().find(|result| !form(&result.0)), None, "{name}");
        // `ahead` leaves operands weakly normal, so it is told apart from full reduction only.
        for stronger in if name == "ahead" { &[NORMAL] } else { *stronger } {
            assert!(results.iter().any(|result| !stronger(&result.0)), "{name} reduces too much");
        }
    }
}
