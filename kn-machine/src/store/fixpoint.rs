//! Recognises the usual fixed-point combinators.

use smallvec::{SmallVec, smallvec};

use super::{Store, Term, View};
use crate::error::Result;

/// A closed term `Y` with `Y f` β-equal to `f (Y f)`. Two are β-equal only if they are of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Combinator {
    Curry,
    Turing,
}

/// In prefix form, with `\` for an abstraction, `@` for an application, and de Bruijn indices.
const PATTERNS: [(&[u8], Combinator); 3] = [
    // What a recursive definition in a file stands for.
    (br"\@\@00\@1@00", Combinator::Curry),
    (br"\@\@1@00\@1@00", Combinator::Curry),
    (br"@\\@0@@110\\@0@@110", Combinator::Turing),
];

impl Store {
    /// A quick test, which nearly every term fails that is no combinator.
    #[inline(always)]
    fn may_be_combinator(&self, view: View) -> Result<bool> {
        let is_redex = |view| matches!(view, View::Apply(f, a) if f.is_lambda() && a.is_lambda());
        Ok(match view {
            View::Lambda(_, body) => !body.is_lambda() && is_redex(self.view(body)?),
            _ => is_redex(view),
        })
    }

    /// Whether `term`, which has this `view`, is a fixed-point combinator as it stands.
    #[inline(always)]
    pub(crate) fn is_combinator(&self, term: Term, view: View) -> Result<bool> {
        Ok(self.may_be_combinator(view)? && self.find_combinator(term)?.is_some())
    }

    /// The fixed-point combinator that `term` is as it stands, if any.
    #[inline]
    pub(crate) fn combinator(&self, term: Term) -> Result<Option<Combinator>> {
        if self.may_be_combinator(self.view(term)?)? {
            self.find_combinator(term)
        } else {
            Ok(None)
        }
    }

    #[inline(never)]
    fn find_combinator(&self, term: Term) -> Result<Option<Combinator>> {
        for (pattern, combinator) in PATTERNS {
            if self.matches(term, pattern)? {
                return Ok(Some(combinator));
            }
        }
        Ok(None)
    }

    fn matches(&self, term: Term, pattern: &[u8]) -> Result<bool> {
        let mut pending: SmallVec<[Term; 8]> = smallvec![term];
        for &expected in pattern {
            let term = pending.pop().expect("a pattern is one term");
            match (expected, self.view(term)?) {
                (b'\\', View::Lambda(_, body)) => pending.push(body),
                (b'@', View::Apply(operator, operand)) => pending.extend([operand, operator]),
                (b'0', View::Variable(0)) | (b'1', View::Variable(1)) => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
