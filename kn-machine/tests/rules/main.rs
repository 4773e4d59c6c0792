//! Tests of rules and of the history of definitions, on every machine.

mod history;

use kn_machine::{Backend, Options};

/// Each machine, and each but `auto` again with a collection and a compilation at every chance.
fn settings() -> impl Iterator<Item = Options<'static>> {
    let all = [Backend::Kn, Backend::Bytecode, Backend::Native, Backend::Auto];
    let backends = all.into_iter().filter(|backend| backend.is_available());
    let stressed = backends.clone().filter(|&it| it != Backend::Auto).map(|it| (it, true));
    backends.map(|it| (it, false)).chain(stressed).map(|(backend, stress)| {
        let mut options = Options::default().with_backend(backend);
        options.stress = stress;
        options
    })
}
