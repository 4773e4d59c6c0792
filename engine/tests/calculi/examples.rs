//! The worked examples in `corpora/calculi`. Each query is followed by `-- STRATEGY => RESULT` lines.

use std::fs;
use std::path::Path;

use knorm::calculus::Calculus;
use knorm::syntax::{Framing, ItemKind, Splitter};

use crate::support::{answer, dali, gradual, reflect, staged};

fn check_file<C: Calculus>(text: &str, calculus: fn(&str) -> C, faults: &mut Vec<String>) {
    let mut definitions = String::new();
    for item in Splitter::new(C::DIALECT, Framing::Indented).items(text) {
        let (source, after) = (&text[item.range.clone()], &text[item.range.end..]);
        if item.kind == ItemKind::Definition {
            definitions += &format!("{source}\n");
            continue;
        }
        let claims =
            after.lines().skip(1).map_while(|line| line.strip_prefix("-- ")?.split_once(" => "));
        assert!(claims.clone().count() > 0, "{source} has no expected result");
        for (strategy, expected) in claims {
            let found = answer(calculus(strategy), &format!("{definitions}{source}"));
            if found != expected {
                faults
                    .push(format!("{source}\n  by {strategy} gives {found}\n  and not {expected}"));
            }
        }
    }
}

#[test]
fn every_example_has_its_stated_result() {
    let (mut files, mut faults) = (0, Vec::new());
    for entry in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpora/calculi")).unwrap()
    {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        match path.extension().unwrap().to_str().unwrap() {
            "staged" => check_file(&text, staged, &mut faults),
            "gradual" => check_file(&text, gradual, &mut faults),
            "dali" => check_file(&text, dali, &mut faults),
            "reflect" => check_file(&text, reflect, &mut faults),
            other => panic!("{other} is no calculus"),
        }
        files += 1;
    }
    assert!(files >= 4 && faults.is_empty(), "{}", faults.join("\n"));
}
