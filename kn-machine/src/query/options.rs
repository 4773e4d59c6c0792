//! What a query asks for.

use super::Limits;
use crate::profile::Profile;
use crate::store::{Constant, Point, Term};

/// Which machine runs a query. All give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Starts on `Kn`, and starts again on the fastest machine there is if the query proves heavy.
    #[default]
    Auto,
    /// The KN machine, in safe Rust. Its step count is exactly that of normal order.
    Kn,
    /// Call by need, with hot code compiled to bytecode.
    Bytecode,
    /// Call by need, with hot code compiled to x86-64 or AArch64.
    Native,
}

/// The settings of one query.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The machine to run on.
    pub backend: Backend,
    /// Fuel, memory, time and cancellation.
    pub limits: Limits,
    /// Normal forms are η-reduced, and equality holds up to η.
    pub eta: bool,
    /// A subterm that the machine shares is built once in the normal form.
    ///
    /// Without this a result may still share subterms, but the memory limit counts it as a tree.
    pub share: bool,
    /// Normalise only this many levels of the Böhm tree. The free name `…` stands for the rest.
    pub depth: Option<u32>,
    /// The query sees only the constants and rules that existed at this point, and a later constant is
    /// an [`Error::OutOfSight`](crate::Error::OutOfSight). By default it sees all.
    pub point: Option<Point>,
    /// Rules that do not fire, each by the point that [`Store::add_rule`](crate::Store::add_rule) gave.
    /// When the list differs from the last query's, all rules are compiled again.
    pub hidden: &'a [Point],
    /// Says which constants stay folded: they neither unfold nor fire rules. By default none do.
    pub folded: Option<&'a (dyn Fn(Constant) -> bool + Sync)>,
    /// The binders around the query, outermost first, each with its value if it is a local
    /// definition. A value is a term under the binders before it. Indices past them are free.
    pub locals: &'a [Option<Term>],
    /// The machine may keep the values of closed definitions, and equalities that it has shown, for
    /// later queries that also set this. Answers stay the same, but steps depend on earlier queries.
    pub remember: bool,
    /// [`Machine::normalize`](crate::Machine::normalize) looks for a proof that it would never end, and
    /// then fails with [`Error::Diverges`](crate::Error::Diverges) and no steps. The search is bounded.
    pub proves_divergence: bool,
    /// The profile that the query's steps are added to.
    pub profile: Option<Profile>,
    /// For tests: collect garbage at every chance, and compile code the first time that it runs.
    #[doc(hidden)]
    pub stress: bool,
}

impl<'a> Options<'a> {
    /// These options with [`backend`](Self::backend) set.
    pub fn with_backend(self, backend: Backend) -> Self {
        Options { backend, ..self }
    }

    /// These options with [`limits`](Self::limits) set.
    pub fn with_limits(self, limits: Limits) -> Self {
        Options { limits, ..self }
    }

    /// These options with [`eta`](Self::eta) set.
    pub fn with_eta(self, eta: bool) -> Self {
        Options { eta, ..self }
    }

    /// These options with [`share`](Self::share) set.
    pub fn with_share(self, share: bool) -> Self {
        Options { share, ..self }
    }

    /// These options with [`depth`](Self::depth) set.
    pub fn with_depth(self, levels: u32) -> Self {
        Options { depth: Some(levels), ..self }
    }

    /// These options with [`point`](Self::point) set.
    pub fn with_point(self, point: Point) -> Self {
        Options { point: Some(point), ..self }
    }

    /// These options with [`hidden`](Self::hidden) set.
    pub fn with_hidden(self, hidden: &'a [Point]) -> Self {
        Options { hidden, ..self }
    }

    /// These options with [`folded`](Self::folded) set.
    pub fn with_folded(self, folded: &'a (dyn Fn(Constant) -> bool + Sync)) -> Self {
        Options { folded: Some(folded), ..self }
    }

    /// These options with [`locals`](Self::locals) set.
    pub fn with_locals(self, locals: &'a [Option<Term>]) -> Self {
        Options { locals, ..self }
    }

    /// These options with [`remember`](Self::remember) set.
    pub fn with_remember(self, remember: bool) -> Self {
        Options { remember, ..self }
    }

    /// These options with [`proves_divergence`](Self::proves_divergence) set.
    pub fn with_proves_divergence(self, proves_divergence: bool) -> Self {
        Options { proves_divergence, ..self }
    }

    /// These options with [`profile`](Self::profile) set.
    pub fn with_profile(self, profile: Option<Profile>) -> Self {
        Options { profile, ..self }
    }
}

impl std::fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("backend", &self.backend)
            .field("limits", &self.limits)
            .field("eta", &self.eta)
            .field("share", &self.share)
            .field("depth", &self.depth)
            .field("point", &self.point)
            .field("hidden", &self.hidden)
            .field("locals", &self.locals)
            .field("remember", &self.remember)
            .field("proves_divergence", &self.proves_divergence)
            .finish_non_exhaustive()
    }
}
