//! The note on definitions that a newer file has left behind.

use std::collections::HashMap;

use knorm::calculus::Calculus;

use super::completion::is_in_name;
use super::interpreter::Interpreter;
use crate::console::say;

impl<C: Calculus> Interpreter<'_, C> {
    /// Says so if a definition in force rests on one that those from the place `first` on have changed.
    pub fn note_stale(&mut self, first: usize) {
        let (entries, texts) = (self.scope.entries(), &self.session.definitions);
        let places = |end: usize| -> HashMap<&str, usize> {
            entries[..end].iter().zip(0..).map(|(entry, place)| (&*entry.0, place)).collect()
        };
        let (before, now) = (places(first), places(entries.len()));
        // By name, the places of the old definitions that would now mean something else.
        let mut outdated = HashMap::<&str, Vec<usize>>::new();
        let mut stale = Vec::new();
        for (place, (name, definition)) in entries[..first].iter().enumerate() {
            let (name, text) = (&**name, &texts[place].0);
            let is_changed = before[name] == place && texts[now[name]].0.trim() != text.trim();
            let words = text.split(|c| !is_in_name(c));
            let mut candidates = words.filter_map(|word| outdated.get(word)).flatten().copied();
            let used =
                candidates.find(|&used| self.calculus.refers_to(definition, &entries[used].1));
            stale.extend(used.filter(|_| now[name] == place).map(|used| (name, &entries[used].0)));
            if is_changed || used.is_some() {
                outdated.entry(name).or_default().push(place);
            }
        }
        if let Some((user, used)) = stale.first() {
            let others = match stale.len() - 1 {
                0 => String::new(),
                1 => ", and 1 more definition is out of date".into(),
                count => format!(", and {count} more definitions are out of date"),
            };
            say(&format!(
                "note: `{user}` still uses the earlier `{used}`{others}; :reload reads every file again\n"
            ));
        }
    }
}
