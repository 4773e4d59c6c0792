//! Hash-consing, and the substitutions of a type checker that names the variables of its context.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use smallvec::SmallVec;

use super::{Loose, Name, Node, Store, Term, View, tag};
use crate::error::{Error, Result, TryPush, try_extend_to};
use crate::query::Meter;

/// Nodes that a substitution rebuilds before it starts to remember them: small terms need no table.
const UNREMEMBERED: usize = 64;

/// What an interned node takes in a table that is half full.
const BYTES_PER_ENTRY: usize = 34;

/// Builds each distinct term of one [`Store`] once, so that `==` on ids compares whole terms.
///
/// Hints count as part of a term. Give every binder [`Name::ANONYMOUS`] to identify terms that
/// differ only in those. Drop an interner when a scope frees terms that it has seen, or the store is
/// cleared: it would go on to give their stale ids. It outlives a rollback.
///
/// ```
/// use kn_machine::{Interner, Limits, Meter, Store};
///
/// let (store, interner) = (&mut Store::new(), &mut Interner::default());
/// let meter = &mut Meter::new(&Limits::NONE);
/// let (f, x) = (store.name("f")?, store.name("x")?);
/// let (operator, operand) = (store.free(f)?, store.free(x)?);
/// let call = interner.apply(store, operator, operand)?;
///
/// let body = interner.bind(store, call, &[f, x], meter)?;
/// assert_eq!(interner.instantiate(store, body, &[operator, operand], meter)?, call);
/// # Ok::<(), kn_machine::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Interner {
    nodes: HashMap<Key, Term>,
    /// What is known of each node of the store, and of each that it has imported.
    slots: [Vec<Slot>; 2],
    /// The store's count of releases when the imported nodes were seen.
    releases: u64,
    /// The path of the running substitution, kept for its room.
    path: Vec<Pending>,
}

/// A node's two words, with the one tag that no term has in place of a hint's.
type Key = u64;

#[derive(Clone, Copy, Debug)]
enum Slot {
    Unseen,
    Interned(Summary),
    Twin(Term),
}

/// What lets a substitution skip a term.
#[derive(Clone, Copy, Debug)]
struct Summary {
    loose: Loose,
    /// One more than the index of its latest free name, or 0.
    names: u32,
}

/// A node whose part is being rebuilt.
#[derive(Clone, Copy, Debug)]
enum Pending {
    Body { node: Term, hint: Name },
    Operator { node: Term, operand: Term },
    Operand { node: Term, operator: Term },
}

impl Interner {
    /// An interner with room for this many nodes, if the system grants it.
    pub fn with_capacity(nodes: usize) -> Self {
        let mut interner = Self::default();
        _ = interner.nodes.try_reserve(nodes);
        interner
    }

    /// About the bytes that the interned terms take, here and in the store.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.nodes.len() * BYTES_PER_ENTRY
            + self.slots[0].len() * (size_of::<Node>() + size_of::<Slot>())
    }

    /// [`Store::apply`], interned.
    #[inline]
    pub fn apply(&mut self, store: &mut Store, operator: Term, operand: Term) -> Result<Term> {
        let (operator, operand) = (self.intern(store, operator)?, self.intern(store, operand)?);
        self.node(store, View::Apply(operator, operand))
    }

    /// [`Store::lambda`], interned.
    #[inline]
    pub fn lambda(&mut self, store: &mut Store, hint: Name, body: Term) -> Result<Term> {
        let body = self.intern(store, body)?;
        self.node(store, View::Lambda(hint, body))
    }

    /// The interned twin of any term, such as a machine's result. It visits only nodes that are new.
    #[inline]
    pub fn intern(&mut self, store: &mut Store, term: Term) -> Result<Term> {
        if self.summary(term).is_some() { Ok(term) } else { self.copy(store, term) }
    }

    /// Whether `index` may be loose in the interned `term`. It is exact unless the term has an
    /// index above 30.
    #[inline]
    pub fn may_use(&self, term: Term, index: u32) -> bool {
        self.summary(term).is_none_or(|Summary { loose, .. }| {
            index < loose.bound() && loose.mask().is_none_or(|mask| mask >> index & 1 != 0)
        })
    }

    /// The body of as many abstractions as there are `operands`, with those in place of its bound
    /// variables, the last for index 0.
    ///
    /// An operand that is used must have no index past its binders, or the result is
    /// [`Error::OpenDefinition`].
    #[inline]
    pub fn instantiate(
        &mut self,
        store: &mut Store,
        body: Term,
        operands: &[Term],
        meter: &mut Meter,
    ) -> Result<Term> {
        let is_touched = |summary: Summary, depth| summary.loose.bound() > depth;
        self.substitute(store, body, meter, is_touched, |interner, store, leaf, depth| {
            let Some(&operand) = operands.iter().nth_back((leaf.payload() - depth) as usize) else {
                return store.variable(leaf.payload() - operands.len() as u32);
            };
            let operand = interner.intern(store, operand)?;
            let is_closed = interner.summary(operand).is_some_and(|it| it.loose.bound() == 0);
            if is_closed { Ok(operand) } else { Err(Error::OpenDefinition) }
        })
    }

    /// The inverse of [`instantiate`](Self::instantiate): `term` as the body of an abstraction for
    /// each of the free `names`, the last innermost.
    pub fn bind(
        &mut self,
        store: &mut Store,
        term: Term,
        names: &[Name],
        meter: &mut Meter,
    ) -> Result<Term> {
        let Some(earliest) = names.iter().min() else { return self.intern(store, term) };
        let count = u32::try_from(names.len()).map_err(|_| Error::Exhausted)?;
        let mut indices = HashMap::new();
        indices.try_reserve(names.len())?;
        indices.extend(names.iter().zip((0..count).rev()).map(|(name, index)| (name.0, index)));
        let is_touched =
            |summary: Summary, depth| summary.names > earliest.0 || summary.loose.bound() > depth;
        self.substitute(store, term, meter, is_touched, |_, store, leaf, depth| {
            match (leaf.tag(), indices.get(&leaf.payload())) {
                (tag::VARIABLE, _) => store.variable(leaf.payload().saturating_add(count)),
                (_, Some(index)) => store.variable(index.saturating_add(depth)),
                (_, None) => Ok(leaf),
            }
        })
    }

    #[inline(always)]
    fn summary(&self, term: Term) -> Option<Summary> {
        match term.tag() {
            tag::LAMBDA | tag::APPLY => match self.slot(term) {
                Slot::Interned(summary) => Some(summary),
                _ => None,
            },
            tag::VARIABLE => Some(Summary { loose: Loose::of_index(term.payload()), names: 0 }),
            tag::FREE => Some(Summary { loose: Loose::CLOSED, names: term.payload() + 1 }),
            tag::CONSTANT => Some(Summary { loose: Loose::CLOSED, names: 0 }),
            _ => None,
        }
    }

    /// The one node with this view, whose children are interned.
    #[inline(always)]
    fn node(&mut self, store: &mut Store, view: View) -> Result<Term> {
        self.find_or(view, || store.build(view))
    }

    #[inline(always)]
    fn find_or(&mut self, view: View, build: impl FnOnce() -> Result<Term>) -> Result<Term> {
        let (first, second) = match view {
            View::Lambda(hint, body) => (hint.bits() | tag::CONSTANT, body.bits()),
            View::Apply(operator, operand) => (operator.bits(), operand.bits()),
            _ => unreachable!("leaves take no node"),
        };
        self.nodes.try_reserve(1)?;
        let term = match self.nodes.entry(Key::from(first) << 32 | Key::from(second)) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(slot) => *slot.insert(build()?),
        };
        self.summarize(term, view).map(|()| term)
    }

    #[inline(always)]
    fn summarize(&mut self, term: Term, view: View) -> Result<()> {
        let of = |child| self.summary(child).ok_or(Error::InvalidId);
        let summary = match view {
            View::Lambda(_, body) => of(body).map(|it| Summary { loose: it.loose.bind(), ..it })?,
            View::Apply(operator, operand) => {
                let (left, right) = (of(operator)?, of(operand)?);
                Summary { loose: left.loose.union(right.loose), names: left.names.max(right.names) }
            }
            _ => unreachable!("leaves take no node"),
        };
        self.fill(term, Slot::Interned(summary))
    }

    #[inline(always)]
    fn slot(&self, node: Term) -> Slot {
        let slots = &self.slots[usize::from(node.tag() & tag::IMPORTED != 0)];
        slots.get(node.payload() as usize).copied().unwrap_or(Slot::Unseen)
    }

    #[inline(always)]
    fn fill(&mut self, node: Term, slot: Slot) -> Result<()> {
        let (slots, index) = (
            &mut self.slots[usize::from(node.tag() & tag::IMPORTED != 0)],
            node.payload() as usize,
        );
        if index == slots.len() {
            return slots.try_push(slot);
        } else if index > slots.len() {
            try_extend_to(slots, index + 1, Slot::Unseen)?;
        }
        slots[index] = slot;
        Ok(())
    }

    #[inline(never)]
    fn copy(&mut self, store: &mut Store, root: Term) -> Result<Term> {
        // After a rollback, other definitions take the places of those that were freed.
        if std::mem::replace(&mut self.releases, store.imports.releases) != self.releases {
            self.slots[1].clear();
        }
        let (mut path, mut term) = (SmallVec::<[Term; 32]>::new(), root);
        loop {
            let twin = |term: Term| match if term.is_leaf() {
                Slot::Twin(term)
            } else {
                self.slot(term)
            } {
                Slot::Interned(_) => Ok(term),
                Slot::Twin(twin) => Ok(twin),
                Slot::Unseen => Err(term),
            };
            let view = match (twin(term), store.view(term)?) {
                (Ok(twin), _) => return Ok(twin),
                (_, View::Lambda(hint, body)) => twin(body).map(|body| View::Lambda(hint, body)),
                (_, View::Apply(f, a)) => twin(f).and_then(|f| twin(a).map(|a| View::Apply(f, a))),
                _ => return Err(Error::InvalidId),
            };
            match view {
                Ok(view) => {
                    // A node that is the first of its kind is interned where it lies.
                    let is_fit = term.tag() & tag::IMPORTED == 0 && store.view(term)? == view;
                    let twin =
                        self.find_or(view, || if is_fit { Ok(term) } else { store.build(view) })?;
                    if twin != term {
                        self.fill(term, Slot::Twin(twin))?;
                    }
                    let Some(parent) = path.pop() else { return Ok(twin) };
                    term = parent;
                }
                Err(child) => {
                    path.try_reserve(1).map_err(|_| Error::Exhausted)?;
                    path.push(std::mem::replace(&mut term, child));
                }
            }
        }
    }

    /// Rebuilds what `is_touched` under its number of binders, with `replace` for such leaves.
    #[inline(always)]
    fn substitute(
        &mut self,
        store: &mut Store,
        root: Term,
        meter: &mut Meter,
        is_touched: impl Fn(Summary, u32) -> bool,
        replace: impl Fn(&mut Self, &mut Store, Term, u32) -> Result<Term>,
    ) -> Result<Term> {
        let (mut term, mut depth) = (self.intern(store, root)?, 0);
        let (mut known, mut rebuilt) = (None::<HashMap<_, _>>, 0);
        self.path.clear();
        loop {
            let mut done = if !is_touched(self.summary(term).ok_or(Error::InvalidId)?, depth) {
                term
            } else if term.is_leaf() {
                replace(self, store, term, depth)?
            } else if let Some(&done) = known.as_ref().and_then(|known| known.get(&(term, depth))) {
                done
            } else {
                let (pending, part, binders) = match store.view(term)? {
                    View::Lambda(hint, body) => (Pending::Body { node: term, hint }, body, 1),
                    View::Apply(f, operand) => (Pending::Operator { node: term, operand }, f, 0),
                    _ => return Err(Error::InvalidId),
                };
                self.path.try_push(pending)?;
                (term, depth) = (part, depth + binders);
                continue;
            };
            term = loop {
                let (node, view) = match self.path.pop() {
                    None => return Ok(done),
                    Some(Pending::Operator { node, operand }) => {
                        self.path.push(Pending::Operand { node, operator: done });
                        break operand;
                    }
                    Some(Pending::Operand { node, operator }) => {
                        (node, View::Apply(operator, done))
                    }
                    Some(Pending::Body { node, hint }) => {
                        depth -= 1;
                        (node, View::Lambda(hint, done))
                    }
                };
                done = self.node(store, view)?;
                rebuilt += 1;
                if rebuilt > UNREMEMBERED {
                    let known = known.get_or_insert_default();
                    known.try_reserve(1)?;
                    known.insert((node, depth), done);
                    meter.check_memory(self.bytes())?;
                    meter.tick()?;
                }
            };
        }
    }
}
