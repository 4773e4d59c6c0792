//! Pattern matching, and the type instantiations that it and splicing need.

use hashbrown::{HashMap, HashSet};

use super::term::{level_inside, open_match};
use super::{Op, Term};
use crate::calculi::terms::{Budget, Head, Name, Next, Result, recurse};

/// A map from type variables to types, found by matching.
#[derive(Default)]
pub struct Instantiation<'t> {
    pub types: HashMap<&'t Name, &'t Term>,
    /// The pairs of types already matched. Inferred types are graphs, and huge as trees.
    matched: HashSet<(usize, usize)>,
}

impl<'t> Instantiation<'t> {
    /// Extends the map so that it takes `general` to `specific`, if that can be done.
    fn extend(&mut self, general: &'t Term, specific: &'t Term) -> Option<()> {
        let mut pairs = vec![(general, specific)];
        while let Some((general, specific)) = pairs.pop() {
            match general.head() {
                Head::Op(Op::Variable(name)) => {
                    require(*self.types.entry(name).or_insert(specific) == specific)?
                }
                head if head != specific.head() => return None,
                _ if !self.matched.insert((general.address(), specific.address())) => {}
                _ => pairs.extend(general.parts().iter().zip(specific.parts())),
            }
        }
        Some(())
    }
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// If the pattern of `function` matches `operand`: the body of `function`, and the code for each of
/// its variables by de Bruijn index.
pub fn match_pattern<'t>(
    function: &'t Term,
    operand: &'t Term,
) -> Option<(&'t Term, Vec<&'t Term>)> {
    require(operand.facts().is_pure)?;
    let (names, pattern, body) = open_match(function)?;
    let (mut found, mut instantiation) = (vec![None; names.len()], Instantiation::default());
    let mut pairs = vec![(pattern.parts().first()?, operand.parts().first()?, 1)];
    while let Some((pattern, code, level)) = pairs.pop() {
        let ([wanted, general], [node, specific]) = (pattern.parts(), code.parts()) else {
            return None;
        };
        // An instantiation reaches the types of a context, but not those of the quotations in it.
        match level {
            1 => instantiation.extend(general, specific)?,
            _ => require(general == specific)?,
        }
        if let (Head::Op(Op::Splice), [variable]) = wanted.view() {
            let Head::Bound(index) = *variable.head() else { return None };
            require(*found.get_mut(index as usize)?.get_or_insert(code) == code)?;
        } else {
            require(wanted.head() == node.head())?;
            let (parts, level) =
                (wanted.parts().iter().zip(node.parts()), level_inside(wanted, level));
            pairs.extend(parts.map(|(pattern, code)| (pattern, code, level)));
        }
    }
    Some((body, found.into_iter().collect::<Option<_>>()?))
}

/// The code in the pure quotation that `code` antiquotes, if it does so.
pub fn spliced(code: &Term) -> Option<&Term> {
    let (Head::Op(Op::Splice), [factor]) = code.parts().first()?.view() else { return None };
    factor.parts().first()
}

/// The instantiation that gives each hole of `code` the type of the code that is to fill it.
pub fn splice_types(code: &Term) -> Option<Instantiation<'_>> {
    let (mut instantiation, mut agenda) = (Instantiation::default(), vec![code]);
    while let Some(code) = agenda.pop() {
        let [node, hole] = code.parts() else { return None };
        match spliced(code) {
            Some(filling) => instantiation.extend(hole, filling.parts().get(1)?)?,
            None => agenda.extend(node.parts().iter().filter(|part| part.facts().has_factor)),
        }
    }
    Some(instantiation)
}

/// Replaces type variables in trees, and keeps the sharing of those trees.
pub struct Substitution<F> {
    replace: F,
    known: HashMap<usize, Term>,
}

impl<F: FnMut(&Name) -> Option<Term>> Substitution<F> {
    pub fn new(replace: F) -> Self {
        Substitution { replace, known: HashMap::new() }
    }

    /// `term` must outlive the substitution, which knows its nodes by address.
    pub fn apply(&mut self, term: &Term, budget: &mut Budget) -> Result<Term> {
        recurse(term, budget, |&term, done, _| {
            let next = match (term.head(), self.known.get(&term.address())) {
                _ if !term.facts().has_type_variable => return Ok(Next::Return(term.clone())),
                (_, Some(known)) => return Ok(Next::Return(known.clone())),
                (Head::Op(Op::Variable(name)), _) => {
                    Next::Return((self.replace)(name).unwrap_or_else(|| term.clone()))
                }
                _ => Next::map(term, done, |part| part),
            };
            if let Next::Return(result) = &next {
                self.known.insert(term.address(), result.clone());
            }
            Ok(next)
        })
    }
}
