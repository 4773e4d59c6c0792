//! Terms as they are written, with their annotations.

use std::ops::{Index, Range};

use super::Entry;

/// Bytes of a piece's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn of(self, text: &str) -> &str {
        &text[self.range()]
    }
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub(super) u32);

        impl $name {
            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A term. Equal text with the same binders around it may be one `Expr`.
    Expr,
    /// A distinct name of the piece, qualified or not.
    Symbol,
    /// A bound variable. Two binders may share one if neither lies in the other and both have the
    /// same annotation, so a term's type does not depend on where the term stands. A binder without
    /// an annotation shares with none.
    Variable
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Type,
    Global(Symbol),
    Variable(Variable),
    /// A head and one or more operands, as a range of [`Syntax::spine`].
    Apply(u32, u32),
    Arrow(Expr, Expr),
    Product(Variable, Expr),
    Lambda(Variable, Expr),
    /// `{ t }` in a pattern, with the variable that stands for what it matches.
    Guard(Variable, Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub name: Symbol,
    pub annotation: Option<Expr>,
    /// How many binders of this name lie around it.
    pub shadows: u32,
}

/// The entries of a piece and their terms.
#[derive(Default)]
pub struct Syntax {
    pub entries: Vec<Entry>,
    /// For each entry in turn, the globals that it names, each where it first does.
    pub mentions: Vec<(Symbol, Span)>,
    /// Where each symbol is first written.
    pub symbols: Vec<Span>,
    pub(super) nodes: Vec<Node>,
    /// By node, the union of the [`Variable::bit`]s of the variables in it.
    pub(super) variables: Vec<u32>,
    /// By node, if the text was parsed [`Apart`](super::Mode::Apart).
    pub(super) spans: Vec<Span>,
    pub(super) spines: Vec<Expr>,
    pub(super) binders: Vec<Binder>,
}

impl Variable {
    /// One bit, which many variables share.
    #[inline(always)]
    pub fn bit(self) -> u32 {
        1 << (self.0 % u32::BITS)
    }
}

impl Syntax {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn variable_count(&self) -> usize {
        self.binders.len()
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        (0..self.binders.len() as u32).map(Variable)
    }

    #[inline(always)]
    pub fn spine(&self, start: u32, end: u32) -> &[Expr] {
        &self.spines[start as usize..end as usize]
    }

    /// The head and the operands of `expr`, through any parentheses.
    pub fn unapply(&self, mut expr: Expr) -> (Expr, Vec<Expr>) {
        let mut operands = Vec::new();
        while let Node::Apply(start, end) = self[expr] {
            let spine = self.spine(start, end);
            operands.extend(spine[1..].iter().rev());
            expr = spine[0];
        }
        operands.reverse();
        (expr, operands)
    }

    /// Whether `expr` may hold a variable whose bit is among `bits`.
    #[inline(always)]
    pub fn may_hold(&self, expr: Expr, bits: u32) -> bool {
        self.variables[expr.index()] & bits != 0
    }

    pub fn span(&self, expr: Expr) -> Option<Span> {
        self.spans.get(expr.index()).copied()
    }

    pub fn mentions_of(&self, entry: &Entry) -> &[(Symbol, Span)] {
        &self.mentions[entry.mentions.clone()]
    }

    pub fn name_of(&self, variable: Variable) -> Span {
        self.symbols[self[variable].name.index()]
    }
}

impl Index<Expr> for Syntax {
    type Output = Node;

    #[inline(always)]
    fn index(&self, expr: Expr) -> &Node {
        &self.nodes[expr.index()]
    }
}

impl Index<Variable> for Syntax {
    type Output = Binder;

    #[inline(always)]
    fn index(&self, variable: Variable) -> &Binder {
        &self.binders[variable.index()]
    }
}
