//! The export of the tour, with more declarations after it.
//!
//! ```text
//! term ::= λ x : term , term | Π x : term , term | let x : term := term ; term | atom+ → term | atom+
//! atom ::= ( term ) | Prop | Type | number | x | Name | Name.{1,1} | Name#field atom
//! ```

use std::collections::{BTreeMap, HashMap};

use kn_lean::{Event, Finding, Kind, Settings, Summary, Target, check};
use serde_json::{Value, json};

pub const TOUR: &str = include_str!("../../../../corpora/lean/tour.ndjson");

pub fn run(target: Target, text: &str, settings: &Settings) -> (Vec<Finding>, Summary) {
    let (files, mut findings) = (BTreeMap::from([("a".into(), text.into())]), Vec::new());
    let summary = check(&[target], &files, settings, |event| {
        findings.extend(if let Event::Finding(it) = event { Some(it) } else { None });
        Ok(())
    });
    (findings, summary.unwrap())
}

pub struct Export {
    pub lines: Vec<Value>,
    names: HashMap<String, u64>,
    next_id: u64,
}

impl Export {
    pub fn tour() -> Export {
        let lines: Vec<Value> = TOUR.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
        let mut spellings = HashMap::from([(0, String::new())]);
        for line in lines.iter().filter(|it| it["in"].is_u64()) {
            let (id, name) =
                (line["in"].as_u64().unwrap(), line.get("str").unwrap_or(&line["num"]));
            let prefix = &spellings[&name["pre"].as_u64().unwrap()];
            let spelling = format!("{prefix}.{}", name["str"].as_str().unwrap_or("#"));
            spellings.insert(id, spelling.trim_start_matches('.').into());
        }
        Export {
            lines,
            names: spellings.into_iter().map(|(id, it)| (it, id)).collect(),
            next_id: 1 << 20,
        }
    }

    /// Adds `def name : type := value`, `theorem` likewise, or `axiom name : type`.
    pub fn with(mut self, declaration: &str) -> Export {
        let spaced = declaration
            .replace('(', " ( ")
            .replace(')', " ) ")
            .replace(", ", " , ")
            .replace(';', " ; ");
        let tokens = Vec::from_iter(spaced.split_whitespace());
        let [kind, name, ":", rest @ ..] = &tokens[..] else { panic!("{declaration}") };
        let (name, rest) = (self.name(name), &mut &rest[..]);
        let mut record =
            json!({"name": name, "all": [name], "levelParams": [], "type": self.term(rest, &[])});
        if rest.split_off_first().is_some() {
            record["value"] = self.term(rest, &[]).into();
        }
        match *kind {
            "def" => (record["hints"], record["safety"]) = ("abbrev".into(), "safe".into()),
            "axiom" => record["isUnsafe"] = false.into(),
            _ => {}
        }
        self.lines.push(json!({kind.replace("theorem", "thm"): record}));
        self
    }

    pub fn check(&self, settings: &Settings) -> (Vec<Finding>, Summary) {
        let text: String = self.lines.iter().map(|line| format!("{line}\n")).collect();
        run(Target::Export("a".into()), &text, settings)
    }

    /// The names that have a finding, each with its kind.
    pub fn faults(&self, settings: &Settings) -> Vec<(String, Kind)> {
        self.check(settings)
            .0
            .into_iter()
            .map(|it| (it.name.unwrap_or_default(), it.kind))
            .collect()
    }

    pub fn name(&mut self, name: &str) -> u64 {
        if let Some(&known) = self.names.get(name) {
            return known;
        }
        let (prefix, last) = name.rsplit_once('.').unwrap_or(("", name));
        let prefix = self.name(prefix);
        let id = self.add("in", json!({"str": {"pre": prefix, "str": last}}));
        *self.names.entry(name.into()).or_insert(id)
    }

    fn add(&mut self, table: &str, mut line: Value) -> u64 {
        self.next_id += 1;
        line[table] = self.next_id.into();
        self.lines.push(line);
        self.next_id
    }

    fn level(&mut self, level: u64) -> u64 {
        (0..level).fold(0, |less, _| self.add("il", json!({"succ": less})))
    }

    fn term<'t>(&mut self, rest: &mut &[&'t str], scope: &[&'t str]) -> u64 {
        let (kind, name, mut binder) = match **rest {
            [kind @ ("λ" | "Π" | "let"), name, ":", ref after @ ..] => {
                *rest = after;
                (kind, name, json!({"type": self.term(rest, scope)}))
            }
            _ => {
                let mut call = self.atom(rest, scope);
                while rest.first().is_some_and(|it| ![")", ",", ":=", ";", "→"].contains(it)) {
                    let operand = self.atom(rest, scope);
                    call = self.add("ie", json!({"app": {"fn": call, "arg": operand}}));
                }
                if rest.first() != Some(&"→") {
                    return call;
                }
                ("Π", "_", json!({"type": call}))
            }
        };
        if *rest.split_off_first().unwrap() == ":=" {
            (binder["value"], binder["nondep"]) = (self.term(rest, scope).into(), false.into());
            rest.split_off_first();
        }
        (binder["name"], binder["binderInfo"]) = (self.name(name).into(), "default".into());
        binder["body"] = self.term(rest, &[scope, &[name]].concat()).into();
        let key = [("λ", "lam"), ("Π", "forallE"), ("let", "letE")]
            .iter()
            .find(|it| it.0 == kind)
            .unwrap()
            .1;
        self.add("ie", json!({key: binder}))
    }

    fn atom<'t>(&mut self, rest: &mut &[&'t str], scope: &[&'t str]) -> u64 {
        let line = match *rest.split_off_first().unwrap() {
            "(" => return (self.term(rest, scope), rest.split_off_first()).0,
            sort @ ("Prop" | "Type") => json!({"sort": self.level((sort == "Type").into())}),
            number if number.parse::<u128>().is_ok() => json!({"natVal": number}),
            name if let Some(index) = scope.iter().rev().position(|&it| it == name) => {
                json!({"bvar": index})
            }
            name if let Some((name, field)) = name.split_once('#') => {
                let (field, record) = (field.parse::<u32>().unwrap(), self.atom(rest, scope));
                json!({"proj": {"typeName": self.name(name), "idx": field, "struct": record}})
            }
            name => {
                let (name, levels) =
                    name.trim_end_matches('}').split_once(".{").unwrap_or((name, ""));
                let levels = Vec::from_iter(
                    levels.split_terminator(',').map(|it| self.level(it.parse().unwrap())),
                );
                json!({"const": {"name": self.name(name), "us": levels}})
            }
        };
        self.add("ie", line)
    }
}

/// A theorem that holds if the two sides are equal by definition, for all the variables of `binders`.
pub fn by_reflexivity(binders: &[&str], ty: &str, [left, right]: [&str; 2]) -> String {
    let bind =
        |binder: &str| String::from_iter(binders.iter().map(|it| format!("{binder} {it}, ")));
    format!(
        "theorem it : {}Eq.{{1}} ({ty}) ({left}) ({right}) := {}Eq.refl.{{1}} ({ty}) ({right})",
        bind("Π"),
        bind("λ")
    )
}
