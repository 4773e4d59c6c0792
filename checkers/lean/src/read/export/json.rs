//! Any line of an export, by a full reader of JSON.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Number;

use super::declarations::{Block, Single};
use super::tables::Last;
use super::{ADVICE, Outcome, Reader};
use crate::syntax::{Expr, Level};

/// A line has one of these keys beside its id.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line<'a> {
    #[serde(rename = "in")]
    name_id: Option<u64>,
    #[serde(rename = "il")]
    level_id: Option<u64>,
    #[serde(rename = "ie")]
    term_id: Option<u64>,
    #[serde(borrow)]
    str: Option<TextName<'a>>,
    num: Option<NumberName>,
    succ: Option<u64>,
    max: Option<[u64; 2]>,
    imax: Option<[u64; 2]>,
    param: Option<u64>,
    bvar: Option<Number>,
    sort: Option<u64>,
    r#const: Option<Constant>,
    app: Option<Apply>,
    lam: Option<Binder>,
    forall_e: Option<Binder>,
    let_e: Option<Let>,
    proj: Option<Project>,
    nat_val: Option<String>,
    str_val: Option<String>,
    mdata: Option<Annotated>,
    axiom: Option<Box<Single>>,
    def: Option<Box<Single>>,
    opaque: Option<Box<Single>>,
    thm: Option<Box<Single>>,
    quot: Option<Box<Single>>,
    inductive: Option<Box<Block>>,
    meta: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct TextName<'a> {
    pre: u64,
    #[serde(borrow)]
    str: Cow<'a, str>,
}

#[derive(Deserialize)]
struct NumberName {
    pre: u64,
    i: u64,
}

#[derive(Deserialize)]
struct Constant {
    name: u64,
    us: Vec<u64>,
}

#[derive(Deserialize)]
struct Apply {
    r#fn: u64,
    arg: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Binder {
    name: u64,
    r#type: u64,
    body: u64,
    binder_info: String,
}

#[derive(Deserialize)]
struct Let {
    name: u64,
    r#type: u64,
    value: u64,
    body: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Project {
    type_name: u64,
    idx: Number,
    r#struct: u64,
}

#[derive(Deserialize)]
struct Annotated {
    expr: u64,
}

/// An index of any size. One that is too large stays too large.
fn index(number: Number) -> Outcome<u32> {
    match (number.as_u64(), number.as_f64()) {
        (Some(index), _) => Ok(index.try_into().unwrap_or(u32::MAX)),
        (_, Some(huge)) if huge >= u64::MAX as f64 => Ok(u32::MAX),
        _ => Err(format!("{number} is no index")),
    }
}

impl Line<'_> {
    fn keys(&self) -> usize {
        macro_rules! count {
            ($($key:ident)*) => { 0 $(+ usize::from(self.$key.is_some()))* };
        }
        count!(str num succ max imax param bvar sort r#const app lam forall_e let_e proj nat_val str_val
            mdata axiom def opaque thm quot inductive meta)
    }
}

impl Reader {
    pub(super) fn take_json(&mut self, text: &[u8]) -> Outcome<()> {
        if text.trim_ascii().is_empty() {
            return Ok(());
        } else if !self.has_header {
            return header(text).map(|()| self.has_header = true);
        }
        let line: Line = serde_json::from_slice(text.trim_ascii_end())
            .map_err(|error| error.to_string().replace("at line 1 ", "at "))?;
        if line.keys() != 1 {
            return Err("this is not one name, level, term or declaration".into());
        }
        let tables = &mut self.tables;
        match line {
            Line { name_id: Some(id), str: Some(it), .. } => {
                tables.add_name(id, it.pre, Last::Text(it.str.into()))
            }
            Line { name_id: Some(id), num: Some(it), .. } => {
                tables.add_name(id, it.pre, Last::Number(it.i))
            }
            Line { level_id: Some(id), .. } => self.take_level(id, &line),
            Line { term_id: Some(id), .. } => self.take_term(id, line),
            Line { axiom: Some(it), .. } => self.take_axiom(&it),
            Line { def: Some(it), .. } => self.take_definition(&it),
            Line { opaque: Some(it), .. } => self.take_opaque(&it),
            Line { thm: Some(it), .. } => self.take_theorem(&it),
            Line { quot: Some(it), .. } => self.take_quotient(&it),
            Line { inductive: Some(it), .. } => self.take_block(&it),
            Line { meta: Some(_), .. } => Err("a second export begins here".into()),
            _ => Err("its id is missing".into()),
        }
    }

    fn take_level(&mut self, id: u64, line: &Line) -> Outcome<()> {
        let level = |id| self.tables.level_ids.get(id);
        let level = match *line {
            Line { succ: Some(it), .. } => Level::Successor(level(it)?),
            Line { max: Some([a, b]), .. } => Level::Max(level(a)?, level(b)?),
            Line { imax: Some([a, b]), .. } => Level::Imax(level(a)?, level(b)?),
            Line { param: Some(name), .. } => Level::Parameter(self.tables.name_ids.get(name)?),
            _ => return Err("this is no level".into()),
        };
        self.tables.add_level(id, level)
    }

    fn take_term(&mut self, id: u64, line: Line) -> Outcome<()> {
        let tables = &mut self.tables;
        let (term, name) = (|id| tables.term_ids.get(id), |id| tables.name_ids.get(id));
        let binder =
            |it: Binder| tables.binder([it.name, it.r#type, it.body], it.binder_info == "default");
        let term = match line {
            Line { bvar: Some(it), .. } => Expr::Variable(index(it)?),
            Line { sort: Some(it), .. } => Expr::Sort(tables.level_ids.get(it)?),
            Line { r#const: Some(it), .. } => {
                let levels = it.us.iter().map(|&id| tables.level_ids.get(id));
                let (name, levels) = (name(it.name)?, levels.collect::<Outcome<_>>()?);
                Expr::Constant { name, levels: tables.add_list(levels)? }
            }
            Line { app: Some(it), .. } => Expr::Apply(term(it.r#fn)?, term(it.arg)?),
            Line { lam: Some(it), .. } => Expr::Lambda(binder(it)?),
            Line { forall_e: Some(it), .. } => Expr::Product(binder(it)?),
            Line { let_e: Some(it), .. } => {
                Expr::Let(tables.binder([it.name, it.r#type, it.body], true)?, term(it.value)?)
            }
            Line { proj: Some(it), .. } => Expr::Project {
                structure: name(it.type_name)?,
                field: index(it.idx)?,
                record: term(it.r#struct)?,
            },
            Line { nat_val: Some(digits), .. } => {
                Expr::Number(tables.add_number(digits.parse().map_err(|it| format!("{it}"))?))
            }
            Line { str_val: Some(ref text), .. } => Expr::Text(text),
            Line { mdata: Some(it), .. } => Expr::Annotated(term(it.expr)?),
            _ => return Err("this is no term".into()),
        };
        tables.add_term(id, term)
    }
}

fn header(text: &[u8]) -> Outcome<()> {
    let header: serde_json::Value = serde_json::from_slice(text).unwrap_or_default();
    match header["meta"]["format"]["version"].as_str() {
        Some(version) if version.starts_with("3.1.") => Ok(()),
        Some(version) => Err(format!(
            "this export has format {}, and knorm reads 3.1: use a lean4export that writes that, \
             or name the modules",
            kn_checker::quote(version)
        )),
        None => Err(format!("this is no export in format 3.1: {ADVICE}")),
    }
}
