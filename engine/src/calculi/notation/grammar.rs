//! What a calculus tells the parser and the printer.

use super::{Form, Layout};
use crate::calculi::terms::{Head, Name, Operator, Result, Tree};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::Dialect;

/// What a name in a term is.
pub enum Word<O: Operator> {
    Atom(Tree<O>),
    /// The head of a node whose one part is the operand that follows.
    Function(Head<O>),
}

/// The concrete syntax of a calculus.
///
/// Variables, integers, abstraction, application, parentheses and `let` come with every grammar.
/// The parser builds trees in which every variable is still [`Head::Free`]. A `level` counts the
/// enclosing quotations less the enclosing antiquotations.
pub trait Grammar: Operator {
    const DIALECT: &'static Dialect;
    const FORMS: &'static [Form<Self>];
    /// What an error says that a type can be.
    const TYPES: &'static str = "a type";

    fn word(name: Name, _level: u32) -> Word<Self> {
        Word::Atom(Tree::leaf(Head::Free(name)))
    }

    /// What a name in a type is, if it is anything.
    fn type_variable(_name: Name) -> Option<Tree<Self>> {
        None
    }

    /// What a function word means where no operand follows it.
    fn unapplied(head: Head<Self>) -> Tree<Self> {
        eta_expansion(head)
    }

    /// `\pattern. body`.
    fn function(pattern: &Tree<Self>, body: Tree<Self>, _level: u32) -> Result<Tree<Self>> {
        plain_function(pattern, body)
    }

    /// `let variable = value in body`, where `value` is [`Head::Recursive`].
    fn local(
        variable: &Tree<Self>,
        value: Tree<Self>,
        body: Tree<Self>,
        level: u32,
    ) -> Result<Tree<Self>> {
        Ok(Tree::apply(Self::function(variable, body, level)?, value))
    }

    /// Checks a node that was just read, and removes its sugar.
    fn finish(node: Tree<Self>) -> Result<Tree<Self>> {
        Ok(node)
    }

    /// The meaning of a definition that does mention itself.
    fn recursive(node: &Tree<Self>, scope: &Tree<Self>) -> Result<Tree<Self>> {
        Ok(Tree::apply(fixed_point(node), Tree::new(Head::Lambda, [scope.clone()])))
    }

    /// Lays out a node that its form does not describe, and gives its precedence.
    fn layout<'t>(_node: &'t Tree<Self>, _layout: &mut Layout<'t, Self>) -> Option<u8> {
        None
    }
}

/// `\x. head x`.
pub fn eta_expansion<O: Operator>(head: Head<O>) -> Tree<O> {
    let name = Name::from("x");
    Tree::lambda(&name, Tree::new(head, [Tree::leaf(Head::Free(name.clone()))]))
}

/// An abstraction whose pattern must be a variable.
pub fn plain_function<O: Operator>(pattern: &Tree<O>, body: Tree<O>) -> Result<Tree<O>> {
    match pattern.head() {
        Head::Free(name) => Ok(Tree::lambda(name, body)),
        _ => Err(refuse(pattern, "expected a name to bind")),
    }
}

/// A syntax error at `node`.
#[cold]
pub fn refuse<O: Operator>(node: &Tree<O>, message: &str) -> Failure {
    Failure::at(FailureKind::Syntax, node.span(), message)
}

/// Curry's fixed-point combinator, placed at `node`, and η-expanded so that it also works by value.
pub fn fixed_point<O: Operator>(node: &Tree<O>) -> Tree<O> {
    let variable = |index| node.replaced(Head::Bound(index), []);
    let apply = |operator, operand| node.replaced(Head::Apply, [operator, operand]);
    let lambda = |name: &str, body| node.replaced(Head::Lambda, [Tree::bind(&name.into(), body)]);
    let again = lambda("v", apply(apply(variable(1), variable(1)), variable(0)));
    let double = lambda("x", apply(variable(0), variable(0)));
    lambda("g", apply(double, lambda("x", apply(variable(1), again))))
}
