//! Bodies: the pieces that a term is lowered to.

use super::scope::ScopeId;
use crate::compiled::words::{Header, Ref, is_ref, number_in, word_for};
use crate::store::{Constant, Name, Term};

/// A value that needs no work: a static object, or a slot of the environment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Atom(pub(super) u32);

impl Atom {
    pub const fn slot(number: u32) -> Atom {
        Atom(word_for(number))
    }

    pub const fn object(object: Ref) -> Atom {
        Atom(object.word())
    }

    #[inline(always)]
    pub const fn as_object(self) -> Option<Ref> {
        Ref::of(self.0)
    }

    /// What stands in its slot of `env`, or else what `object` makes of it.
    #[inline(always)]
    pub fn pick<T: Copy>(self, env: &[T], object: impl FnOnce(Ref) -> T) -> T {
        if is_ref(self.0) { object(Ref::new(self.0)) } else { env[number_in(self.0) as usize] }
    }

    /// What stands in its slot, if `env` goes that far.
    pub fn find<T: Copy>(self, env: &[T]) -> Option<T> {
        env.get(number_in(self.0) as usize).copied().filter(|_| !is_ref(self.0))
    }

    #[inline(always)]
    pub fn get(self, env: &[u32]) -> u32 {
        self.pick(env, Ref::word)
    }
}

/// Gives each of `words` what its atom stands for. A wide closure mostly takes slots that lie in a row.
#[inline(always)]
pub(crate) fn gather(words: &mut [u32], atoms: &[Atom], env: &[u32]) {
    const ROW: usize = 8;
    let ((rows, words), (atom_rows, atoms)) =
        (words.as_chunks_mut::<ROW>(), atoms.as_chunks::<ROW>());
    for (row, atoms) in rows.iter_mut().zip(atom_rows) {
        let first = number_in(atoms[0].0);
        let slots: [u32; ROW] = std::array::from_fn(|at| Atom::slot(first + at as u32).0);
        if slots.iter().zip(atoms).fold(0, |odd, (slot, atom)| odd | slot ^ atom.0) == 0 {
            row.copy_from_slice(&env[first as usize..][..ROW]);
        } else {
            row.iter_mut().zip(atoms).for_each(|(word, atom)| *word = atom.get(env));
        }
    }
    words.iter_mut().zip(atoms).for_each(|(word, atom)| *word = atom.get(env));
}

impl std::fmt::Display for Atom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.as_object() {
            Some(object) => write!(f, "@{}", object.word()),
            None => write!(f, "x{}", number_in(self.0)),
        }
    }
}

/// An abstraction with its body, or an application on its own.
///
/// It runs in an environment of slots: its captures; then the abstraction itself, if it is recursive
/// and not static; then the parameter, if that is used; then each object that it allocates.
#[derive(Clone, Copy)]
pub(crate) struct Body {
    pub captures: u32,
    pub has_self: bool,
    pub has_parameter: bool,
    /// Whether running it takes a step: it is the right side of a rule, or a recursive definition.
    pub fires: bool,
    /// The β-steps that are counted when it takes an operand: its own, and those that outer binders have
    /// left to it. A call has none.
    pub betas: u8,
    pub role: Role,
    pub label: Label,
    /// A bound on the words that one run reads, allocates and pushes.
    pub weight: u32,
    pub(super) form: Form,
}

/// What an object with the header of a body reads back as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Label {
    /// An abstraction with this hint.
    Hint(Name),
    /// This constant, applied to the fields.
    Call(Constant),
    /// A literal. Its fields are no references.
    Number,
}

/// What a body is the body of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Thunk,
    Lambda,
    /// An abstraction that refers to itself, in place of a fixed-point combinator.
    Knot,
    /// An abstraction whose body is written as another, or a call that no rule takes at its next operand.
    Curried,
    /// One of those whose inner abstraction captures the first slots, in order.
    Prefix,
    /// `λp. p a b`, with `a` and `b` for fields.
    Pair,
    /// A value and the variables of patterns that it holds, which nothing may look into.
    Sealed,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// It has not been entered. Its captures are the variables listed from `levels` on.
    Pending { term: Term, scope: ScopeId, levels: u32 },
    /// The program's atoms from `first`: so many for objects, so many operands, and the head.
    Lowered { first: u32, objects: u32, operands: u32 },
    /// A call whose constant has not been looked at.
    Call,
    /// One of the program's steps of matching.
    Step(u32),
}

impl Form {
    /// For a body that is about to be written.
    pub const BLANK: Form = Form::Lowered { first: 0, objects: 0, operands: 0 };
}

impl Body {
    /// The weight of a body that has not been lowered: too much for the quick ways to run it.
    const UNKNOWN_WEIGHT: u32 = u32::MAX / 2;

    pub(super) const fn new(role: Role, hint: Name, captures: u32, form: Form) -> Body {
        let (weight, label) = (Self::UNKNOWN_WEIGHT, Label::Hint(hint));
        Body {
            captures,
            has_self: false,
            has_parameter: false,
            fires: false,
            betas: 1,
            role,
            label,
            weight,
            form,
        }
    }

    /// The slots that are filled when it begins to run.
    pub fn slots(&self) -> u32 {
        self.captures + u32::from(self.has_self) + u32::from(self.has_parameter)
    }

    #[inline(always)]
    pub fn is_lowered(&self) -> bool {
        !matches!(self.form, Form::Pending { .. } | Form::Call)
    }

    /// Whether it only keeps an operand, and counts no step for that.
    pub fn is_free(&self) -> bool {
        self.betas == 0 && matches!(self.role, Role::Curried | Role::Prefix)
    }

    /// What follows the captures in the environment of the abstraction `this`.
    #[inline(always)]
    pub fn bindings<T>(&self, this: T, parameter: T) -> impl Iterator<Item = T> + use<T> {
        self.has_self.then_some(this).into_iter().chain(self.has_parameter.then_some(parameter))
    }
}

/// What a lowered body does: it allocates, pushes operands, and enters its head.
#[derive(Clone, Copy)]
pub(crate) struct Parts<'a> {
    pub objects: Objects<'a>,
    /// The last first.
    pub operands: &'a [Atom],
    pub head: Atom,
}

/// Each object's header and fields. They are stored as the header, their number, and the fields.
#[derive(Clone, Copy)]
pub(crate) struct Objects<'a>(pub(super) &'a [Atom]);

impl Objects<'_> {
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }
}

impl<'a> Iterator for Objects<'a> {
    type Item = (Header, &'a [Atom]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let [Atom(header), Atom(size), rest @ ..] = self.0 else { return None };
        let fields;
        (fields, self.0) = rest.split_at(*size as usize);
        Some((Header(*header), fields))
    }
}
