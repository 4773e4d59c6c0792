//! The examples of the README, the manual and `--help` do what they say.

#![cfg(unix)]

use std::fs;

use crate::support::{Folder, knorm, repository, shell};

/// Each `$ ` line of a `console` block, with the lines after it. A last `\` continues a command.
fn examples(page: &str) -> Vec<(String, String)> {
    let (mut examples, mut lines) = (Vec::<(String, String)>::new(), page.lines());
    while lines.any(|line| line == "```console") {
        let first = examples.len();
        for line in lines.by_ref().take_while(|&line| line != "```") {
            match (examples[first..].last_mut(), line.strip_prefix("$ ")) {
                (Some((command, _)), _) if command.ends_with('\\') => {
                    *command += &format!("\n{line}")
                }
                (_, Some(command)) => examples.push((command.into(), String::new())),
                (Some((_, output)), None) => *output += &format!("{line}\n"),
                (None, None) => panic!("a console block starts with no command: {line}"),
            }
        }
    }
    examples
}

#[test]
fn the_manual_shows_what_its_commands_print() {
    let manual =
        fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.chain([repository().join("README.md")]);
    let (mut count, mut faults) = (0, String::new());
    for page in pages.filter(|path| path.is_file() && path.extension().is_some_and(|it| it == "md"))
    {
        // The README's readers make files of their own.
        let folder = page.ends_with("README.md").then(Folder::new);
        for (command, shown) in examples(&fs::read_to_string(&page).unwrap()) {
            let run = folder
                .as_ref()
                .map_or_else(|| shell(repository(), &command), |it| it.shell(&command));
            // An example that shows no output would pass with any failure.
            if run.out != shown || shown.is_empty() && run.status != Some(0) {
                let (page, out, err) = (page.display(), run.out, run.err);
                faults += &format!("{page}: $ {command}\nshows:\n{shown}prints:\n{out}{err}\n");
            }
            count += 1;
        }
    }
    assert!(faults.is_empty(), "{faults}");
    assert!(count >= 20, "only {count} examples were found");
}

#[test]
fn the_examples_in_help_run() {
    let folder = Folder::new();
    folder.write("corpus.blc.gz", "0010\n").write("corpus.lam.gz", "a\n");
    for command in [
        "",
        "normalize",
        "equal",
        "translate",
        "split",
        "generate",
        "generate all",
        "generate random",
    ] {
        let help = knorm(&format!("{command} --help"), "").out;
        let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  knorm ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            let run = folder.shell(&format!("({example}; echo status $? >&2) | head -1"));
            assert!(run.err.contains("status 0"), "{example}: {}", run.err);
        }
    }
}

#[test]
fn every_option_is_on_one_page() {
    let manual = fs::read_to_string(repository().join("docs/command-line.md")).unwrap();
    let commands =
        "normalize,equal,run,trace,repl,translate,draw,listing,split,generate all,generate random";
    for command in commands.split(',') {
        let help = knorm(&format!("{command} --help"), "").out;
        for option in help.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(manual.contains(option), "{command} {option}");
        }
    }
}
