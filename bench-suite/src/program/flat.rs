//! Terms in prefix order, which every translation can read in one loop.

use std::collections::BTreeMap;
use std::iter::repeat_n;

use anyhow::{Context, Result, ensure};
use knorm::kn_machine::{Constant, Name, Store, Term, View};
use serde::{Deserialize, Serialize};

/// The most nodes that a term may have as a tree.
const MAX_NODES: usize = 1 << 24;

/// One node. Its children follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Token {
    /// An abstraction.
    Lambda,
    /// An application.
    Apply,
    /// A de Bruijn index, from 0. An index past its binders is free.
    Variable(usize),
}

/// A term that needs no store and no definitions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flat(Vec<Token>);

impl Flat {
    /// `term` inside a `let` for each definition that it uses, so a lazy peer shares them as knorm
    /// does. A free variable gets its position in `free`, to which it is added if need be.
    pub fn new(store: &mut Store, term: Term, free: &mut Vec<Name>) -> Result<Flat> {
        let definitions = used_definitions(store, term)?;
        let constants: Vec<Constant> = definitions.keys().copied().collect();
        let mut tokens = [Token::Apply, Token::Lambda].repeat(constants.len());
        // Definition i is bound at level i, and the operands of nested redexes come innermost first.
        let mut pending: Vec<_> = definitions.into_values().chain([term]).zip(0..).collect();
        while let Some((term, depth)) = pending.pop() {
            ensure!(tokens.len() < MAX_NODES, "a query has more than {MAX_NODES} nodes");
            tokens.push(match store.view(term)? {
                View::Variable(index) => Token::Variable(index as usize),
                View::Constant(constant) => {
                    Token::Variable(depth - 1 - constants.partition_point(|&c| c < constant))
                }
                View::Free(name) => {
                    let position = free.iter().position(|&known| known == name);
                    Token::Variable(
                        depth
                            + position.unwrap_or_else(|| {
                                free.push(name);
                                free.len() - 1
                            }),
                    )
                }
                View::Lambda(_, body) => {
                    pending.push((body, depth + 1));
                    Token::Lambda
                }
                View::Apply(operator, operand) => {
                    pending.extend([(operand, depth), (operator, depth)]);
                    Token::Apply
                }
            });
        }
        Ok(Flat(tokens))
    }

    /// The nodes, parents first and operators before operands.
    pub fn tokens(&self) -> &[Token] {
        &self.0
    }

    /// Whether a fixed-point combinator occurs in the term.
    pub fn is_recursive(&self) -> bool {
        (0..self.0.len()).any(|start| Token::after_fix(&self.0[start..]).is_some())
    }
}

impl Token {
    /// A term in binary lambda calculus, the bits as text.
    pub fn blc(tokens: impl IntoIterator<Item = Token>) -> String {
        let mut bits = String::new();
        for token in tokens {
            match token {
                Token::Lambda => bits.push_str("00"),
                Token::Apply => bits.push_str("01"),
                Token::Variable(index) => bits.extend(repeat_n('1', index + 1).chain(['0'])),
            }
        }
        bits
    }

    /// If `tokens` start with Curry's fixed-point combinator, or the one that recursive definitions
    /// stand for, the tokens after it.
    pub fn after_fix(tokens: &[Token]) -> Option<&[Token]> {
        use Token::{Apply, Lambda, Variable};
        const SELF_APPLY: &[Token] = &[Lambda, Apply, Variable(0), Variable(0)];
        const UNROLL: &[Token] = &[Lambda, Apply, Variable(1), Apply, Variable(0), Variable(0)];
        let rest = tokens.strip_prefix(&[Lambda, Apply])?;
        rest.strip_prefix(UNROLL).or(rest.strip_prefix(SELF_APPLY))?.strip_prefix(UNROLL)
    }
}

fn used_definitions(store: &mut Store, term: Term) -> Result<BTreeMap<Constant, Term>> {
    let (mut used, mut pending) = (BTreeMap::new(), vec![term]);
    while let Some(term) = pending.pop() {
        let mut mentioned = Vec::new();
        store.fold(term, |_, view, _| {
            if let View::Constant(constant) = view {
                mentioned.push(constant);
            }
            anyhow::Ok(())
        })?;
        for constant in mentioned {
            let body = store.unfold(constant)?.context("a constant has no definition")?;
            if used.insert(constant, body).is_none() {
                pending.push(body);
            }
        }
    }
    Ok(used)
}
