//! The files under `corpora/` give their expected results.

use std::path::Path;

use knorm::kn_machine::{Backend, Error, Limits, Machine, Options, Store};
use knorm::syntax::{InputFormat, OutputFormat, Scope, Statement, parse_program, print};
use sha2::{Digest, Sha256};

use crate::generators;
use crate::support::read;

/// Without optimisation, larger results take long to print: only their size is checked.
const HASHED_NODES: u64 = if cfg!(debug_assertions) { 1 << 20 } else { u64::MAX };

fn file(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpora").join(name))
        .unwrap_or_else(|error| panic!("corpora/{name}: {error}"))
}

/// The rows of a table, without its heading.
fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

fn check_generated(name: &str, generated: Vec<String>) {
    let (terms, table) =
        (file(&format!("generated/{name}.blc")), file(&format!("generated/{name}.tsv")));
    assert!(terms.lines().eq(&generated), "the generator no longer gives {name}");
    assert_eq!(rows(&table).count(), generated.len());
    let (mut store, mut machine) = (Store::new(), Machine::new());
    for (text, row) in terms.lines().zip(rows(&table)) {
        let term = read(&mut store, InputFormat::Blc, text).unwrap();
        let mut run = |backend, fuel| {
            let limits = Limits::default().with_fuel(fuel);
            let options = Options::default().with_backend(backend).with_limits(limits);
            let normal = machine.normalize(&mut store, term, &options)?;
            Ok([
                machine.stats().steps.to_string(),
                print(&store, normal, OutputFormat::Blc).unwrap(),
            ])
        };
        match run(Backend::Kn, 200) {
            Err(Error::Fuel | Error::Diverges) => assert_eq!(row, ["-", "-"], "{text}"),
            outcome => {
                assert_eq!(outcome.unwrap()[..], row, "{text}");
                for backend in [Backend::Auto, Backend::Bytecode, Backend::Native] {
                    if backend.is_available() {
                        assert_eq!(
                            run(backend, 10_000).unwrap()[1],
                            row[1],
                            "{text} on {backend:?}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn every_program() {
    for row in rows(&file("programs/expected.tsv")) {
        let [name, _, nodes, _, digest] = row[..] else { panic!("{row:?} has not five columns") };
        let (mut store, mut machine) = (Store::new(), Machine::new());
        let text = file(&format!("programs/{name}.lam"));
        let queries = parse_program(&mut store, &mut Scope::new(), &text).unwrap();
        let [Statement::Term(term)] = queries[..] else { panic!("{name} has not one query") };
        let normal = machine.normalize(&mut store, term, &Options::default()).unwrap();
        assert_eq!(print(&store, normal, OutputFormat::Size).unwrap(), nodes, "{name}");
        if nodes.parse::<u64>().unwrap() <= HASHED_NODES {
            let bits = print(&store, normal, OutputFormat::Blc).unwrap();
            let hex: String =
                Sha256::digest(bits).iter().map(|byte| format!("{byte:02x}")).collect();
            assert_eq!(hex, digest, "{name}");
        }
    }
}

#[test]
fn every_closed_term_of_21_bits() {
    check_generated("all-21", generators::all(21));
}

#[test]
fn random_terms_of_40_nodes() {
    check_generated("random-40", generators::random(300, 40, 1, OutputFormat::Blc));
}
