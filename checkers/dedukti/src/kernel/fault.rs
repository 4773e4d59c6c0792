//! Why an entry does not pass.

use kn_machine::{Constant, Error, Term};

use super::Gap;
use crate::syntax::{Expr, Variable};

pub type Judged<T> = Result<T, Box<Fault>>;

pub enum Fault {
    /// The entry is wrong, at this term.
    Wrong(Expr, Problem),
    /// A limit was reached, or a guard failed.
    Stopped(Error),
    /// The verdict or the answer might be another if this constant had all its equations.
    Incomplete(Constant, Gap),
}

pub enum Problem {
    Mismatch {
        expected: Term,
        found: Term,
    },
    /// The annotation of a binder is not the type that its variable must have.
    Annotation {
        expected: Term,
        found: Term,
    },
    /// The term is an operand of something that has this type.
    NotAFunction(Term),
    /// The term is an abstraction, and should have this type.
    NotAProduct(Term),
    /// The term should have type `Type`, and has this.
    NotAType(Term),
    /// The term should have type `Type` or `Kind`, and has this.
    NotATypeOrKind(Term),
    IsAKind,
    NoAnnotation,
    /// The type that a pattern should have names a variable that is not in its scope.
    Escapes(Term),
    GuardUsesBinder,
    /// A left side is well typed only if these terms are equal, and they never are.
    Unsatisfiable(Term, Term),
    NotMiller,
    NotLinear(Variable),
    /// The right side needs these types of a variable's two occurrences to be equal.
    Repeated(Variable, [Term; 2]),
    /// A variable has another number of operands than where it first occurs.
    Arity(Variable, usize),
    /// An assertion of equality fails, on these terms or these types.
    NotEqual(Term, Term),
    /// A negated assertion fails.
    Holds,
}

impl Problem {
    pub fn at<T>(self, expr: Expr) -> Judged<T> {
        Err(Box::new(Fault::Wrong(expr, self)))
    }
}

impl From<Error> for Box<Fault> {
    #[cold]
    fn from(error: Error) -> Self {
        Box::new(Fault::Stopped(error))
    }
}
