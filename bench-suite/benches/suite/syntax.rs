//! Text to terms and back.

use std::hint::black_box;

use bench_suite::workloads::{Session, source, with_query};
use criterion::{Criterion, Throughput};
use knorm::generate::RandomTerms;
use knorm::kn_machine::{Limits, Meter, Store, Term};
use knorm::syntax::{InputFormat, OutputFormat, Parser, Printer, Scope, parse_program, print};

fn random_term(store: &mut Store) -> Term {
    RandomTerms::new(100_000, 1).unwrap().next_term(store).unwrap()
}

pub fn parsing(criterion: &mut Criterion) {
    let (mut group, mut store) = (criterion.benchmark_group("parse"), Store::new());
    let term = random_term(&mut store);
    for (name, written, read) in [
        ("lam", OutputFormat::Lam, InputFormat::Lam),
        ("debruijn", OutputFormat::DeBruijn, InputFormat::DeBruijn),
        ("blc", OutputFormat::Blc, InputFormat::Blc),
    ] {
        let text = print(&store, term, written).unwrap();
        let (mut parser, scope, limits) = (Parser::new(read), Scope::new(), Limits::default());
        let mut parse =
            |store: &mut Store| parser.parse(store, &scope, &text, &mut Meter::new(&limits));
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(|| store.scope(&mut parse).unwrap()));
    }
    let text = source("programs/sha512").unwrap();
    group.throughput(Throughput::Bytes(text.len() as u64)).bench_function("program", |bencher| {
        bencher.iter(|| parse_program(&mut Store::new(), &mut Scope::new(), &text).unwrap());
    });
}

pub fn printing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("print");
    let mut session =
        Session::new(&with_query("programs/numeral", "mul 1000 hundred").unwrap()).unwrap();
    let terms =
        [("numeral", session.normal_form().unwrap()), ("random", random_term(&mut session.store))];
    for (name, format) in [
        ("lam", OutputFormat::Lam),
        ("debruijn", OutputFormat::DeBruijn),
        ("blc", OutputFormat::Blc),
        ("size", OutputFormat::Size),
        ("shared", OutputFormat::Shared),
    ] {
        let (mut printer, mut out, limits) = (Printer::new(format), Vec::new(), Limits::default());
        for (shape, term) in terms {
            let nodes = print(&session.store, term, OutputFormat::Size).unwrap().parse().unwrap();
            group.throughput(Throughput::Elements(nodes));
            group.bench_function(format!("{name}/{shape}"), |bencher| {
                bencher.iter(|| {
                    out.clear();
                    let meter = &mut Meter::new(&limits);
                    printer.print(&session.store, term, black_box(&mut out), meter).unwrap();
                });
            });
        }
    }
}
