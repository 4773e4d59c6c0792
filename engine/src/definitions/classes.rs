//! Tells which terms are written the same, but for the names of binders and with definitions put in.

use hashbrown::HashMap;
use kn_machine::{Constant, Meter, Result, Store, Term, View};

use super::inline::{fold_unfolded, with_children};
use crate::syntax::Mark;

/// The number of a class of such terms.
pub(super) type Class = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Variable(u32),
    Free(usize),
    Opaque(Constant),
    Lambda(Class),
    Apply(Class, Class),
}

/// The classes of some definitions and their subterms. It holds no id that a store could free.
#[derive(Default)]
pub(super) struct Classes {
    classes: HashMap<Key, Class>,
    keys: Vec<Key>,
    free_names: HashMap<Box<str>, usize>,
    /// By the terms of constants.
    constants: HashMap<Term, Class>,
}

impl Classes {
    pub fn key(&self, class: Class) -> Key {
        self.keys[class]
    }

    pub fn add(&mut self, key: Key) -> Class {
        *self.classes.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.keys.len() - 1
        })
    }

    pub fn has(&self, constant: Term) -> bool {
        self.constants.contains_key(&constant)
    }

    /// Adds a constant and all that it reaches. `added` gets each that is new, with its class.
    pub fn enter(
        &mut self,
        store: &mut Store,
        constant: Term,
        meter: &mut Meter,
        mut added: impl FnMut(Constant, Class),
    ) -> Result<()> {
        let (mut known, mut nodes) = (std::mem::take(&mut self.constants), Vec::new());
        let outcome =
            fold_unfolded(store, constant, &mut known, meter, |store, term, view, children| {
                let class = match (view, children) {
                    (View::Constant(_), &[body]) => body,
                    (View::Constant(constant), _) => self.add(Key::Opaque(constant)),
                    (View::Variable(index), _) => self.add(Key::Variable(index)),
                    (View::Free(name), _) => {
                        let next = self.free_names.len();
                        let number =
                            *self.free_names.entry(store.text(name)?.into()).or_insert(next);
                        self.add(Key::Free(number))
                    }
                    (View::Lambda(..), _) => self.add(Key::Lambda(children[0])),
                    (View::Apply(..), _) => self.add(Key::Apply(children[0], children[1])),
                };
                match view {
                    View::Constant(constant) => added(constant, class),
                    _ => nodes.push(term),
                }
                Ok(class)
            });
        nodes.iter().for_each(|node| _ = known.remove(node));
        self.constants = known;
        outcome.map(drop)
    }

    /// `root` with the constant that `name_of` has for a class in place of each largest subterm of that.
    ///
    /// What has `redex` inside it stays as it is, and the mark says what has become of that.
    pub fn replace(
        &self,
        store: &mut Store,
        (root, redex): (Term, Option<Term>),
        meter: &mut Meter,
        name_of: impl Fn(Class) -> Option<Constant>,
    ) -> Result<(Term, Option<Mark>)> {
        // The distinct nodes, children first.
        let mut nodes = Vec::new();
        store.fold(root, |term, view, children: &[Option<Class>]| -> Result<_> {
            meter.tick()?;
            meter.check_memory(nodes.len() * REPLACED_BYTES)?;
            let key = match view {
                View::Constant(_) => return Ok(self.constants.get(&term).copied()),
                View::Variable(index) => Some(Key::Variable(index)),
                View::Free(name) => self.free_names.get(store.text(name)?).copied().map(Key::Free),
                View::Lambda(..) => children[0].map(Key::Lambda),
                View::Apply(..) => children[0].zip(children[1]).map(|(f, a)| Key::Apply(f, a)),
            };
            let class = key.and_then(|key| self.classes.get(&key).copied());
            if !term.is_leaf() {
                nodes.try_reserve(1)?;
                nodes.push((term, class.and_then(&name_of)));
            }
            Ok(class.filter(|_| Some(term) != redex))
        })?;

        let (mut changed, mut mark) = (HashMap::new(), None);
        for (term, name) in nodes {
            meter.tick()?;
            let new = |child| changed.get(&child).copied().unwrap_or(child);
            let mut copy = match (name, store.view(term)?) {
                (Some(name), _) => store.constant(name),
                (_, View::Lambda(_, body)) => with_children(store, term, &[new(body)])?,
                (_, View::Apply(f, a)) => with_children(store, term, &[new(f), new(a)])?,
                _ => term,
            };
            if Some(term) == redex && name.is_some() {
                copy = store.apply(copy, copy)?;
                mark = Some(Mark::Name(copy));
            } else if Some(term) == redex {
                mark = Some(Mark::Redex(copy));
            }
            if copy != term {
                changed.try_reserve(1)?;
                changed.insert(term, copy);
            }
        }
        Ok((changed.get(&root).copied().unwrap_or(root), mark))
    }
}

/// About what [`Classes::replace`] keeps for each distinct node.
const REPLACED_BYTES: usize = 64;
