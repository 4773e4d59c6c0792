//! Constants that lack some of their equations, and the constants whose reduction may lead to them.

use hashbrown::HashMap;
use kn_machine::Constant;

/// What a constant lacks.
#[derive(Clone, Copy)]
pub enum Gap {
    /// Associativity and commutativity.
    Ac,
    Rule,
    Definition,
}

/// Counts the additions to [`Gaps`], so that an entry can ignore those after it.
pub type Serial = u64;

#[derive(Default)]
pub struct Gaps {
    serial: Serial,
    lacking: HashMap<Constant, (Serial, Gap)>,
    /// By constant, those that its rules name. The store gives definitions back, but not rules.
    named_by_rules: HashMap<Constant, Vec<(Serial, Constant)>>,
}

impl Gaps {
    /// The present, if anything is lacking.
    pub fn now(&self) -> Option<Serial> {
        (!self.lacking.is_empty()).then_some(self.serial)
    }

    pub fn add(&mut self, constant: Constant, gap: Gap) {
        self.serial += 1;
        self.lacking.entry(constant).or_insert((self.serial, gap));
    }

    pub fn add_rules(&mut self, head: Constant, named: impl Iterator<Item = Constant>) {
        self.serial += 1;
        self.named_by_rules.entry(head).or_default().extend(named.map(|it| (self.serial, it)));
    }

    pub fn of(&self, constant: Constant, now: Serial) -> Option<Gap> {
        self.lacking.get(&constant).filter(|&&(since, _)| since <= now).map(|&(_, gap)| gap)
    }

    pub fn named_by_rules(&self, head: Constant, now: Serial) -> impl Iterator<Item = Constant> {
        let named = self.named_by_rules.get(&head).into_iter().flatten();
        named.take_while(move |&&(since, _)| since <= now).map(|&(_, constant)| constant)
    }
}
