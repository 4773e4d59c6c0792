//! How the command line chooses a calculus, and what it refuses.

use std::process::Command;

/// The exit status of `knorm` with these words, and all that it printed.
fn knorm(words: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_knorm"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../corpora/calculi"));
    let output = command.args(words.split(' ')).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

#[test]
fn the_extension_selects_the_calculus_and_threads_change_nothing() {
    for (file, line) in [
        ("power.staged --strategy bv", r"<\z. z * (z * z)>"),
        ("casts.gradual", "blame first"),
        ("lambda-terms.dali", "Prod (Const 2, Const 2)"),
        ("quotations.reflect", "<<2 * (n * 3)>>"),
    ] {
        let [one, many] = [1, 4].map(|jobs| knorm(&format!("nf {file} --fuel 5000 --jobs {jobs}")));
        assert!(one.1.lines().any(|found| found == line), "{file}: {}", one.1);
        assert_eq!(one, many, "{file}");
    }
}

#[test]
fn options_of_the_pure_calculus_are_refused_by_name() {
    for option in
        ["--machine kn", "--eta", "--as nat", "--to size", "--share", "--depth 1", "--prelude"]
    {
        let (status, text) = knorm(&format!("nf --calculus staged -e 1 {option}"));
        assert!(
            status == 2 && text.contains(option.split(' ').next().unwrap()),
            "{option}: {text}"
        );
    }
    let (status, text) = knorm("nf --calculus dali -e 1 --strategy bn");
    assert!(status == 2 && text.contains("bv, no"), "{text}");
}
