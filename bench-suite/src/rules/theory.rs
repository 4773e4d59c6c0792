//! Rules as text: `left ~> right` on each line, with both sides in the syntax of `.lam` files.
//!
//! A free name that starts with a capital is a constant, and any other a variable.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use knorm::kn_machine::{Name, Rewrite, Store, Term, View};
use knorm::syntax::parse_term;

#[derive(Default)]
pub(super) struct Theory {
    pub store: Store,
    constants: HashMap<Name, Term>,
}

impl Theory {
    pub fn new(text: &str) -> Result<Self> {
        let mut theory = Theory::default();
        for line in text.lines().filter(|line| !line.is_empty()) {
            theory.add(line).with_context(|| format!("in the rule `{line}`"))?;
        }
        Ok(theory)
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let (left, right) = line.split_once("~>").context("there is no `~>`")?;
        let mut variables = Vec::new();
        let rule =
            Rewrite::new(self.read(left, &mut variables)?, self.read(right, &mut variables)?);
        self.store.add_rule(&rule)?;
        Ok(())
    }

    /// The term for `text`, whose free indices are positions in `variables`.
    pub fn read(&mut self, text: &str, variables: &mut Vec<Name>) -> Result<Term> {
        let term = parse_term(&mut self.store, text)?;
        self.resolve(term, 0, variables)
    }

    /// It recurses, since it reads only the short lines of this folder.
    fn resolve(&mut self, term: Term, depth: u32, variables: &mut Vec<Name>) -> Result<Term> {
        Ok(match self.store.view(term)? {
            View::Free(name) if self.store.text(name)?.starts_with(char::is_uppercase) => {
                if !self.constants.contains_key(&name) {
                    let constant = self.store.declare(self.store.text(name)?)?;
                    self.constants.insert(name, self.store.constant(constant));
                }
                self.constants[&name]
            }
            View::Free(name) => {
                let position = variables.iter().take_while(|&&other| other != name).count();
                variables.extend((position == variables.len()).then_some(name));
                self.store.variable(depth + position as u32)?
            }
            View::Lambda(hint, body) => {
                let body = self.resolve(body, depth + 1, variables)?;
                self.store.lambda(hint, body)?
            }
            View::Apply(operator, operand) => {
                let operator = self.resolve(operator, depth, variables)?;
                let operand = self.resolve(operand, depth, variables)?;
                self.store.apply(operator, operand)?
            }
            View::Variable(_) | View::Constant(_) => term,
        })
    }

    /// Mixes in the first letter of each constructor, in prefix order, as `Programs.hs` does.
    pub fn checksum(&self, data: Term) -> Result<u64> {
        let (mut total, mut pending) = (0u64, vec![data]);
        while let Some(term) = pending.pop() {
            match self.store.view(term)? {
                View::Apply(operator, operand) => pending.extend([operand, operator]),
                View::Constant(constant) => {
                    let letter = self.store.definitions().name(constant)?.as_bytes()[0];
                    total = total.wrapping_mul(31).wrapping_add(letter.into());
                }
                other => bail!("the result is no data: it holds {other:?}"),
            }
        }
        Ok(total)
    }
}
