//! Adds a chunk's entries to the signature as they are stated, before they are judged.
//!
//! An entry sees only those before it. So if all pass, each has passed in a signature that passes.

use std::sync::Arc;

use hashbrown::HashSet;
use kn_machine::{Constant, Error, Point, Term};

use super::chunk::Chunk;
use super::judge::{Batch, Checker, Yield, answer, prints_term, undecided};
use super::modules::{Global, Miss, ModuleId, Modules, Stage};
use crate::kernel::{Gap, Hints, Kernel, Sight};
use crate::report::{Kind, Remark, quote};
use crate::syntax::{
    Claim, Entry, Expr, Rigidity, Rule, Span, Statement, Symbol, TIGHT_ARROW_ADVICE, Test,
    holds_arrow, split_name,
};

/// The modules that must be admitted before `chunk`, in the order in which it mentions them.
pub fn needs(modules: &mut Modules, module: ModuleId, chunk: &Chunk) -> Vec<ModuleId> {
    modules.all[module].stage = Stage::Open;
    let (mut needs, mut seen) = (Vec::new(), vec![false; chunk.syntax.symbols.len()]);
    let mut needed = HashSet::new();
    for entry in &chunk.syntax.entries {
        let mentions = chunk.syntax.mentions_of(entry).iter();
        let new =
            mentions.filter(|(symbol, _)| !std::mem::replace(&mut seen[symbol.index()], true));
        let required = match entry.statement {
            Statement::Require(name) => Some(chunk.text(name)),
            _ => None,
        };
        for name in new.filter_map(|&(_, span)| split_name(chunk.text(span)).0).chain(required) {
            let found = modules.find(module, name);
            needs.extend(
                found.filter(|id| modules.all[*id].stage == Stage::Waiting && needed.insert(*id)),
            );
        }
    }
    needs
}

pub fn admit(
    checker: &Checker,
    modules: &mut Modules,
    module: ModuleId,
    chunk: Arc<Chunk>,
    number: u64,
) -> Yield {
    let origin = modules.all[module].origin.clone();
    let batch =
        Batch { origin, chunk: chunk.clone(), number, entries: Vec::new(), is_alone: false };
    let (mut out, batch) =
        checker.with_kernel(chunk.source(), &checker.light_limits, Hints::Kept, |kernel| {
            let mut admission = Admission {
                checker,
                chunk: &chunk,
                kernel,
                globals: vec![None; chunk.syntax.symbols.len()],
                hidden: (0, Arc::default()),
                modules,
                module,
                batch,
                out: Yield::default(),
            };
            for (index, entry) in chunk.syntax.entries.iter().enumerate() {
                admission.admit(index, entry);
            }
            admission.out.totals.steps += admission.kernel.conversion.steps;
            (admission.out, admission.batch)
        });
    out.totals.bytes += chunk.piece.text.len() as u64;
    let empty = batch.emptied();
    let (printing, others): (Vec<_>, _) = batch
        .entries
        .into_iter()
        .partition(|(index, _)| prints_term(&chunk.syntax.entries[*index]));
    let parts = [others, printing].into_iter().filter(|entries| !entries.is_empty());
    out.batches.extend(parts.map(|entries| Batch { entries, ..empty.emptied() }));
    if chunk.piece.is_last {
        modules.all[module].stage = Stage::Closed;
        out.totals.modules += 1;
    }
    out
}

struct Admission<'a, 'k, 'm> {
    checker: &'a Checker<'a>,
    chunk: &'a Chunk,
    kernel: &'a mut Kernel<'k>,
    modules: &'a mut Modules<'m>,
    module: ModuleId,
    /// By symbol, once it has been resolved.
    globals: Vec<Option<Global>>,
    hidden: (usize, Arc<[Point]>),
    batch: Batch,
    out: Yield,
}

/// The error is what to say of an entry that goes no further, or nothing if that has been said.
type Admitted<T> = Result<T, Option<Remark>>;

impl Admission<'_, '_, '_> {
    fn admit(&mut self, index: usize, entry: &Entry) {
        let outcome = self.entry(index, entry);
        for note in std::mem::take(&mut self.modules.notes) {
            self.out.add(&self.batch, index, Remark::new(Kind::Note, entry.span, note));
        }
        self.out.totals.entries += u64::from(!matches!(outcome, Ok(Some(_))));
        match outcome {
            Ok(sight) => self.batch.entries.extend(sight.map(|sight| (index, sight))),
            Err(remark) => {
                self.out.totals.skipped += u64::from(remark.is_none());
                remark.into_iter().for_each(|remark| self.out.add(&self.batch, index, remark));
                self.leave_out(entry);
            }
        }
        if let Some(name) = entry.name {
            self.modules.all[self.module].names.entry(self.chunk.text(name).into()).or_insert(None);
        }
    }

    /// Notes what later entries may miss, so that they are not blamed for it.
    fn leave_out(&mut self, entry: &Entry) {
        let chunk = self.chunk;
        let heads = match &entry.statement {
            Statement::Rules(rules) => {
                rules.iter().map(|rule| chunk.syntax.symbols[rule.head.index()]).collect()
            }
            Statement::Malformed(_, loss) | Statement::TooLarge(loss) => {
                let names = loss.names.iter().map(|&name| Box::from(chunk.text(name)));
                self.modules.all[self.module].lost.extend(names);
                loss.heads.clone()
            }
            _ => return,
        };
        for head in heads {
            if let Some(Global { constant, .. }) =
                self.modules.look_up(self.module, chunk.text(head))
                && self.checker.signature.rigidity(constant) != Rigidity::Static
            {
                self.checker.signature.gaps_mut().add(constant, Gap::Rule);
            }
        }
    }

    /// What the entry may use, if it is still to be judged.
    fn entry(&mut self, index: usize, entry: &Entry) -> Admitted<Option<Sight>> {
        let say = |kind, span, message: &str| Err(Some(Remark::new(kind, span, message)));
        match &entry.statement {
            Statement::Malformed(error, _) => {
                return say(Kind::Rejected, error.span, &error.message);
            }
            Statement::TooLarge(_) => return Err(Some(undecided(entry.heading(), Error::Memory))),
            Statement::Unsupported(span, what) => {
                return say(Kind::Unsupported, *span, &format!("{what} is not supported"));
            }
            Statement::Pragma => {
                let text = self.chunk.text(entry.span);
                let word =
                    text.split(|it: char| it.is_whitespace() || it == '.').next().unwrap_or(text);
                let word = word.escape_debug();
                let message = format!("`{word}` is no command, so it is passed over as a pragma");
                return say(Kind::Note, entry.span, &message);
            }
            Statement::Print(text) => return say(Kind::Answer, entry.span, self.chunk.text(*text)),
            Statement::Name => return Ok(None),
            &Statement::Require(name) => {
                let import = self.modules.import(self.module, self.chunk.text(name));
                return import.map(|_| None).map_err(|miss| self.missed(index, miss, name));
            }
            _ => {}
        }
        if let Some(name) = entry
            .name
            .filter(|&it| self.modules.all[self.module].names.contains_key(self.chunk.text(it)))
        {
            return say(
                Kind::Rejected,
                name,
                &format!("{} is declared already", quote(self.chunk.text(name))),
            );
        }
        if let Err((miss, span)) = self.resolve(entry) {
            return self.unresolved(index, entry, miss, span).map(|()| None);
        }
        let sight = self.sight();
        match entry.statement {
            Statement::Declare { ty, ac, .. } => {
                let constant = self.declare(entry, ty, None)?;
                if let Some(keyword) = ac {
                    self.checker.signature.gaps_mut().add(constant, Gap::Ac);
                    let message = "an associative and commutative symbol is not supported";
                    self.out.add(
                        &self.batch,
                        index,
                        Remark::new(Kind::Unsupported, keyword, message),
                    );
                }
            }
            Statement::Define { ty: Some(ty), body, .. } => {
                _ = self.declare(entry, ty, Some(body))?
            }
            Statement::Define { ty: None, .. } => {
                return self.infer(index, entry, sight).map(|()| None);
            }
            Statement::Rules(ref rules) => self.add_rules(index, entry, rules)?,
            _ => {}
        }
        Ok(Some(sight))
    }

    /// Resolves the globals in the order of the text, up to the first that cannot be.
    fn resolve(&mut self, entry: &Entry) -> Result<(), (Miss, Span)> {
        // The type that a command asks about is only compared, so it may name what is private.
        let typed_until = match entry.statement {
            Statement::Test(Test { claim: Claim::HasType(..), subject_end, .. }) => subject_end,
            _ => entry.span.end,
        };
        for &(symbol, span) in self.chunk.syntax.mentions_of(entry) {
            let global = match self.globals[symbol.index()] {
                Some(global) => global,
                None => {
                    let found = self.modules.resolve(self.module, self.chunk.text(span));
                    let global = found.map_err(|miss| (miss, span))?;
                    self.chunk.constants[symbol.index()].get_or_init(|| global.constant);
                    *self.globals[symbol.index()].insert(global)
                }
            };
            if global.is_private && global.module != self.module && span.start < typed_until {
                let message = format!("{} is private to its module", quote(self.chunk.text(span)));
                return Err((Miss::Unknown(message), span));
            }
        }
        Ok(())
    }

    fn unresolved(&mut self, index: usize, entry: &Entry, miss: Miss, span: Span) -> Admitted<()> {
        match (&entry.statement, &miss) {
            // What has no meaning has no type.
            (
                &Statement::Test(Test {
                    claim: Claim::HasType(..), is_negated, is_asserted, ..
                }),
                Miss::Unknown(_) | Miss::Undeclared(_),
            ) if is_negated || !is_asserted => {
                self.modules.forget_refusal(self.module, self.chunk.text(span));
                return if is_asserted { Ok(()) } else { Err(Some(answer(entry, is_negated))) };
            }
            // If the fault is in the body, later entries can still be checked against the type.
            (&Statement::Define { ty: Some(ty), is_theorem, .. }, _) => {
                if let (Ok(constant), false) = (self.declare(entry, ty, None), is_theorem) {
                    self.checker.signature.gaps_mut().add(constant, Gap::Definition);
                }
            }
            _ => {}
        }
        Err(self.missed(index, miss, span))
    }

    fn missed(&mut self, index: usize, miss: Miss, span: Span) -> Option<Remark> {
        let written = self.chunk.text(span);
        let message = match miss {
            Miss::Unknown(message) => message,
            Miss::Undeclared(_) if holds_arrow(written) => {
                format!("{} is not declared{TIGHT_ARROW_ADVICE}", quote(written))
            }
            Miss::Undeclared(owner) => {
                let locals = self.chunk.locals_at(index, span);
                let meant = self.modules.suggest(self.module, owner, written, &locals);
                let advice = meant.map(|it| format!("; did you mean {}?", quote(&it)));
                format!("{} is not declared{}", quote(written), advice.unwrap_or_default())
            }
            Miss::Broken => return None,
        };
        Some(Remark::new(Kind::Rejected, span, message))
    }

    fn sight(&mut self) -> Sight {
        let outlook = self.modules.outlook(self.module);
        if outlook != self.hidden.0 {
            self.hidden = (outlook, self.modules.hidden_from(self.module));
        }
        let (signature, hidden) = (&self.checker.signature, self.hidden.1.clone());
        Sight { point: signature.definitions.point(), hidden, gaps: signature.gaps().now() }
    }

    fn declare(&mut self, entry: &Entry, ty: Expr, body: Option<Expr>) -> Admitted<Constant> {
        let label = self.label(entry);
        let constant = self.kernel.unlimited(|kernel| {
            let ty = kernel.eraser.erase(&mut kernel.terms, ty)?;
            add_constant(kernel, &label, &entry.statement, ty, body)
        });
        let constant = constant.map_err(|error| undecided(entry.heading(), error))?;
        self.register(entry, constant);
        Ok(constant)
    }

    /// A definition that states no type must be judged now, since the next entry may need it.
    fn infer(&mut self, index: usize, entry: &Entry, sight: Sight) -> Admitted<()> {
        let label = self.label(entry);
        let define = |kernel: &mut Kernel, entry: &Entry| {
            let Statement::Define { body, .. } = entry.statement else {
                return Err(Error::InvalidId.into());
            };
            let ty = kernel.infer_definition(body)?;
            Ok(add_constant(kernel, &label, &entry.statement, ty, Some(body))?)
        };
        self.kernel.begin(&sight);
        let constant = define(self.kernel, entry).or_else(|_| {
            let totals = &mut self.out.totals;
            self.checker.alone(&self.batch, index, &sight, totals, define)
        });
        self.register(entry, constant?);
        Ok(())
    }

    fn label(&self, entry: &Entry) -> String {
        self.batch.origin.qualify(self.chunk.text(entry.heading()))
    }

    fn register(&mut self, entry: &Entry, constant: Constant) {
        let (rigidity, is_private) = match entry.statement {
            Statement::Declare { rigidity, is_private, .. } => (rigidity, is_private),
            Statement::Define { is_theorem: true, .. } => (Rigidity::Static, false),
            _ => (Rigidity::Definable, false),
        };
        self.checker.signature.set_rigidity(constant, rigidity);
        let global = Global { constant, module: self.module, is_private };
        self.modules.all[self.module]
            .names
            .insert(self.chunk.text(entry.heading()).into(), Some(global));
    }

    fn add_rules(&mut self, index: usize, entry: &Entry, rules: &[Rule]) -> Admitted<()> {
        let global = |symbol: Symbol| self.globals[symbol.index()];
        let head = rules.first().and_then(|rule| global(rule.head)).ok_or(None)?;
        let reject =
            |rule: &Rule, message: &str| Err(Some(Remark::new(Kind::Rejected, rule.span, message)));
        if let Some(rule) = rules
            .iter()
            .find(|rule| global(rule.head).is_none_or(|it| it.constant != head.constant))
        {
            return reject(
                rule,
                "this rule is for another constant, so the one before it needs a `.`",
            );
        } else if self.checker.signature.rigidity(head.constant) == Rigidity::Static {
            return reject(
                &rules[0],
                "only a constant declared with `def` or `injective` can have rules",
            );
        }
        let mentions = self.chunk.syntax.mentions_of(entry).iter();
        let named = mentions.filter_map(|&(symbol, _)| Some(global(symbol)?.constant));
        self.checker.signature.gaps_mut().add_rules(head.constant, named);
        for rule in rules {
            self.checker.stores.count_rule();
            let added = self.kernel.unlimited(|kernel| {
                kernel.rewrite(rule).and_then(|it| kernel.terms.store.add_rule(&it))
            });
            let mut named =
                rule.constants.iter().chain([&rule.head]).filter_map(|&symbol| global(symbol));
            match added {
                Ok(point) if named.all(|it| it.module != self.module) => {
                    self.modules.add_orphan(self.module, point)
                }
                Ok(_) => {}
                Err(Error::RuleOnDefinition) => {
                    let message =
                        "this constant has a definition, which is used in place of its rules";
                    self.out.add(&self.batch, index, Remark::new(Kind::Note, rule.span, message));
                    break;
                }
                // The kernel rejects it too, and says more.
                Err(Error::RuleOperands) => {
                    self.checker.signature.gaps_mut().add(head.constant, Gap::Rule);
                    break;
                }
                Err(error) => return Err(Some(undecided(rule.span, error))),
            }
        }
        Ok(())
    }
}

/// A theorem's proof is no part of the signature.
fn add_constant(
    kernel: &mut Kernel,
    label: &str,
    statement: &Statement,
    ty: Term,
    body: Option<Expr>,
) -> Result<Constant, Error> {
    match (statement, body) {
        (Statement::Define { is_theorem: false, .. }, Some(body)) => {
            let body = kernel.eraser.erase(&mut kernel.terms, body)?;
            kernel.terms.store.define_typed(label, ty, body)
        }
        _ => kernel.terms.store.declare_typed(label, ty),
    }
}
