//! The settings that bear on the output, as `FILE.resume` hashes them.
//!
//! Stored records rest on every byte of this text, so it is spelt out here, from the names that the
//! command line uses. A new setting may add to it only when it is given.

use std::time::Duration;

use clap::ValueEnum;

use super::Normalize;
use crate::files::Input;
use crate::options::{CalculusName, Evaluation, From, Language, Results};

pub fn fingerprint(command: &Normalize, calculus: CalculusName, inputs: &[Input]) -> String {
    let Normalize { json, first_index, .. } = command;
    let Language { prelude, load, closed, .. } = &command.language;
    let language = format!("({}, {prelude}, {}, {closed})", name(calculus), load.len());

    let Evaluation { machine, strategy, eta } = &command.evaluation;
    let (machine, strategy) =
        (optional(machine.map(name)), optional(strategy.as_ref().map(|it| format!("\"{it}\""))));
    let evaluation =
        format!("Evaluation {{ machine: {machine}, strategy: {strategy}, eta: {eta} }}");

    let Results { to, data, fold, share, depth } = &command.results;
    let (to, data) = (optional(to.map(name)), optional(data.map(|it| data_type(&it.to_string()))));
    let depth = optional(*depth);
    let results = format!("Results {{ to: {to}, data: {data}, share: {share}, depth: {depth} }}");
    let results = if *fold { results + " fold" } else { results };

    let limits = command.limits.asked();
    let (fuel, memory) = (optional(limits.fuel), optional(limits.memory));
    let timeout = optional(limits.timeout.map(duration));
    let limits = format!("LimitOptions {{ fuel: {fuel}, memory: {memory}, timeout: {timeout} }}");

    let formats = Vec::from_iter(inputs.iter().map(notation)).join(", ");
    format!("({language}, {evaluation}, {results}, {json}, {first_index}, {limits}) [{formats}]")
}

fn notation(input: &Input) -> String {
    let from = From::value_variants().iter().find(|from| from.format() == input.format);
    let format = match from.copied().unwrap_or_default() {
        From::Jsonl => "JsonLines".into(),
        From::Debruijn => "Text(DeBruijn)".into(),
        from => format!("Text({})", name(from)),
    };
    format!("({format}, {})", input.lines)
}

fn data_type(text: &str) -> String {
    let element = text.trim_start_matches("list:");
    let lists = (text.len() - element.len()) / "list:".len();
    let element = if element.contains([':', '(']) { element.into() } else { camel_case(element) };
    format!("DataType {{ lists: {lists}, element: {element}, eta: false }}")
}

/// In the largest unit of which it has at least one.
fn duration(time: Duration) -> String {
    let nanoseconds = time.as_nanos();
    let (unit, digits) = ([("s", 9), ("ms", 6), ("µs", 3)].into_iter())
        .find(|&(_, digits)| nanoseconds >= 10u128.pow(digits))
        .unwrap_or(("ns", 0));
    let (whole, rest) = (nanoseconds / 10u128.pow(digits), nanoseconds % 10u128.pow(digits));
    let fraction = format!(".{rest:0width$}", width = digits as usize);
    format!("{whole}{}{unit}", fraction.trim_end_matches(['0', '.']))
}

fn optional(value: Option<impl std::fmt::Display>) -> String {
    value.map_or("None".into(), |value| format!("Some({value})"))
}

fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| camel_case(value.get_name())).unwrap_or_default()
}

fn camel_case(name: &str) -> String {
    name.split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}
