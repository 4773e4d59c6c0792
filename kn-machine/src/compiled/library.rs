//! The program and its code: all that a compiled machine can keep from one query for the next.

#![forbid(unsafe_code)]

use super::backend::Runner;
use super::code::{Code, Pc, SiteId};
use super::compiler::{Attribution, Compiler};
use super::program::{Lowerer, Program};
use super::scratch::Scratch;
use super::words::{BodyId, Header, Ref};
use crate::error::{Error, Result};
use crate::query::{Backend, Query, Run};
use crate::store::{Revision, Stale};

/// The most memory that is kept for the next query. LambdaLisp, running LambdaCraft, takes half of it.
const KEPT_BYTES: usize = 16 << 20;

pub(super) struct Library {
    pub program: Program,
    pub code: Code,
    pub runner: Runner,
    compiler: Compiler,
    scratch: Scratch,
    origin: Origin,
    /// The definitions as it last saw them.
    revision: Revision,
    /// Whether lowering or compiling has failed half way.
    is_damaged: bool,
}

impl Default for Library {
    fn default() -> Self {
        Library {
            program: Program::new(false, false),
            code: Code::default(),
            runner: Runner::default(),
            compiler: Compiler::default(),
            scratch: Scratch::default(),
            origin: Default::default(),
            revision: Revision::default(),
            is_damaged: true,
        }
    }
}

/// What a library holds only for.
#[derive(Default, PartialEq, Eq)]
struct Origin {
    store: u64,
    backend: Backend,
    stress: bool,
    is_profiled: bool,
    /// Whether there are rules, and then whether they match up to η, which remembered values depend on.
    rules: Option<bool>,
}

impl Origin {
    fn of(Query { store, options, .. }: &Query) -> Origin {
        let rules = store.definitions().has_rules().then_some(options.eta);
        Origin {
            store: store.identity(),
            backend: options.backend,
            stress: options.stress,
            is_profiled: options.profile.is_some(),
            rules,
        }
    }
}

impl Library {
    /// Empties it, for `query`.
    pub fn clear(&mut self, query: &Query, rearranges: bool) -> Result<()> {
        let native = || Runner::native(query.options.stress);
        self.is_damaged = true;
        self.runner = match query.options.backend {
            Backend::Bytecode if query.options.stress => Runner::Checked,
            Backend::Bytecode => Runner::Bytecode,
            Backend::Native => native().ok_or(Error::Unavailable)?,
            _ => native().unwrap_or_default(),
        };
        self.origin = Origin::of(query);
        self.program = Program::new(rearranges, self.origin.rules.is_some());
        self.program.separates_owners = self.origin.is_profiled;
        self.code = Code::default();
        self.compiler.clear(query.options.stress, self.origin.is_profiled);
        (self.revision, self.is_damaged) = (query.revision, false);
        Ok(())
    }

    /// Whether all that it holds is right for `query`, which it then belongs to.
    pub fn adopt(&mut self, query: &Query, rearranges: bool) -> bool {
        let definitions = query.store.definitions();
        let is_right = !self.is_damaged
            && self.origin == Origin::of(query)
            && match definitions.stale(self.revision, query.revision) {
                Stale::Nothing => true,
                Stale::Rules(constants) => {
                    !constants.iter().any(|&it| self.program.has_looked_at(it))
                }
                Stale::Everything => false,
            }
            && self.program.suits(query, rearranges);
        (self.revision, self.is_damaged) = (query.revision, !is_right);
        is_right
    }

    pub fn attribution(&self) -> &Attribution {
        self.compiler.attribution()
    }

    pub fn is_worth_keeping(&self) -> bool {
        self.program.has_definitions() && !self.is_large() && !self.code.is_full()
    }

    pub fn is_large(&self) -> bool {
        self.bytes() > KEPT_BYTES
    }

    pub fn bytes(&self) -> usize {
        self.program.bytes() + self.code.bytes() + self.compiler.bytes() + self.runner.bytes()
    }

    /// Does some work after which, if it fails, nothing here can be relied on.
    #[inline(always)]
    fn change<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        self.is_damaged = true;
        work(self).inspect(|_| self.is_damaged = false)
    }

    /// Adds to the program, and extends every table to it.
    pub fn lower<T>(
        &mut self,
        query: &mut Query,
        work: impl FnOnce(&mut Lowerer) -> Run<T>,
    ) -> Run<T> {
        self.change(|Library { program, code, runner, compiler, scratch, .. }| {
            let outcome = work(&mut Lowerer::new(program, query, scratch.fresh()?))?;
            if program.body_count() > code.bodies.len() {
                let count = (program.body_count() / 8 * 9).max(program.body_count()) + 64;
                code.cover(count)?;
                compiler.cover(count)?;
                runner.cover(code);
            }
            Ok(outcome)
        })
    }

    /// Counts an entry to an object that has no code, and says whether it is time to make some.
    #[inline(always)]
    pub fn is_hot(&mut self, header: Header) -> bool {
        self.compiler.is_hot(header)
    }

    pub fn compile_entry(&mut self, header: Header) -> Run<()> {
        self.change(|it| it.compiler.compile_entry(&it.program, &mut it.code, header))
    }

    /// The code of a body that is jumped to, if it has some or it is time to make some.
    pub fn code_of(&mut self, body: BodyId) -> Run<Option<Pc>> {
        match self.code.bodies[body.index()].get() {
            None => self.change(|it| it.compiler.jump(&it.program, &mut it.code, body)),
            compiled => Ok(compiled),
        }
    }

    /// The code with which a site goes on. `header_of` reads the heap, and `has_operand` is of the stack.
    pub fn arm(
        &mut self,
        site: SiteId,
        header_of: impl Fn(Ref) -> Header,
        has_operand: bool,
    ) -> Run<Pc> {
        self.change(|it| {
            it.compiler.branch((&it.program, &mut it.code), site, header_of, has_operand)
        })
    }
}
