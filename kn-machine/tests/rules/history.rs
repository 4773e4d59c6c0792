//! Points in the history of the definitions, types, and recursive definitions.

use kn_machine::{
    Cancel, Definitions, Error, Interner, Limits, Machine, Name, Options, Result, Store, Term,
};

use crate::reference::parse;
use crate::settings::settings;
use crate::theory::Theory;

/// `λx. x x … x`, in `nodes` nodes.
fn comb(store: &mut Store, nodes: usize) -> Result<Term> {
    let x = store.variable(0)?;
    let body = store.apply_all(x, &vec![x; nodes - 1])?;
    store.lambda(Name::ANONYMOUS, body)
}

fn define_comb(store: &mut Store, nodes: usize) -> Result<kn_machine::Constant> {
    store.scope(|store| comb(store, nodes).and_then(|body| store.define("comb", body)))
}

#[test]
fn a_rollback_reaches_every_store_and_spares_what_is_older() -> Result<()> {
    let definitions = Definitions::new();
    let [mut editor, mut other] = [(); 2].map(|()| Store::with_definitions(&definitions));
    let old = define_comb(&mut editor, 5)?;
    let point = definitions.point();
    let (expected, mut kept) = (comb(&mut other, 5)?, None);
    for nodes in (1000..1100).rev() {
        let new = define_comb(&mut editor, nodes)?;
        assert_eq!(new.index(), 1);
        other.scope(|other| {
            let (body, wanted) = (other.unfold(new)?.unwrap(), comb(other, nodes)?);
            other.alpha_equal(body, wanted).map(|is_new| assert!(is_new))
        })?;
        // The old body lies after the new one, which so leaves a hole.
        let body = *kept.get_or_insert(other.unfold(old)?.unwrap());
        definitions.roll_back(point)?;
        assert_eq!(other.unfold(new), Err(Error::InvalidId));
        assert!(other.alpha_equal(body, expected)?);
        assert!(other.bytes() < 10_000);
    }
    Ok(())
}

#[test]
fn an_interner_does_not_take_a_new_definition_for_one_that_was_rolled_back() -> Result<()> {
    let (store, interner) = (&mut Store::new(), &mut Interner::default());
    let point = store.definitions().point();
    for name in ["first", "second"] {
        let head = store.constant(store.declare("head")?);
        let operand = store.name(name).and_then(|name| store.free(name))?;
        let call = interner.apply(store, head, operand)?;
        let body = store.unfold(store.define(name, call)?)?.unwrap();
        assert_eq!(interner.intern(store, body)?, call);
        store.definitions().roll_back(point)?;
    }
    Ok(())
}

#[test]
fn a_rollback_gives_memory_back() -> Result<()> {
    let (store, machine) = (&mut Store::new(), &mut Machine::new());
    let point = store.definitions().point();
    let large = define_comb(store, 100_000)?;
    store.unfold(large)?;
    assert!(store.bytes() >= 800_000);
    store.definitions().roll_back(point)?;
    machine.whnf(store, store.variable(0)?, &Options::default())?;
    assert_eq!((store.bytes(), store.definitions().len()), (0, 0));
    assert_eq!(Definitions::new().roll_back(point), Err(Error::InvalidId));
    Ok(())
}

#[test]
fn a_confined_query_sees_no_later_constant() -> Result<()> {
    let (store, machine) = (&mut Store::new(), &mut Machine::new());
    let early = store.constant(store.declare("early")?);
    let point = store.definitions().point();
    let late = store.constant(store.define("late", early)?);
    for options in settings() {
        assert_eq!(machine.normalize(store, late, &options), Ok(early));
        let options = options.with_point(point);
        assert_eq!(machine.normalize(store, early, &options), Ok(early));
        assert_eq!(machine.normalize(store, late, &options), Err(Error::OutOfSight));
    }
    Ok(())
}

#[test]
fn types_are_shared_and_rolled_back() -> Result<()> {
    let store = &mut Store::new();
    let other = &mut Store::with_definitions(store.definitions());
    let set = store.declare("Set")?;
    let point = store.definitions().point();
    let nat = store.declare_typed("Nat", store.constant(set))?;
    assert_eq!(other.type_of(set), Ok(None));
    assert_eq!(other.type_of(nat), Ok(Some(store.constant(set))));
    store.definitions().roll_back(point)?;
    let ty = comb(store, 3)?;
    let alias = store.define_typed("alias", ty, store.constant(set))?;
    let (found, wanted) = (other.type_of(alias)?.unwrap(), comb(other, 3)?);
    assert!(other.alpha_equal(found, wanted)?);
    assert_eq!(store.declare_typed("open", store.variable(0)?), Err(Error::OpenDefinition));
    Ok(())
}

#[test]
fn a_cycle_of_definitions_ends_by_a_limit() -> Result<()> {
    type Bodies = fn(&mut Store, [Term; 3]) -> Result<[Term; 2]>;
    let (store, machine) = (&mut Store::new(), &mut Machine::new());
    let mut group = |bodies: Bodies| {
        let [a, b, f] = ["a", "b", "f"].map(|text| store.name(text).unwrap());
        let free = [a, b, f].map(|name| store.free(name).unwrap());
        let [first, second] = bodies(store, free)?;
        let constants = store.define_recursive(&[(a, first), (b, second)])?;
        Ok::<_, Error>([0, 1].map(|at| store.constant(constants[at])))
    };
    let pairs = [
        group(|_, [a, b, _]| Ok([a, b]))?,
        group(|_, [a, b, _]| Ok([b, a]))?,
        group(|store, [a, b, f]| Ok([store.apply(f, a)?, store.apply(f, b)?]))?,
        group(|store, [a, b, _]| Ok([a, b].map(|it| store.lambda(Name::ANONYMOUS, it).unwrap())))?,
    ];
    for (options, [a, b]) in settings().flat_map(|it| pairs.map(|pair| (it.clone(), pair))) {
        let options = options.with_limits(Limits::NONE.with_fuel(100).with_memory(1 << 17));
        let is_limit = |error| matches!(error, Error::Fuel | Error::Memory | Error::Diverges);
        assert!(machine.normalize(store, a, &options).is_err_and(is_limit));
        assert!(machine.convert(store, a, b, &options).map_or_else(is_limit, |it| it.is_equal()));
    }
    Ok(())
}

#[test]
fn the_first_use_of_a_large_definition_can_be_cancelled() -> Result<()> {
    let (store, machine, cancel) = (&mut Store::new(), &mut Machine::new(), Cancel::new());
    let large = define_comb(store, 100_000)?;
    let term = store.constant(large);
    // The switch goes on just before the definition is copied in.
    let folded = |_| (cancel.cancel(), false).1;
    for options in settings() {
        cancel.reset();
        let options = options.with_limits(Limits::NONE.with_cancel(&cancel)).with_folded(&folded);
        assert_eq!(machine.whnf(store, term, &options), Err(Error::Cancelled));
        assert_eq!(store.bytes(), 0);
    }
    let (body, wanted) = (store.unfold(large)?.unwrap(), comb(store, 100_000)?);
    assert!(store.alpha_equal(body, wanted)?);
    Ok(())
}

#[test]
fn recursive_definitions_call_each_other_by_name() -> Result<()> {
    let theory = &mut Theory::default();
    let group = [("e", r"\n.n T o"), ("o", r"\n.n F e")]
        .map(|(name, body)| (theory.store.name(name).unwrap(), theory.term(body)));
    let constants = theory.store.define_recursive(&group)?;
    theory.constants.extend(['E', 'O'].into_iter().zip(constants));
    let three = r"((\n.n (\pzs.s p) (\zs.z)) 3)";
    let [even, odd] = ["E", "O"].map(|test| theory.term(&format!("{test} {three}")));
    let sides = [r"E (\zs.s a)", "O a"].map(|side| theory.term(side));
    for options in settings() {
        assert_eq!(theory.normalize(even, &options), Ok(parse("F")));
        assert_eq!(theory.normalize(odd, &options), Ok(parse("T")));
        assert_eq!(theory.are_equal(sides, &options), Ok(true));
    }
    Ok(())
}
