//! Inputs that invite quadratic work, each at two sizes. Linear growth shows as one throughput for both.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use criterion::{BenchmarkId, Criterion, Throughput};
use kn_dedukti::{Settings, check};
use knorm::batch::{Batch, Source};
use knorm::calculus::Pure;
use knorm::syntax::Scope;

use crate::long_group;

const SIZES: [usize; 2] = [1_000, 10_000];
const THEORY: &str = "N : Type. z : N. s : N -> N. V : N -> Type. v : n : N -> V n.\n";

/// The files of a library, of which `main.dk` is checked.
type Library = BTreeMap<PathBuf, String>;

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn alone(text: String) -> Library {
    Library::from([("main.dk".into(), format!("{THEORY}{text}"))])
}

fn rules_then_queries(count: usize) -> Library {
    let rules = each(count, |n| format!("c{n} : N. [] f c{n} --> s z.\n"));
    alone(format!("def f : N -> N.\n{rules}{}", each(count, |n| format!("#EVAL f c{n}.\n"))))
}

fn dependent_lets(count: usize) -> Library {
    alone(format!("def a := (x : N := z) => {} v x.", "(x : N := s x) => ".repeat(count)))
}

/// Each module adds a rule to one constant, and uses it.
fn chain_of_modules(count: usize) -> Library {
    let base = format!("{THEORY}def f : N -> N.\n{}", each(count, |n| format!("c{n} : N.\n")));
    let link = |n: usize| {
        let text =
            format!("#REQUIRE m{n}. [] m0.f m0.c{n} --> m0.z. #ASSERT m0.f m0.c{n} == m0.z.");
        (format!("m{}.dk", n + 1).into(), text)
    };
    let ends = [("m0.dk".into(), base), ("main.dk".into(), format!("#REQUIRE m{count}."))];
    (0..count).map(link).chain(ends).collect()
}

fn bracket_beside_variables(count: usize) -> Library {
    let (context, operands) =
        (each(count, |n| format!(", x{n}")), each(count, |n| format!("x{n} ")));
    let ty = "N -> ".repeat(count + 2);
    alone(format!("def f : {ty}N. [x{context}] f x {operands} {{x}} --> z."))
}

fn brackets(count: usize) -> Library {
    let (ty, operands) = ("N -> ".repeat(count + 1), "{s x} ".repeat(count));
    alone(format!("def f : {ty}N. [x] f x {operands} --> z."))
}

pub fn modules(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "growth");
    let mut settings = Settings::default();
    settings.jobs = NonZeroUsize::MIN;
    for (name, make) in [
        ("rules-then-queries", rules_then_queries as fn(usize) -> Library),
        ("dependent-lets", dependent_lets),
        ("chain-of-modules", chain_of_modules),
        ("bracket-beside-variables", bracket_beside_variables),
        ("brackets", brackets),
    ] {
        for count in SIZES {
            let library = LazyCell::new(|| make(count));
            group.throughput(Throughput::Elements(count as u64));
            group.bench_function(BenchmarkId::new(name, count), |bencher| {
                let library = &*library;
                bencher.iter(|| {
                    let totals =
                        check(&["main.dk".into()], library, &settings, |_| Ok(())).unwrap();
                    assert_eq!((totals.rejected, totals.undecided, totals.skipped), (0, 0, 0));
                });
            });
        }
    }
}

pub fn imports(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "growth");
    for count in SIZES {
        let folder = LazyCell::new(|| {
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join("1.lam"), "d1 = a").unwrap();
            for (last, next) in (1..count).zip(2..) {
                let text = format!("import \"{last}.lam\"\nd{next} = d{last}");
                fs::write(folder.path().join(format!("{next}.lam")), text).unwrap();
            }
            folder
        });
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::new("chain-of-imports", count), |bencher| {
            let (path, text) =
                (folder.path().join("main.lam"), format!("import \"{count}.lam\"\nd{count}"));
            bencher.iter(|| {
                let source = Source::new("main.lam", text.as_bytes())
                    .with_imports(path.clone(), |path| Ok(Box::new(File::open(path)?)));
                let mut out = Vec::new();
                Batch::new()
                    .with_jobs(1)
                    .run(&Pure::new(), Scope::new(), vec![source], &mut out)
                    .unwrap();
                assert_eq!(out, b"a\n");
            });
        });
    }
}
