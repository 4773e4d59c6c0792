//! Decides what each name stands for: a binder's variable, a definition, or itself.

use kn_machine::Store;

use super::Grammar;
use crate::calculi::terms::{Budget, Head, Next, Operator, Result, Tree, malformed, recurse};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::{Bindings, Scope, quote};

/// What a top-level name stands for. Using a name whose definition failed is an error.
#[derive(Clone, Debug)]
pub struct Definition<O: Operator>(pub(crate) Option<Tree<O>>);

/// `term` with indices for its bound names, and with definitions and recursion written out.
pub fn resolve<O: Grammar>(
    term: &Tree<O>,
    scope: &Scope<Definition<O>>,
    closed: bool,
    budget: &mut Budget,
) -> Result<Tree<O>> {
    let (names, bindings) = (Store::new(), Bindings::default());
    let mut resolver = Resolver { scope, closed, names, bindings, recursive: Vec::new() };
    // Whether a definition has a binder of its own is known only after its value.
    let supposing_none = resolver.pass(term, budget)?;
    if resolver.recursive.contains(&true) {
        resolver.pass(term, budget)
    } else {
        Ok(supposing_none)
    }
}

struct Resolver<'a, O: Operator> {
    scope: &'a Scope<Definition<O>>,
    closed: bool,
    /// Only its interner is used.
    names: Store,
    bindings: Bindings,
    /// For each definition in the term, in order, whether it was seen to mention itself.
    recursive: Vec<bool>,
}

impl<O: Grammar> Resolver<'_, O> {
    fn pass(&mut self, term: &Tree<O>, budget: &mut Budget) -> Result<Tree<O>> {
        let (mut met, mut open) = (0, Vec::new());
        recurse(term, budget, |&term, done: &[Tree<O>], _| {
            Ok(match (term.view(), done) {
                ((Head::Free(name), _), _) => Next::Return(self.variable(term, name)?),
                ((Head::Bind(name), [body]), []) => {
                    self.bindings.push(self.names.name(name)?)?;
                    Next::Call(body)
                }
                ((Head::Bind(_), _), _) => {
                    self.bindings.pop();
                    Next::Return(term.with_parts(done))
                }
                ((Head::Recursive, [scope]), []) => {
                    let (Head::Bind(name), [value]) = scope.view() else { return Err(malformed()) };
                    self.begin_definition(name, met)?;
                    open.push(met);
                    met += 1;
                    Next::Call(value)
                }
                ((Head::Recursive, [scope]), [value]) => {
                    let is_used = self.bindings.pop().is_some_and(|(_, is_used)| is_used);
                    self.recursive[open.pop().ok_or_else(malformed)?] = is_used;
                    Next::Return(match is_used {
                        true => O::recursive(term, &scope.with_parts(done))?,
                        false => value.clone(),
                    })
                }
                _ => Next::map(term, done, |part| part),
            })
        })
    }

    fn begin_definition(&mut self, name: &str, number: usize) -> Result<()> {
        let name = self.names.name(name)?;
        if number == self.recursive.len() {
            self.recursive.push(false);
        }
        Ok(match self.recursive[number] {
            true => self.bindings.push(name),
            false => self.bindings.push_tentative(name),
        }?)
    }

    fn variable(&mut self, node: &Tree<O>, name: &str) -> Result<Tree<O>> {
        if let Some(index) = self.bindings.resolve(self.names.name(name)?) {
            return Ok(node.replaced(Head::Bound(index), []));
        }
        let message = match self.scope.resolve(name) {
            Some(Definition(Some(value))) => return Ok(value.at(node.span())),
            Some(Definition(None)) => format!("the definition of {} has an error", quote(name)),
            None if !self.closed => return Ok(node.clone()),
            None => {
                let locals = self.bindings.names().filter_map(|name| self.names.text(name).ok());
                let hint = self.scope.nearest(name, locals);
                let hint = hint.map(|near| format!("; did you mean {}?", quote(&near)));
                format!("{} is not defined{}", quote(name), hint.unwrap_or_default())
            }
        };
        Err(Failure::at(FailureKind::Syntax, node.span(), message))
    }
}
