//! Values in Lean's notation, cut where they are long.

use hashbrown::HashMap;
use kn_machine::{Form, Name, Result, Value, Values};

use super::notation::{APPLICATION, ARROW, ATOM, alias, infix, prefix};
use crate::kernel::{Kernel, Meaning};
use crate::library::Id;
use crate::syntax::Expr;

/// The bytes after which a term is cut, and the depth below which its parts are.
const LONGEST: usize = 600;
const DEEPEST: u32 = 40;

pub struct Printer<'p, 'l, 'v> {
    kernel: &'p mut Kernel<'l>,
    values: &'p mut Values<'v>,
    /// Whether implicit operands and levels are shown.
    pub is_explicit: bool,
    level_names: Vec<String>,
    names: HashMap<Value, String>,
    text: String,
    depth: u32,
}

impl<'p, 'l, 'v> Printer<'p, 'l, 'v> {
    pub fn new(
        kernel: &'p mut Kernel<'l>,
        values: &'p mut Values<'v>,
        subject: Id,
        context: &[(Name, Value)],
    ) -> Self {
        let (entry, library) = (&kernel.library[subject], kernel.library);
        let source = library.source(entry.module);
        let parameters: Vec<_> = source.items(entry.declaration.parameters).unwrap_or_default();
        let level_names =
            parameters.into_iter().map(|it| source.spell(it).unwrap_or_default()).collect();
        let (names, text) = Default::default();
        let mut printer =
            Printer { kernel, values, is_explicit: false, level_names, names, text, depth: 0 };
        let innermost = &context[context.len().saturating_sub(super::MOST_VARIABLES)..];
        innermost.iter().for_each(|&(hint, variable)| _ = printer.name(variable, hint));
        printer
    }

    pub fn show(&mut self, value: Value) -> String {
        self.depth = 0;
        let is_whole = self.write(value, 0).is_ok();
        let mut text = std::mem::take(&mut self.text);
        if text.len() > LONGEST || !is_whole {
            text.truncate(text.floor_char_boundary(LONGEST));
            text += "…";
        }
        text
    }

    /// The name of a variable, and its type.
    pub fn show_typed(&mut self, variable: Value) -> (String, String) {
        let ty = self.values.type_of(variable).ok().flatten();
        (self.show(variable), ty.map(|ty| self.show(ty)).unwrap_or_default())
    }

    /// The name of `variable`. A new one gets its hint, without macro scopes, and a number if that is taken.
    fn name(&mut self, variable: Value, hint: Name) -> String {
        if let Some(known) = self.names.get(&variable) {
            return known.clone();
        }
        let hint = self.values.store().text(hint).unwrap_or_default();
        let stem = hint
            .split('.')
            .next()
            .filter(|it| !it.trim_matches([' ', '_']).is_empty())
            .unwrap_or("x");
        let mut candidates =
            [stem.to_string()].into_iter().chain((1..).map(|it: u64| format!("{stem}_{it}")));
        let name =
            candidates.find(|it| !self.names.values().any(|taken| taken == it)).unwrap_or_default();
        self.names.insert(variable, name.clone());
        name
    }

    /// Writes `value` where a term of at least the precedence `needed` can stand.
    fn write(&mut self, value: Value, needed: u32) -> Result<()> {
        if self.text.len() > LONGEST || self.depth > DEEPEST {
            self.text += "⋯";
            return Ok(());
        }
        let start = self.text.len();
        self.depth += 1;
        if self.write_bare(value)? < needed {
            self.text.insert(start, '(');
            self.text += ")";
        }
        self.depth -= 1;
        Ok(())
    }

    /// Gives the precedence of what it has written.
    fn write_bare(&mut self, value: Value) -> Result<u32> {
        if let Some([domain, family]) = self.kernel.as_product(self.values, value)? {
            return self.write_binder(family, Some(domain));
        }
        let (head, operands) = (self.values.head(value)?.0, self.values.operands::<Vec<_>>(value)?);
        let (mut rest, mut precedence) = (&operands[..], ATOM);
        match self.values.view(head)? {
            Form::Lambda(_) if rest.is_empty() => return self.write_binder(head, None),
            Form::Lambda(_) => {
                let reduct = self.values.instantiate(head, rest[0])?;
                let reduct = self.values.apply_all(reduct, &rest[1..])?;
                return self.write(reduct, APPLICATION).map(|()| APPLICATION);
            }
            Form::Number => self.text.extend(self.values.as_number(head).map(|it| it.to_string())),
            Form::Constant(constant) => match self.kernel.meaning_of(constant) {
                Meaning::Instance(..) => return self.write_call(head, rest),
                Meaning::Projection(_, field) if let Some(&record) = rest.split_off_first() => {
                    self.write(record, ATOM)?;
                    self.text += &format!(".{}", u64::from(field) + 1);
                }
                Meaning::Text(text) => self.text += &format!("{text:?}"),
                Meaning::Sort(level) => {
                    let sort = match &self.kernel.levels.show(level, &self.level_names)[..] {
                        "0" => "Prop".into(),
                        "1" => "Type".into(),
                        level if let Ok(number) = level.parse::<u64>() => {
                            format!("Type {}", number - 1)
                        }
                        level => {
                            match level.strip_prefix('(').and_then(|it| it.strip_suffix(" + 1)")) {
                                Some(less) => format!("Type {less}"),
                                None => format!("Sort {level}"),
                            }
                        }
                    };
                    precedence = if sort.contains(' ') { APPLICATION } else { ATOM };
                    self.text += &sort;
                }
                _ => self.text += "_",
            },
            _ => {
                let name = self.name(head, Name::ANONYMOUS);
                self.text += &name;
            }
        }
        self.write_operands(rest, precedence)
    }

    fn write_operands(&mut self, operands: &[Value], precedence: u32) -> Result<u32> {
        for &operand in operands.iter().take(LONGEST) {
            self.text += " ";
            self.write(operand, ATOM)?;
        }
        Ok(if operands.is_empty() { precedence } else { APPLICATION })
    }

    fn write_call(&mut self, head: Value, operands: &[Value]) -> Result<u32> {
        let Some((Meaning::Instance(id, levels), _)) = self.kernel.head(self.values, head)? else {
            return Ok(ATOM);
        };
        let (entry, library) = (&self.kernel.library[id], self.kernel.library);
        let (mut ty, mut explicit) = (entry.declaration.ty, operands.to_vec());
        explicit.retain(|_| match library.source(entry.module).expr(ty) {
            Ok(Expr::Product(binder)) => {
                ty = binder.body;
                binder.is_explicit
            }
            _ => true,
        });
        let name = &*entry.name;
        match explicit[..] {
            _ if self.is_explicit => {
                let levels = self.kernel.levels.items(levels).iter();
                let levels = Vec::from_iter(
                    levels.map(|&it| self.kernel.levels.show(it, &self.level_names)),
                );
                self.text += if explicit.len() < operands.len() { "@" } else { "" };
                self.text += name;
                self.text
                    .extend((!levels.is_empty()).then(|| format!(".{{{}}}", levels.join(", "))));
                self.write_operands(operands, ATOM)
            }
            [left, right] if let Some((symbol, [own, before, after])) = infix(name) => {
                self.write(left, before)?;
                self.text += &format!(" {symbol} ");
                self.write(right, after).map(|()| own)
            }
            [operand] if let Some((symbol, [own, after])) = prefix(name) => {
                self.text += symbol;
                self.write(operand, after).map(|()| own)
            }
            _ => {
                self.text += alias(name).unwrap_or(name);
                self.write_operands(&explicit, ATOM)
            }
        }
    }

    /// Writes an abstraction, or the product with this domain and family.
    fn write_binder(&mut self, function: Value, domain: Option<Value>) -> Result<u32> {
        let Form::Lambda(closure) = self.values.view(function)? else { return Ok(ATOM) };
        let variable = self.values.variable(domain)?;
        let (name, body) =
            (self.name(variable, closure.hint), self.values.instantiate(function, variable)?);
        let precedence = match domain {
            None => {
                self.text += &format!("fun {name} => ");
                0
            }
            Some(domain) if self.values.find(body, |_, it| it == variable)?.is_some() => {
                self.text += &format!("∀ ({name} : ");
                self.write(domain, 0)?;
                self.text += "), ";
                0
            }
            Some(domain) => {
                self.write(domain, ARROW + 1)?;
                self.text += " → ";
                ARROW
            }
        };
        self.write(body, 0)?;
        self.names.remove(&variable);
        Ok(precedence)
    }
}
