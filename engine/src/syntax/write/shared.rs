//! `.lam` with a `let` for each repeated subterm.

use kn_machine::{Store, Term};

use super::Namer;
use super::layout::{self, Notation, Shape};
use super::notations::Named;
use super::output::Output;
use super::sharing::{Edge, Form, Graph, Id, ROOT, Vertex};
use crate::syntax::Result;

pub(super) fn write(store: &Store, term: Term, namer: &mut Namer, out: &mut Output) -> Result<()> {
    let graph = Graph::new(store, term, out)?;
    let mut levels = Vec::new();
    levels.try_reserve_exact(graph.vertices.len())?;
    levels.resize(graph.vertices.len(), Levels::default());
    let mut notation = Shared { store, named: Named::new(store, namer), graph, levels, lets: 0 };
    let root = notation.scope(ROOT, notation.vertex(ROOT).first_let);
    layout::write(&mut notation, root, None, &mut Vec::new(), out).map(drop)
}

struct Shared<'a> {
    store: &'a Store,
    named: Named<'a>,
    graph: Graph,
    levels: Vec<Levels>,
    lets: usize,
}

/// How many binders, `let`s included, are around those of a vertex.
#[derive(Clone, Copy, Default)]
struct Levels {
    of_let: u32,
    of_lambda: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Node {
    /// A subterm, by its name if it has one.
    Use(Edge),
    /// A repeated vertex, in full.
    Value(Id),
    /// The definition of a repeated vertex, and all that follows it.
    Let(Id),
}

impl Shared<'_> {
    fn vertex(&self, id: Id) -> &Vertex {
        &self.graph.vertices[id as usize]
    }

    /// The inside of the abstraction `home`, from the definition `next` on.
    fn scope(&self, home: Id, next: Option<Id>) -> Node {
        match (next, self.vertex(home).form) {
            (Some(id), _) => Node::Let(id),
            (None, Form::Lambda(_, body)) => Node::Use(body),
            (None, Form::Apply(..)) => unreachable!("a home is an abstraction"),
        }
    }
}

impl Notation for Shared<'_> {
    type Node = Node;

    fn shape(&self, node: Node) -> Result<Shape<Node>> {
        let id = match node {
            Node::Let(id) => {
                let Vertex { home, next_let, .. } = *self.vertex(id);
                return Ok(Shape::Let(Node::Value(id), self.scope(home, next_let)));
            }
            Node::Value(id) => id,
            Node::Use(Edge::Vertex(id)) if !self.vertex(id).is_repeated => id,
            Node::Use(_) => return Ok(Shape::Leaf),
        };
        Ok(match self.vertex(id).form {
            Form::Lambda(..) => Shape::Lambda(self.scope(id, self.vertex(id).first_let)),
            Form::Apply(operator, operand) => Shape::Apply(Node::Use(operator), Node::Use(operand)),
        })
    }

    fn leaf(&mut self, node: Node, out: &mut Output) -> Result<()> {
        let level = match node {
            Node::Use(Edge::Vertex(id)) => self.levels[id as usize].of_let,
            Node::Use(Edge::Bound(id)) => self.levels[id as usize].of_lambda,
            Node::Use(Edge::Unbound(term)) => {
                return self.named.unbound(self.store.view(term)?, out);
            }
            _ => unreachable!("not a leaf"),
        };
        self.named.namer.bound(level as usize, out.bytes)
    }

    /// A definition's name is entered before its value, where it would make the value recursive.
    fn enter(&mut self, node: Node, out: &mut Output) -> Result<()> {
        let level = self.depth();
        match node {
            Node::Let(id) => {
                self.levels[id as usize].of_let = level;
                self.lets += 1;
                self.named.namer.enter(&format!("t{}", self.lets), out.bytes)
            }
            Node::Value(id) | Node::Use(Edge::Vertex(id)) => {
                let Form::Lambda(hint, _) = self.vertex(id).form else {
                    unreachable!("not a binder")
                };
                self.levels[id as usize].of_lambda = level;
                self.named.namer.enter(self.store.text(hint)?, out.bytes)
            }
            Node::Use(_) => unreachable!("not a binder"),
        }
    }

    fn depth(&self) -> u32 {
        self.named.depth()
    }

    fn leave_to(&mut self, depth: u32) {
        self.named.leave_to(depth);
    }

    fn bytes(&self) -> usize {
        self.graph.bytes() + self.named.bytes()
    }
}
