//! Finds out by a short trial which option would get a term past the limit that it has reached.

use kn_machine::{Backend, Error, Limits, Machine, Options, Store, Term};

use crate::syntax::OutputFormat;

/// A trial may take this fraction of the steps that the query took, within these bounds. So a corpus
/// of terms that fail pays a few per cent.
const TRIAL_SHARE: u64 = 64;
const TRIAL_STEPS: (u64, u64) = (8, 100_000);
const TRIAL_BYTES: usize = 1 << 24;

const DEPTH: &str = "--depth N shows the top of an infinite result";
const SHARE: &str = "--share keeps this result small, and --to shared prints it so";
const SHARED: &str = "--to shared prints this result in little space";

/// What to tell of a `term` whose normalisation, or its printing, ended in `error` after `steps`.
#[cold]
pub(super) fn find(
    machine: &mut Machine,
    store: &mut Store,
    term: Term,
    (options, output): (&Options, OutputFormat),
    (error, steps): (Error, u64),
) -> Option<&'static str> {
    let steps = match error {
        _ if options.depth.is_some() => return None,
        Error::Fuel | Error::Memory | Error::Timeout => steps,
        // It would have gone on to the limit.
        Error::Diverges if options.proves_divergence => options.limits.fuel.unwrap_or(u64::MAX),
        _ => return None,
    };
    let memory = options.limits.memory.map_or(TRIAL_BYTES, |limit| limit.min(TRIAL_BYTES));
    let mut succeeds = |trial: Options, fuel| {
        let limits = Limits::NONE.with_fuel(fuel).with_memory(memory);
        store.scope(|store| machine.normalize(store, term, &trial.with_limits(limits)).is_ok())
    };
    let fuel = (steps / TRIAL_SHARE).clamp(TRIAL_STEPS.0, TRIAL_STEPS.1);
    let can_share =
        !matches!(error, Error::Fuel | Error::Diverges) && output != OutputFormat::Shared;
    if can_share && succeeds(Options::default().with_share(true), steps.clamp(1000, TRIAL_STEPS.1))
    {
        return Some(if options.share { SHARED } else { SHARE });
    }
    let backend = if fuel < TRIAL_STEPS.1 { Backend::Kn } else { Backend::Auto };
    let top = Options::default().with_backend(backend).with_depth(1);
    succeeds(top.with_proves_divergence(error == Error::Diverges), fuel).then_some(DEPTH)
}
