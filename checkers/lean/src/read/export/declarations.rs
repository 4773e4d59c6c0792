//! The lines of an export that declare something.

use serde::Deserialize;

use super::{Outcome, Reader};
use crate::syntax::{
    ABBREVIATION, Constructor, Content, Declaration, Inductive, Quotient, Recursor, Ref, Rule,
    regular_height,
};

#[derive(Deserialize)]
pub struct Block {
    types: Vec<Single>,
    ctors: Vec<Single>,
    recs: Vec<Single>,
}

/// The fields of every kind of declaration.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Single {
    name: u64,
    level_params: Vec<u64>,
    r#type: u64,
    value: Option<u64>,
    is_unsafe: Option<bool>,
    safety: Option<Safety>,
    hints: Option<Hint>,
    kind: Option<QuotientPart>,
    all: Option<Vec<u64>>,
    ctors: Option<Vec<u64>>,
    is_rec: Option<bool>,
    induct: Option<u64>,
    cidx: Option<u32>,
    num_params: Option<u32>,
    num_indices: Option<u32>,
    num_fields: Option<u32>,
    num_motives: Option<u32>,
    num_minors: Option<u32>,
    rules: Option<Vec<RuleLine>>,
    k: Option<bool>,
}

#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "camelCase")]
enum Safety {
    Safe,
    Unsafe,
    Partial,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "camelCase")]
enum Hint {
    Opaque,
    Abbrev,
    Regular(u32),
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "camelCase")]
enum QuotientPart {
    Type,
    Ctor,
    Lift,
    Ind,
}

#[derive(Deserialize)]
struct RuleLine {
    ctor: u64,
    nfields: u32,
    rhs: u64,
}

fn required<T>(field: Option<T>, key: &str) -> Outcome<T> {
    field.ok_or_else(|| format!("missing field `{key}`"))
}

impl Single {
    fn is_safe(&self) -> Outcome<bool> {
        required(self.is_unsafe, "isUnsafe").map(|is_unsafe| !is_unsafe)
    }
}

impl Reader {
    pub(super) fn take_axiom(&mut self, line: &Single) -> Outcome<()> {
        self.declare(line, line.is_safe()?, Content::Axiom)
    }

    pub(super) fn take_definition(&mut self, line: &Single) -> Outcome<()> {
        let height = match required(line.hints, "hints")? {
            Hint::Opaque => 0,
            Hint::Abbrev => ABBREVIATION,
            Hint::Regular(hint) => regular_height(hint),
        };
        let is_safe = required(line.safety, "safety")? == Safety::Safe;
        self.declare(line, is_safe, Content::Definition { value: self.value(line)?, height })
    }

    pub(super) fn take_opaque(&mut self, line: &Single) -> Outcome<()> {
        self.declare(line, line.is_safe()?, Content::Opaque(self.value(line)?))
    }

    pub(super) fn take_theorem(&mut self, line: &Single) -> Outcome<()> {
        self.declare(line, true, Content::Theorem(self.value(line)?))
    }

    pub(super) fn take_quotient(&mut self, line: &Single) -> Outcome<()> {
        let part = match required(line.kind, "kind")? {
            QuotientPart::Type => Quotient::Type,
            QuotientPart::Ctor => Quotient::Make,
            QuotientPart::Lift => Quotient::Lift,
            QuotientPart::Ind => Quotient::Induction,
        };
        self.declare(line, true, Content::Quotient(part))
    }

    /// It takes the whole block or nothing, so that a fault of the line is not blamed on its types.
    pub(super) fn take_block(&mut self, block: &Block) -> Outcome<()> {
        let count = self.declarations.len();
        let outcome = (|| {
            block.types.iter().try_for_each(|line| self.take_inductive(line))?;
            block.ctors.iter().try_for_each(|line| self.take_constructor(line))?;
            block.recs.iter().try_for_each(|line| self.take_recursor(line))
        })();
        outcome.inspect_err(|_| self.declarations.truncate(count))
    }

    fn take_inductive(&mut self, line: &Single) -> Outcome<()> {
        let inductive = Inductive {
            parameters: required(line.num_params, "numParams")?,
            indices: required(line.num_indices, "numIndices")?,
            mutual: self.names(required(line.all.as_ref(), "all")?)?,
            constructors: self.names(required(line.ctors.as_ref(), "ctors")?)?,
            is_recursive: required(line.is_rec, "isRec")?,
        };
        self.declare(line, line.is_safe()?, Content::Inductive(Box::new(inductive)))
    }

    fn take_constructor(&mut self, line: &Single) -> Outcome<()> {
        let constructor = Constructor {
            inductive: self.tables.name_ids.get(required(line.induct, "induct")?)?,
            position: required(line.cidx, "cidx")?,
            parameters: required(line.num_params, "numParams")?,
            fields: required(line.num_fields, "numFields")?,
        };
        self.declare(line, line.is_safe()?, Content::Constructor(constructor))
    }

    fn take_recursor(&mut self, line: &Single) -> Outcome<()> {
        let rules = required(line.rules.as_ref(), "rules")?.iter().map(|rule| {
            let constructor = self.tables.name_ids.get(rule.ctor)?;
            Ok(Rule {
                constructor,
                fields: rule.nfields,
                right: self.tables.term_ids.get(rule.rhs)?,
            })
        });
        let recursor = Recursor {
            parameters: required(line.num_params, "numParams")?,
            motives: required(line.num_motives, "numMotives")?,
            minors: required(line.num_minors, "numMinors")?,
            indices: required(line.num_indices, "numIndices")?,
            rules: rules.collect::<Outcome<_>>()?,
            has_k: required(line.k, "k")?,
        };
        self.declare(line, line.is_safe()?, Content::Recursor(Box::new(recursor)))
    }

    fn names(&self, ids: &[u64]) -> Outcome<Vec<Ref>> {
        ids.iter().map(|&id| self.tables.name_ids.get(id)).collect()
    }

    fn value(&self, line: &Single) -> Outcome<Ref> {
        self.tables.term_ids.get(required(line.value, "value")?)
    }

    fn declare(&mut self, line: &Single, is_safe: bool, content: Content) -> Outcome<()> {
        let parameters = self.tables.add_list(self.names(&line.level_params)?)?;
        let (name, ty) =
            (self.tables.name_ids.get(line.name)?, self.tables.term_ids.get(line.r#type)?);
        self.declarations.push(Declaration { name, parameters, ty, is_safe, content });
        Ok(())
    }
}
