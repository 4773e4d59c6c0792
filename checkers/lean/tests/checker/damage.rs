//! Files that have been changed.

use kn_lean::{Kind, Settings, Target};
use serde_json::Value;

use crate::export::{Export, TOUR, run};

const OLEAN: &[u8] = include_bytes!("../../../../corpora/lean/Tour.olean");

fn cautious() -> Settings {
    let mut settings = Settings::default();
    (settings.jobs, settings.limits.fuel) = (1.try_into().unwrap(), Some(100_000));
    settings
}

/// The places of the numbers and truth values in `value`.
fn scalars(value: &Value, place: String) -> Vec<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, it)| scalars(it, format!("{place}/{key}"))).collect()
        }
        Value::Array(items) => items
            .iter()
            .zip(0..)
            .flat_map(|(it, at)| scalars(it, format!("{place}/{at}")))
            .collect(),
        _ => vec![place],
    }
}

#[test]
fn nothing_that_can_be_derived_for_an_inductive_type_is_trusted() {
    let (mut export, mut tried) = (Export::tour(), 0);
    let derived = [
        "k",
        "rhs",
        "nfields",
        "numFields",
        "cidx",
        "numMinors",
        "numMotives",
        "numIndices",
        "numParams",
        "isRec",
    ];
    for line in 0..export.lines.len() {
        let original = export.lines[line].clone();
        for place in
            scalars(&original, String::new()).into_iter().filter(|it| it.starts_with("/inductive"))
        {
            let field = place.rsplit('/').next().unwrap();
            // A type that claims to be recursive only loses η.
            let is_harmless = field == "isRec" && original.pointer(&place) == Some(&false.into());
            if derived.contains(&field) && !is_harmless || field == "type" && place.contains("recs")
            {
                let value = export.lines[line].pointer_mut(&place).unwrap();
                *value = value
                    .as_u64()
                    .map_or((*value == false).into(), |it| it.checked_sub(1).unwrap_or(1).into());
                assert_ne!(export.faults(&cautious()), [], "{place} of line {line}");
                (export.lines[line], tried) = (original.clone(), tried + 1);
            }
        }
    }
    assert!(tried > 200);
}

#[test]
fn a_damaged_export_ends_in_a_report() {
    let digits = Vec::from_iter(TOUR.match_indices(|it: char| it.is_ascii_digit()).map(|it| it.0));
    let changes = digits.iter().step_by(digits.len() / 300).zip("0123456789\"{".chars().cycle());
    let noticed = changes.filter(|&(&at, character)| {
        let text = format!("{}{character}{}", &TOUR[..at], &TOUR[at + 1..]);
        !run(Target::Export("a".into()), &text, &cautious()).0.is_empty()
    });
    assert!(noticed.count() > 200);
    let (findings, _) = run(Target::Export("a".into()), &TOUR[..TOUR.len() - 9], &cautious());
    assert_eq!(findings[0].kind, Kind::Unreadable);
}

#[test]
fn a_damaged_olean_ends_in_a_report() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("Tour.olean");
    let kinds = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        Vec::from_iter(
            run(Target::Compiled(path.clone()), "", &cautious()).0.into_iter().map(|it| it.kind),
        )
    };
    assert_eq!(kinds(OLEAN), []);
    for length in [0, 5, 88, OLEAN.len() / 2, OLEAN.len() - 8] {
        assert_eq!(kinds(&OLEAN[..length]), [Kind::Unreadable], "{length} bytes");
    }
    let noticed = (0..OLEAN.len()).step_by(OLEAN.len() / 400 + 1).filter(|&at| {
        let mut bytes = OLEAN.to_vec();
        bytes[at] ^= 1 << (at % 7);
        !kinds(&bytes).is_empty()
    });
    assert!(noticed.count() > 80);
}
