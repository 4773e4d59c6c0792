//! The `lambda_calculus` crate, which reduces by substitution. Subcommands of the suite run it, so
//! that it can be measured, killed or crash like any other peer.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::{Context, Result, anyhow};
use clap::ValueEnum;
use lambda_calculus::{Classic, Term, abs, app};

use super::{Entry, Peer, Setting};
use crate::process::{Job, Runner};
use crate::program::{Flat, Program, Query, Token};

/// The crate recurses over terms. Only the pages that it touches count as memory.
const STACK_BYTES: usize = if usize::BITS < 64 { 1 << 28 } else { usize::MAX >> 32 };

/// The crate, as linked into this suite.
#[derive(Debug)]
pub struct LambdaCalculus;

/// The crate's strategies that reach a normal form.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Order {
    /// Leftmost outermost.
    Normal,
    /// Call by value, then under binders.
    HybridApplicative,
    /// Leftmost innermost.
    Applicative,
}

/// How a normal form is printed.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    /// Its number of nodes.
    Size,
    /// Its bits.
    Blc,
}

impl Peer for LambdaCalculus {
    fn name(&self) -> String {
        "lambda_calculus".to_owned()
    }

    fn probe(&self) -> Result<String, String> {
        let lock = include_str!("../../../Cargo.lock");
        let mut entry = lock.lines().skip_while(|&line| line != r#"name = "lambda_calculus""#);
        let version = entry.nth(1).and_then(|line| line.split('"').nth(1));
        Ok(format!("lambda_calculus {}, with mimalloc", version.unwrap_or("of unknown version")))
    }

    fn enter(&self, program: &Program, runner: &Runner) -> Result<Entry> {
        let input = runner.write("queries.json", serde_json::to_vec(&program.queries)?)?;
        let job = Job::subcommand("substitute")?.input(&input);
        // The strict orders would unfold a fixed-point combinator for ever.
        let recursive = program.queries.iter().flat_map(Query::terms).any(Flat::is_recursive);
        let orders = if recursive { &[Order::Normal] } else { Order::value_variants() };
        let setting = |order: clap::builder::PossibleValue| {
            Setting::with_formats(order.get_name(), job.clone().arg(order.get_name()), program)
        };
        Ok(Entry::Ready(orders.iter().filter_map(Order::to_possible_value).map(setting).collect()))
    }
}

/// Answers the queries on standard input, which [`LambdaCalculus`] wrote.
pub fn answer_queries(order: Order, format: Format) -> Result<()> {
    let order = match order {
        Order::Normal => lambda_calculus::NOR,
        Order::HybridApplicative => lambda_calculus::HAP,
        Order::Applicative => lambda_calculus::APP,
    };
    // Freeing a result is no part of the job.
    let normalize =
        move |flat| std::mem::ManuallyDrop::new(lambda_calculus::beta(term(&flat), order, 0));
    on_deep_stack(move || {
        for query in serde_json::from_reader::<_, Vec<Query>>(io::stdin().lock())? {
            let line = match query {
                Query::Compare(left, right) => (normalize(left) == normalize(right)).to_string(),
                Query::Normalize(flat) => show(&normalize(flat), format),
            };
            writeln!(io::stdout(), "{line}")?;
        }
        Ok(())
    })
}

/// Parses, normalises and prints each line of standard input.
pub fn normalize_lines() -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    for line in io::stdin().lock().lines() {
        writeln!(out, "{}", normalize_text(&line?)?)?;
    }
    Ok(out.flush()?)
}

/// The normal form of a term in the crate's classic notation.
pub fn normalize_text(text: &str) -> Result<Term> {
    Ok(lambda_calculus::beta(lambda_calculus::parse(text, Classic)?, lambda_calculus::NOR, 0))
}

/// `flat` as the crate's term.
pub fn term(flat: &Flat) -> Term {
    let mut built = Vec::new();
    let take = |built: &mut Vec<Term>| built.pop().expect("every node has its children");
    for token in flat.tokens().iter().rev() {
        let term = match token {
            Token::Variable(index) => Term::Var(index + 1),
            Token::Lambda => abs(take(&mut built)),
            Token::Apply => app(take(&mut built), take(&mut built)),
        };
        built.push(term);
    }
    take(&mut built)
}

fn show(term: &Term, format: Format) -> String {
    let mut pending = vec![term];
    let tokens = std::iter::from_fn(|| {
        Some(match pending.pop()? {
            Term::Var(index) => Token::Variable(index - 1),
            Term::Abs(body) => {
                pending.push(body);
                Token::Lambda
            }
            Term::App(pair) => {
                pending.extend([&pair.1, &pair.0]);
                Token::Apply
            }
        })
    });
    match format {
        Format::Size => tokens.count().to_string(),
        Format::Blc => Token::blc(tokens),
    }
}

fn on_deep_stack(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    thread.context("cannot reserve a stack")?.join().map_err(|_| anyhow!("the crate panicked"))?
}
