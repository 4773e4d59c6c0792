//! Finds which subterms repeat, and where a `let` can name them.
//!
//! One node of the store can mean different things in different places, since its free indices can
//! reach different binders. Two places agree if the innermost binder that the node mentions is the
//! same, for that binder fixes all those outside it. A `let` for the node goes just inside it.

use hashbrown::HashMap;
use kn_machine::{Name, Store, Term, View};

use super::output::FOLD_BYTES;
use super::output::Output;
use crate::syntax::Result;
use crate::syntax::error::TryPush;

/// A place in [`Graph::vertices`].
pub(super) type Id = u32;

/// The vertex that stands for the whole term: a binder with no name, around the rest.
pub(super) const ROOT: Id = 0;

/// A subterm, as its parent refers to it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edge {
    Vertex(Id),
    /// The variable of this abstraction.
    Bound(Id),
    /// Any other leaf. An index counts from the root.
    Unbound(Term),
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Lambda(Name, Edge),
    Apply(Edge, Edge),
}

/// An abstraction or application, with one meaning.
pub(super) struct Vertex {
    pub form: Form,
    pub is_repeated: bool,
    /// The abstraction that it belongs just inside.
    pub home: Id,
    /// The first repeated vertex whose home this is, and the next with the same home as this.
    pub first_let: Option<Id>,
    pub next_let: Option<Id>,
}

pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
}

enum Step {
    Visit(Term),
    Finish(Id),
}

impl Graph {
    pub fn new(store: &Store, root: Term, out: &mut Output) -> Result<Self> {
        let innermost = innermost_indices(store, root, out)?;
        let mut graph = Graph { vertices: Vec::new() };
        let (mut known, mut finished) = (HashMap::new(), Vec::new());
        let (mut binders, mut edges) = (Vec::new(), Vec::new());
        let mut steps = vec![Step::Visit(root)];
        // Children are filled in when a vertex is finished.
        let hole = Edge::Vertex(ROOT);
        graph.add(Form::Lambda(Name::ANONYMOUS, hole), ROOT)?;
        while let Some(step) = steps.pop() {
            out.meter.tick()?;
            out.afford(graph.bytes() + innermost.len() * FOLD_BYTES)?;
            let binder = |index: u32| binders.iter().rev().nth(index as usize).copied();
            let edge = match step {
                Step::Visit(term) if term.is_leaf() => match store.view(term)? {
                    View::Variable(index) => match binder(index) {
                        Some(id) => Edge::Bound(id),
                        None => Edge::Unbound(store.variable(index - binders.len() as u32)?),
                    },
                    _ => Edge::Unbound(term),
                },
                Step::Visit(term) => {
                    let index = innermost[&term];
                    let home = index.and_then(binder).unwrap_or(ROOT);
                    // Indices that are free in the whole term mean the same only at equal depths.
                    let depth = index.filter(|_| home == ROOT).map(|_| binders.len() as u32);
                    if let Some(&id) = known.get(&(term, home, depth)) {
                        graph.vertices[id as usize].is_repeated = true;
                        Edge::Vertex(id)
                    } else {
                        steps.try_reserve(3)?;
                        let id = graph.vertices.len() as Id;
                        steps.push(Step::Finish(id));
                        match store.view(term)? {
                            View::Lambda(hint, body) => {
                                graph.add(Form::Lambda(hint, hole), home)?;
                                binders.try_push(id)?;
                                steps.push(Step::Visit(body));
                            }
                            View::Apply(operator, operand) => {
                                graph.add(Form::Apply(hole, hole), home)?;
                                steps.extend([Step::Visit(operand), Step::Visit(operator)]);
                            }
                            _ => unreachable!("a leaf"),
                        }
                        known.try_reserve(1).map_err(kn_machine::Error::from)?;
                        known.insert((term, home, depth), id);
                        continue;
                    }
                }
                Step::Finish(id) => {
                    if graph.fill(id, &mut edges) {
                        binders.pop();
                    }
                    finished.try_push(id)?;
                    Edge::Vertex(id)
                }
            };
            edges.try_push(edge)?;
        }
        graph.fill(ROOT, &mut edges);
        graph.chain_lets(&finished);
        Ok(graph)
    }

    /// The memory that it takes, with the tables that built it.
    pub fn bytes(&self) -> usize {
        self.vertices.len() * (size_of::<Vertex>() + FOLD_BYTES)
    }

    fn add(&mut self, form: Form, home: Id) -> Result<()> {
        if self.vertices.len() == Id::MAX as usize {
            return Err(kn_machine::Error::Exhausted.into());
        }
        let vertex = Vertex { form, is_repeated: false, home, first_let: None, next_let: None };
        Ok(self.vertices.try_push(vertex)?)
    }

    /// Gives a vertex its children, the last of `edges`. Tells whether it is an abstraction.
    fn fill(&mut self, id: Id, edges: &mut Vec<Edge>) -> bool {
        let mut child = || edges.pop().expect("children finish first");
        let form = &mut self.vertices[id as usize].form;
        match form {
            Form::Lambda(_, body) => *body = child(),
            Form::Apply(operator, operand) => (*operand, *operator) = (child(), child()),
        }
        matches!(form, Form::Lambda(..))
    }

    /// Lists the repeated vertices of each home in the order that they finished, parts first.
    fn chain_lets(&mut self, finished: &[Id]) {
        for &id in finished.iter().rev() {
            let Vertex { is_repeated, home, .. } = self.vertices[id as usize];
            if is_repeated {
                let next = self.vertices[home as usize].first_let.replace(id);
                self.vertices[id as usize].next_let = next;
            }
        }
    }
}

/// For each abstraction and application, a lower bound on its free indices, or `None` if it has none.
fn innermost_indices(
    store: &Store,
    root: Term,
    out: &mut Output,
) -> Result<HashMap<Term, Option<u32>>> {
    let mut innermost = HashMap::new();
    store.fold(root, |term, view, children: &[Indices]| -> Result<Indices> {
        out.meter.tick()?;
        let indices = match (view, children) {
            (View::Variable(index), _) => return Ok(Indices::of(index)),
            (_, [body]) => body.outside_binder(),
            (_, [operator, operand]) => operator.union(*operand),
            _ => return Ok(Indices::NONE),
        };
        out.afford(innermost.len() * FOLD_BYTES)?;
        innermost.try_reserve(1).map_err(kn_machine::Error::from)?;
        innermost.insert(term, indices.least());
        Ok(indices)
    })?;
    Ok(innermost)
}

/// A set of free indices in constant space: exact below 64, and from there on a range around them.
/// Too large a set can only put a `let` further inside than it need be.
#[derive(Clone, Copy)]
struct Indices {
    near: u64,
    far_least: u32,
    far_greatest: u32,
}

impl Indices {
    const NONE: Indices = Indices { near: 0, far_least: u32::MAX, far_greatest: 0 };

    fn of(index: u32) -> Self {
        match 1u64.checked_shl(index) {
            Some(near) => Indices { near, ..Self::NONE },
            None => Indices { near: 0, far_least: index, far_greatest: index },
        }
    }

    fn union(self, other: Self) -> Self {
        Indices {
            near: self.near | other.near,
            far_least: self.far_least.min(other.far_least),
            far_greatest: self.far_greatest.max(other.far_greatest),
        }
    }

    fn outside_binder(self) -> Self {
        let near = self.near >> 1 | u64::from(self.far_least == u64::BITS) << (u64::BITS - 1);
        if self.far_greatest <= u64::BITS {
            return Indices { near, ..Self::NONE };
        }
        let far_least = u64::BITS.max(self.far_least - 1);
        Indices { near, far_least, far_greatest: self.far_greatest - 1 }
    }

    fn least(self) -> Option<u32> {
        match self.near {
            0 => (self.far_greatest > 0).then_some(self.far_least),
            near => Some(near.trailing_zeros()),
        }
    }
}
