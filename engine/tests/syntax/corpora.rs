//! The files under `corpora/` give their expected results.

use std::path::Path;

use knorm::kn_machine::{Backend, Error, Limits, Machine, Options, Store};
use knorm::syntax::{InputFormat, OutputFormat, print};

use crate::generators;
use crate::support::read;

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
fn every_closed_term_of_21_bits() {
    check_generated("all-21", generators::all(21));
}

#[test]
fn random_terms_of_40_nodes() {
    check_generated("random-40", generators::random(300, 40, 1, OutputFormat::Blc));
}
