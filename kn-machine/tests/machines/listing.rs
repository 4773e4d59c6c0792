//! What the compiler makes of small terms. `KNORM_BLESS=1` writes the snapshots anew.

use kn_machine::{Backend, Limits, Machine, Options, Rewrite, Store, Term};

use crate::reference::{numeral, parse};

fn assert_snapshot(name: &str, store: &mut Store, term: Term) {
    let options = Options::default()
        .with_backend(Backend::Bytecode)
        .with_limits(Limits::NONE.with_fuel(100_000));
    let listing = Machine::new().listing(store, term, &options).unwrap();
    let path = format!("{}/tests/listings/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("KNORM_BLESS").is_some() {
        std::fs::write(&path, &listing).unwrap();
    }
    assert_eq!(listing, std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"));
}

#[test]
fn pure_terms_compile_as_they_did() {
    for (name, text) in [
        ("cold", r"(\p.p(\ab.b))(\k.ka(fa))"),
        ("omega", r"(\x.xx)(\x.xx)"),
        ("count-down", r"(\f.(\x.f(xx))(\x.f(xx)))(\rn.nar)(1000(\nzs.sn)(\zs.z))"),
    ] {
        let store = &mut Store::new();
        let term = parse(text).to_store(store);
        assert_snapshot(name, store, term);
    }
}

#[test]
fn rules_become_a_switch_and_a_loop() -> kn_machine::Result<()> {
    let store = &mut Store::new();
    let [zero, successor, last] =
        ["Z", "S", "last"].map(|name| store.constant(store.declare(name).unwrap()));
    let n = store.variable(0)?;
    let (more, again, end) =
        (store.apply(successor, n)?, store.apply(last, n)?, store.apply(last, zero)?);
    let more = store.apply(last, more)?;
    store.add_rule(&Rewrite::new(end, zero))?;
    store.add_rule(&Rewrite::new(more, again))?;
    let thousand = numeral(1000).to_store(store);
    let thousand = store.apply_all(thousand, &[successor, zero])?;
    let term = store.apply(last, thousand)?;
    assert_snapshot("rules", store, term);
    Ok(())
}
