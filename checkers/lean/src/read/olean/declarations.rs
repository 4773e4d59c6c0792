//! `ConstantInfo`, by the tags and fields that Lean gives its constructors.

use super::objects::{Object, Olean};
use crate::syntax::{
    ABBREVIATION, Constructor, Content, Damaged, Declaration, Inductive, Quotient, Read, Recursor,
    Ref, Rule, Source, regular_height,
};

/// By tag, the pointers of what a `ConstantInfo` holds.
const FIELDS: [usize; 8] = [1, 4, 3, 3, 1, 6, 5, 7];
const SAFE: u8 = 1;

impl Olean {
    pub fn declarations(&self) -> Read<Vec<Declaration>> {
        let root = self.root()?;
        let declarations: Vec<_> =
            self.array(root.field(2)?)?.map(|at| self.declaration(at?)).collect::<Read<_>>()?;
        // Lean imports each constant under the name in this other list, so the two must agree.
        let (mut names, source) = (self.array(root.field(1)?)?, self as &dyn Source);
        for declaration in &declarations {
            let name = names.next().ok_or(Damaged)??;
            if name != declaration.name && source.spell(name)? != source.spell(declaration.name)? {
                return Err(Damaged);
            }
        }
        if names.next().is_none() { Ok(declarations) } else { Err(Damaged) }
    }

    fn declaration(&self, at: Ref) -> Read<Declaration> {
        let info = self.object(at)?;
        let fields = *FIELDS.get(usize::from(info.tag)).ok_or(Damaged)?;
        let it = self.constructor(info.field(0)?, 0, fields)?;
        let (is_safe, content) = match info.tag {
            0 => (!it.flag(0)?, Content::Axiom),
            1 => {
                let (value, height) = (it.field(1)?, self.height(it)?);
                (it.unboxed(0)? == [SAFE], Content::Definition { value, height })
            }
            2 => (true, Content::Theorem(it.field(1)?)),
            3 => (!it.flag(0)?, Content::Opaque(it.field(1)?)),
            4 => {
                let parts = [Quotient::Type, Quotient::Make, Quotient::Lift, Quotient::Induction];
                let [position] = it.unboxed(0)?;
                (true, Content::Quotient(*parts.get(usize::from(position)).ok_or(Damaged)?))
            }
            5 => (!it.flag(1)?, Content::Inductive(Box::new(self.inductive(it)?))),
            6 => {
                let (inductive, position) = (it.field(1)?, it.count(2)?);
                let (parameters, fields) = (it.count(3)?, it.count(4)?);
                let constructor = Constructor { inductive, position, parameters, fields };
                (!it.flag(0)?, Content::Constructor(constructor))
            }
            _ => (!it.flag(1)?, Content::Recursor(Box::new(self.recursor(it)?))),
        };
        let header = self.constructor(it.field(0)?, 0, 3)?;
        let (name, parameters, ty) = (header.field(0)?, header.field(1)?, header.field(2)?);
        Ok(Declaration { name, parameters, ty, is_safe, content })
    }

    fn height(&self, definition: Object) -> Read<u32> {
        Ok(match definition.scalar(2)? {
            Some(0) => 0,
            Some(_) => ABBREVIATION,
            None => {
                let hint = self.constructor(definition.field(2)?, 2, 0)?;
                regular_height(u32::from_le_bytes(hint.unboxed(0)?))
            }
        })
    }

    fn inductive(&self, it: Object) -> Read<Inductive> {
        let source = self as &dyn Source;
        Ok(Inductive {
            parameters: it.count(1)?,
            indices: it.count(2)?,
            mutual: source.items(it.field(3)?)?,
            constructors: source.items(it.field(4)?)?,
            is_recursive: it.flag(0)?,
        })
    }

    fn recursor(&self, it: Object) -> Read<Recursor> {
        let rule = |at| {
            let rule = self.constructor(at, 0, 3)?;
            Ok(Rule { constructor: rule.field(0)?, fields: rule.count(1)?, right: rule.field(2)? })
        };
        let rules: Vec<Ref> = (self as &dyn Source).items(it.field(6)?)?;
        Ok(Recursor {
            parameters: it.count(2)?,
            indices: it.count(3)?,
            motives: it.count(4)?,
            minors: it.count(5)?,
            rules: rules.into_iter().map(rule).collect::<Read<_>>()?,
            has_k: it.flag(0)?,
        })
    }
}
