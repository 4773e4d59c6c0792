//! Top-level definitions, shared by all threads.

use std::sync::{Arc, PoisonError, RwLock};

use hashbrown::HashMap;

use super::term::{Node, tag};
use super::{Constant, Name, Store, Term, View};
use crate::error::{Error, Result, TryPush};

/// A growing list of definitions and opaque constants.
///
/// Clones are handles on one list. Any thread can add to it through [`Store::define`] while others
/// run queries, and nothing in it ever changes.
#[derive(Clone, Default)]
pub struct Definitions(Arc<RwLock<Vec<Arc<Definition>>>>);

struct Definition {
    name: Arc<str>,
    body: Option<Body>,
}

/// A closed term that depends on no store: its ids count its own nodes and names.
struct Body {
    root: Term,
    nodes: Vec<Node>,
    names: Vec<Box<str>>,
}

impl Definitions {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many constants there are.
    pub fn len(&self) -> usize {
        self.0.read().unwrap_or_else(PoisonError::into_inner).len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name that `constant` was given. Names are labels, and need not be distinct.
    pub fn name(&self, constant: Constant) -> Result<Arc<str>> {
        Ok(self.get(constant)?.name.clone())
    }

    fn get(&self, constant: Constant) -> Result<Arc<Definition>> {
        let list = self.0.read().unwrap_or_else(PoisonError::into_inner);
        list.get(constant.index()).cloned().ok_or(Error::InvalidId)
    }

    fn push(&self, name: &str, body: Option<Body>) -> Result<Constant> {
        let definition = Arc::new(Definition { name: name.into(), body });
        let mut list = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if list.len() >= Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        list.try_push(definition)?;
        Ok(Constant(list.len() as u32 - 1))
    }
}

impl std::fmt::Debug for Definitions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Definitions").field("len", &self.len()).finish()
    }
}

impl Store {
    /// Adds a definition, for every store on the same [`Definitions`]. It outlives any scope.
    ///
    /// `body` may hold free names and earlier constants, but no index past its binders. The cost is
    /// linear in its distinct nodes.
    pub fn define(&self, name: &str, body: Term) -> Result<Constant> {
        let body = self.export(body)?;
        self.definitions.push(name, Some(body))
    }

    /// Adds an opaque constant, which is equal to nothing but itself.
    pub fn declare(&self, name: &str) -> Result<Constant> {
        self.definitions.push(name, None)
    }

    /// The body of `constant`, or `None` if it is opaque. The term outlives any scope.
    #[inline]
    pub fn unfold(&mut self, constant: Constant) -> Result<Option<Term>> {
        match self.bodies.get(&constant) {
            Some(&body) => Ok(body),
            None => self.import(constant),
        }
    }

    fn export(&self, root: Term) -> Result<Body> {
        let known = self.definitions.len();
        let (mut nodes, mut names, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        let mut number = |name: Name| -> Result<u32> {
            if let Some(&number) = numbers.get(&name) {
                return Ok(number);
            }
            names.try_push(self.text(name)?.into())?;
            numbers.try_reserve(1)?;
            Ok(*numbers.entry(name).or_insert(names.len() as u32 - 1))
        };
        let mut push = |tag: u32, node: Node| {
            nodes.try_push(node).map(|()| Term::new(tag, nodes.len() as u32 - 1))
        };
        // Beside each copy, the number of binders that it needs around it.
        let (root, needs) = self.fold(root, |term, view, children: &[(Term, u32)]| {
            Ok(match (view, children) {
                (View::Variable(index), _) => (term, index + 1),
                (View::Free(name), _) => (Term::new(tag::FREE, number(name)?), 0),
                (View::Constant(constant), _) if constant.index() < known => (term, 0),
                (View::Lambda(hint, _), &[(body, needs)]) => (
                    push(tag::LAMBDA, [Name(number(hint)?).bits(), body.bits()])?,
                    needs.saturating_sub(1),
                ),
                (View::Apply(..), &[(operator, left), (operand, right)]) => {
                    (push(tag::APPLY, [operator.bits(), operand.bits()])?, left.max(right))
                }
                _ => return Err(Error::InvalidId),
            })
        })?;
        if needs > 0 { Err(Error::OpenDefinition) } else { Ok(Body { root, nodes, names }) }
    }

    /// Copies a definition in, once, so that the machines read it without a lock.
    #[cold]
    fn import(&mut self, constant: Constant) -> Result<Option<Term>> {
        let definition = self.definitions.get(constant)?;
        self.bodies.try_reserve(1)?;
        let body = definition.body.as_ref().map(|body| self.import_body(body)).transpose()?;
        self.bodies.insert(constant, body);
        Ok(body)
    }

    fn import_body(&mut self, body: &Body) -> Result<Term> {
        if self.imported.len() + body.nodes.len() > Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        self.imported.try_reserve(body.nodes.len())?;
        let names = body.names.iter().map(|text| self.name(text)).collect::<Result<Vec<_>>>()?;
        let start = self.imported.len() as u32;
        let relocate = |bits: u32| {
            let term = Term::from_bits(bits);
            match term.tag() {
                tag::FREE => Term::new(tag::FREE, names[term.payload() as usize].0),
                tag::LAMBDA | tag::APPLY => {
                    Term::new(term.tag() + tag::IMPORTED, start + term.payload())
                }
                _ => term,
            }
        };
        self.imported.extend(body.nodes.iter().map(|node| node.map(|word| relocate(word).bits())));
        Ok(relocate(body.root.bits()))
    }
}
