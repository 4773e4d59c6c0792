//! `Expr`, `Level`, `Name` and `List`, by the tags and fields that Lean gives their constructors.

use kn_machine::Natural;

use super::objects::Olean;
use crate::syntax::{Binder, Component, Damaged, Expr, Level, Read, Ref, Source};

/// A term's cached hash and flags come before its other unboxed fields.
const CACHE: usize = 8;

impl Source for Olean {
    fn expr(&self, at: Ref) -> Read<Expr<'_>> {
        let it = self.object(at)?;
        let binder = |body| {
            let (name, domain, body) = (it.field(0)?, it.field(1)?, it.field(body)?);
            Ok(Binder { name, domain, body, is_explicit: it.unboxed(CACHE)? == [0] })
        };
        Ok(match (it.tag, it.fields) {
            (5, 2) => Expr::Apply(it.field(0)?, it.field(1)?),
            (0, 1) => Expr::Variable(it.count(0)?),
            (3, 1) => Expr::Sort(it.field(0)?),
            (4, 2) => Expr::Constant { name: it.field(0)?, levels: it.field(1)? },
            (6, 3) => Expr::Lambda(binder(2)?),
            (7, 3) => Expr::Product(binder(2)?),
            (8, 4) => Expr::Let(binder(3)?, it.field(2)?),
            (9, 1) => match self.object(it.field(0)?)? {
                literal if literal.tag == 1 => Expr::Text(self.string(literal.field(0)?)?),
                _ => Expr::Number(it.field(0)?),
            },
            (10, 2) => Expr::Annotated(it.field(1)?),
            (11, 3) => {
                Expr::Project { structure: it.field(0)?, field: it.count(1)?, record: it.field(2)? }
            }
            _ => return Err(Damaged),
        })
    }

    fn level(&self, at: Ref) -> Read<Level> {
        if at == 0 {
            return Ok(Level::Zero);
        }
        let it = self.object(at)?;
        Ok(match (it.tag, it.fields) {
            (0, 0) => Level::Zero,
            (1, 1) => Level::Successor(it.field(0)?),
            (2, 2) => Level::Max(it.field(0)?, it.field(1)?),
            (3, 2) => Level::Imax(it.field(0)?, it.field(1)?),
            (4, 1) => Level::Parameter(it.field(0)?),
            _ => return Err(Damaged),
        })
    }

    fn name(&self, at: Ref) -> Read<Option<(Ref, Component<'_>)>> {
        if at == 0 {
            return Ok(None);
        }
        let it = self.object(at)?;
        let last = match (it.tag, it.fields) {
            (1, 2) => Component::Text(self.string(it.field(1)?)?),
            (2, 2) => Component::Number(self.natural(it, 1)?.to_u64().ok_or(Damaged)?),
            _ => return Err(Damaged),
        };
        Ok(Some((it.field(0)?, last)))
    }

    fn list(&self, at: Ref) -> Read<Option<(Ref, Ref)>> {
        if at == 0 {
            return Ok(None);
        }
        let cell = self.constructor(at, 1, 2)?;
        Ok(Some((cell.field(0)?, cell.field(1)?)))
    }

    fn number(&self, at: Ref) -> Read<Natural> {
        self.natural(self.constructor(at, 0, 1)?, 0)
    }

    fn release(&self) {
        self.release_parts();
    }
}
