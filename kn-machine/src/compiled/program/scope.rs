//! What the variables around a subterm stand for. Scopes last, since a body is lowered only once it runs.

use crate::compiled::words::Ref;
use crate::error::{Error, Result, TryPush};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(pub u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    /// A value that is known only at run time, by the de Bruijn level of its binder.
    Variable(u32),
    Static(Ref),
    /// A static object that is a fixed-point combinator.
    Fixpoint(Ref),
    /// An index that is free in the query.
    Free(u32),
}

/// One binder. The `jump`s form a skew-binary ladder, so that a look-up takes logarithmic time.
#[derive(Clone, Copy)]
struct Node {
    binding: Binding,
    depth: u32,
    parent: ScopeId,
    jump: ScopeId,
    /// This scope and one more variable, once that is made, so that equal scopes have equal ids.
    with_variable: ScopeId,
    has_variables: bool,
    /// Whether it extends the first root.
    is_lasting: bool,
}

pub(super) struct Scopes(Vec<Node>);

impl Node {
    fn root(id: ScopeId, offset: u32) -> Node {
        Node {
            binding: Binding::Free(offset),
            depth: 0,
            parent: id,
            jump: id,
            with_variable: Scopes::EMPTY,
            has_variables: false,
            is_lasting: id == Scopes::EMPTY,
        }
    }
}

impl Default for Scopes {
    fn default() -> Self {
        Scopes(vec![Node::root(Scopes::EMPTY, 0)])
    }
}

impl Scopes {
    /// The scope of every definition. The others that have no binders last for one query.
    pub const EMPTY: ScopeId = ScopeId(0);

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    #[inline(always)]
    fn node(&self, scope: ScopeId) -> &Node {
        &self.0[scope.0 as usize]
    }

    fn next_id(&self) -> Result<ScopeId> {
        self.0.len().try_into().map(ScopeId).map_err(|_| Error::Exhausted)
    }

    /// A scope with no binders, whose indices lie `offset` further out than the query's.
    pub fn root(&mut self, offset: u32) -> Result<ScopeId> {
        let id = self.next_id()?;
        self.0.try_push(Node::root(id, offset)).map(|()| id)
    }

    pub fn bind(&mut self, parent: ScopeId, binding: Binding) -> Result<ScopeId> {
        let (id, first) = (self.next_id()?, self.node(parent));
        let second = self.node(first.jump);
        let merges = first.depth - second.depth == second.depth - self.node(second.jump).depth;
        self.0.try_push(Node {
            binding,
            depth: first.depth + 1,
            parent,
            jump: if merges { second.jump } else { parent },
            with_variable: Self::EMPTY,
            has_variables: first.has_variables || matches!(binding, Binding::Variable(_)),
            is_lasting: first.is_lasting,
        })?;
        Ok(id)
    }

    /// Goes under a binder that gets its value at run time. Gives its level too.
    #[inline]
    pub fn bind_variable(&mut self, parent: ScopeId) -> Result<(ScopeId, u32)> {
        let level = self.node(parent).depth + 1;
        if self.node(parent).with_variable == Self::EMPTY {
            self.0[parent.0 as usize].with_variable =
                self.bind(parent, Binding::Variable(level))?;
        }
        Ok((self.node(parent).with_variable, level))
    }

    #[inline(always)]
    pub fn has_variables(&self, scope: ScopeId) -> bool {
        self.node(scope).has_variables
    }

    /// Whether a term in this scope is part of a definition.
    #[inline(always)]
    pub fn is_lasting(&self, scope: ScopeId) -> bool {
        self.node(scope).is_lasting
    }

    #[inline]
    pub fn look_up(&self, scope: ScopeId, index: u32) -> Binding {
        let mut node = self.node(scope);
        let (wanted, beyond) = (node.depth.saturating_sub(index), index.saturating_sub(node.depth));
        while node.depth > wanted {
            let far = self.node(node.jump);
            node = if far.depth >= wanted { far } else { self.node(node.parent) };
        }
        match node.binding {
            Binding::Free(offset) => Binding::Free(offset.saturating_add(beyond)),
            bound => bound,
        }
    }
}
