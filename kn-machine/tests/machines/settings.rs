//! The machines and the seeds that tests run on.

use kn_machine::{Backend, Options};

pub fn backends() -> impl Iterator<Item = Backend> {
    let all = [Backend::Kn, Backend::Bytecode, Backend::Native, Backend::Auto];
    all.into_iter().filter(|backend| backend.is_available())
}

/// Each machine, and each but `auto` again with a collection and a compilation at every chance.
pub fn settings() -> impl Iterator<Item = Options<'static>> {
    let stressed = backends().filter(|&backend| backend != Backend::Auto).map(|it| (it, true));
    backends().map(|it| (it, false)).chain(stressed).map(|(backend, stress)| {
        let mut options = Options::default().with_backend(backend);
        options.stress = stress;
        options
    })
}

/// Seeds for a quick run, or the range in `KNORM_SEEDS`, such as `0..99`.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    std::env::var("KNORM_SEEDS").map_or(0..quick, |range| {
        let (start, end) = range.split_once("..").expect("KNORM_SEEDS is a range");
        start.parse().unwrap()..end.parse().unwrap()
    })
}
