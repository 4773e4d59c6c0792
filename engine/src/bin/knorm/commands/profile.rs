//! The report of `--profile`: a definition on each line, the costliest first.

use indicatif::{HumanBytes, HumanCount};
use knorm::kn_machine::Profile;
use knorm::syntax::escape;

use crate::console::say;

/// The definitions that get a line of their own.
const ROWS: usize = 25;

/// Writes what `profile` holds, and empties it.
pub fn say_profile(profile: &Profile) {
    let costs = profile.take();
    let sums = |first: usize| {
        costs[first..]
            .iter()
            .fold([0, 0], |[steps, bytes], it| [steps + it.steps, bytes + it.bytes])
    };
    let total = sums(0);
    let row = |[steps, bytes]: [u64; 2], name: &str| {
        let share = 100.0 * steps as f64 / total[0].max(1) as f64;
        let (steps, bytes) = (HumanCount(steps).to_string(), HumanBytes(bytes).to_string());
        format!("{steps:>15} {share:>6.1}% {bytes:>11}  {name}\n")
    };
    let mut table = format!("{:>15} {:>7} {:>11}  definition\n", "steps", "share", "allocated");
    for cost in costs.iter().take(ROWS) {
        table +=
            &row([cost.steps, cost.bytes], &escape(cost.name.as_deref().unwrap_or("(the query)")));
    }
    if costs.len() > ROWS {
        table += &row(sums(ROWS), &format!("({} more)", costs.len() - ROWS));
    }
    say(&(table + &row(total, "(total)")));
}
