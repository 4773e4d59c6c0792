//! Terms of the machine in Dedukti's notation.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kn_machine::{Name, Result, Term, View};

use crate::kernel::{Kernel, Source, Terms};
use crate::syntax::split_name;

/// The most bytes of a term in a message, about.
const BRIEF: usize = 320;
/// The levels of nesting that a term in a message is tried with, the last however long it is.
const LEVELS: [usize; 8] = [usize::MAX, 12, 8, 6, 5, 4, 3, 2];

pub struct Printer<'a> {
    /// The constants of this module go without its name.
    module: &'a str,
    context: HashMap<Name, Arc<str>>,
}

enum Task {
    /// A term, whether it is an operand, and the levels that may still be shown.
    Term(Term, bool, usize),
    Text(&'static str),
    Enter(Arc<str>),
    Leave,
}

/// The names of the variables that are in scope.
struct Scope {
    binders: Vec<Arc<str>>,
    taken: HashSet<Arc<str>>,
}

impl<'a> Printer<'a> {
    pub fn new(kernel: &Kernel, Source { text, syntax, .. }: Source, module: &'a str) -> Self {
        let names = kernel.eraser.names().map(|(name, variable)| {
            let written = syntax.name_of(variable).of(text);
            match syntax[variable].shadows {
                0 => (name, written.into()),
                shadows => (name, format!("{written}#{}", shadows + 1).into()),
            }
        });
        Printer { module, context: names.collect() }
    }

    /// A printer for terms that name no variable of a context.
    pub fn for_closed_terms(module: &'a str) -> Self {
        Printer { module, context: HashMap::new() }
    }

    /// All of `term`, within the limits.
    pub fn whole(&self, terms: &mut Terms, term: Term) -> Result<String> {
        self.write(terms, &[], term, usize::MAX, usize::MAX)
    }

    /// `term` under `binders`, with `…` for what lies too deep or too far for a message.
    pub fn brief(&self, terms: &mut Terms, binders: &[Name], term: Term) -> String {
        let mut text = String::new();
        for levels in LEVELS {
            text = self.write(terms, binders, term, levels, BRIEF).unwrap_or_else(|_| "…".into());
            if text.len() <= BRIEF {
                break;
            }
        }
        text
    }

    fn write(
        &self,
        terms: &mut Terms,
        binders: &[Name],
        root: Term,
        levels: usize,
        bytes: usize,
    ) -> Result<String> {
        let mut scope = Scope { binders: Vec::new(), taken: self.free_names(terms, root)? };
        for &hint in binders {
            scope.enter(scope.unused(terms.store.text(hint)?));
        }
        let (mut out, mut tasks) = (String::new(), vec![Task::Term(root, false, levels)]);
        while let Some(task) = tasks.pop() {
            if out.len() > bytes {
                return Ok(out + "…");
            } else if bytes == usize::MAX {
                terms.meter.check_memory(2 * out.len())?;
                terms.meter.tick()?;
            }
            match task {
                Task::Text(text) => out += text,
                Task::Enter(name) => scope.enter(name),
                Task::Leave => _ = scope.binders.pop().map(|name| scope.taken.remove(&name)),
                Task::Term(term, ..) if term.is_leaf() => {
                    self.leaf(terms, term, &scope, &mut out)?
                }
                Task::Term(_, true, 0) => out += "…",
                Task::Term(term, true, levels) => {
                    out += "(";
                    tasks.extend([Task::Text(")"), Task::Term(term, false, levels - 1)]);
                }
                Task::Term(term, false, levels) => {
                    let body = |name, body| {
                        [Task::Leave, Task::Term(body, false, levels), Task::Enter(name)]
                    };
                    if let Some(product) = terms.as_product(term) {
                        let mut name = "".into();
                        if product.hint != Name::ANONYMOUS
                            && terms.interner.may_use(product.codomain, 0)
                        {
                            name = scope.unused(terms.store.text(product.hint)?);
                            out.extend([&*name, " : "]);
                        }
                        tasks.extend(body(name, product.codomain));
                        let is_binder = |it| {
                            terms.as_product(it).is_some()
                                || matches!(terms.store.view(it), Ok(View::Lambda(..)))
                        };
                        tasks.extend([
                            Task::Text(" -> "),
                            Task::Term(product.domain, is_binder(product.domain), levels),
                        ]);
                    } else if let View::Lambda(hint, inside) = terms.store.view(term)? {
                        let name = scope.unused(terms.store.text(hint)?);
                        out.extend([&*name, " => "]);
                        tasks.extend(body(name, inside));
                    } else {
                        let (head, operands) = terms.store.spine(term)?;
                        for operand in operands.into_iter().rev() {
                            tasks.extend([Task::Term(operand, true, levels), Task::Text(" ")]);
                        }
                        tasks.push(Task::Term(head, true, levels));
                    }
                }
            }
        }
        Ok(out)
    }

    fn leaf(&self, terms: &Terms, term: Term, scope: &Scope, out: &mut String) -> Result<()> {
        match terms.store.view(term)? {
            View::Variable(index) => {
                *out += scope.binders.iter().nth_back(index as usize).map_or("?", |it| it)
            }
            View::Free(name) => *out += self.context.get(&name).map_or("?", |it| it),
            View::Constant(constant) => {
                let label = terms.store.definitions().name(constant)?;
                *out += match split_name(&label) {
                    (Some(module), name)
                        if module == self.module && !scope.taken.contains(name) =>
                    {
                        name
                    }
                    _ => &label,
                };
            }
            View::Lambda(..) | View::Apply(..) => {}
        }
        Ok(())
    }

    fn free_names(&self, terms: &Terms, root: Term) -> Result<HashSet<Arc<str>>> {
        let mut names = HashSet::new();
        terms.store.fold(root, |_, view, _: &[()]| -> Result<()> {
            if let View::Free(name) = view {
                names.extend(self.context.get(&name).cloned());
            }
            Ok(())
        })?;
        Ok(names)
    }
}

impl Scope {
    fn enter(&mut self, name: Arc<str>) {
        self.taken.insert(name.clone());
        self.binders.push(name);
    }

    /// `hint`, or if that would capture, `hint` with a number.
    fn unused(&self, hint: &str) -> Arc<str> {
        let hint = if hint.is_empty() { "x" } else { hint };
        let (stem, quote) = hint
            .strip_suffix("|}")
            .filter(|_| hint.starts_with("{|"))
            .map_or((hint, ""), |stem| (stem, "|}"));
        let mut name = hint.to_owned();
        for number in self.binders.len().. {
            if !self.taken.contains(&*name) {
                break;
            }
            name = format!("{stem}{number}{quote}");
        }
        name.into()
    }
}
