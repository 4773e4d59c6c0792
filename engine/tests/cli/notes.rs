//! Notes on likely mistakes, and the messages of limits.

use crate::support::{Folder, knorm};

fn notes(err: &str) -> Vec<&str> {
    err.lines().filter(|line| line.starts_with("note:")).collect()
}

#[test]
fn a_likely_mistake_keeps_its_result_and_gets_one_note() {
    for (options, text, answer, words) in [
        ("", "k = \\x. x\n\n k a\nb", "b", ":3: `k a` is indented"),
        ("", "k = \\x. x\n  k a\nb", "b", ":2: `k a` is indented"),
        ("", "  f\n  a", "f a", "is indented"),
        ("", r"(\f x f (f x)) g a", "x g (g x) a", "no `.`"),
        ("", r"(\x y x) a", "y a", "no `.`"),
        ("", r"let x = a in let x = f x in (\y. b) x", "b", "`x` is recursive"),
        ("", "f = a\nf = \\x. f x x\nb", "b", "`f` is recursive"),
        ("", "mul 2 2 == 4", "false", "--prelude"),
        ("", r"(\n. n-1) a", "n-1", "one name"),
        ("", "#define i (\\x x)\ni", "i", "`#define`"),
        ("", "#include \"lib.lam\"\ni", "i", "`#include`"),
        ("", "import lib", "import lib", "import \"file.lam\""),
        ("", "((lambda (x) x) y)", "lambda x x y", r"`\x. body`"),
        ("", "const i = \\x. x\ni", "i", "defines `const`"),
        ("--prelude", "not true = false\na", "a", "`==`"),
        ("--to size", "0010", "23", "--from blc"),
        ("", "00 10", r"\z. z", "--from blc"),
        ("--to size", "λ 0 0", "2", "--from debruijn"),
        ("--to size --from debruijn", "0010", "1", "--from blc"),
        ("--to size --from debruijn", "λ λ 2 (2 1)", "7", "--from debruijn1"),
        ("", "λfx.f(fx)", r"\fx. f fx", "--from letters"),
        ("", "\x01\x16F\0\x05", "!syntax", "--from packed"),
        ("--from jsonl", r#"[{"term": "a"}]"#, "!syntax", "JSON array"),
        ("", r#"{"term": "a"}"#, "!syntax", "--from jsonl"),
    ] {
        let run = knorm(&format!("normalize {options}"), text);
        assert_eq!(run.answers(), [answer], "{text}");
        assert!(
            matches!(notes(&run.err)[..], [note] if note.contains(words)),
            "{text}: {}",
            run.err
        );
    }
    knorm("normalize", "main = a").assert(0, &[]).says("no query");
}

#[test]
fn correct_text_gets_no_note() {
    for (options, text) in [
        ("", "twice = \\f x. f (f x)\ntwice\n  g\n\n  a"),
        ("", "f = \\n.\n\n  n z (\\p. f p)\nf (\\z s. z)"),
        ("", r"(\f\x g (f x)) (\x f x) (\x x x)"),
        ("", "main = couple a b\nmain"),
        ("", r"\acc. acc a c"),
        ("", "# define this\n#include the base case\nlambda a\nfun b"),
        ("", "const x y = x\nis-odd = 1010\nconst is-even 10"),
        ("", "let x = a in let x = f x in b"),
        ("", r"let go = a in let go = (\k. b) (\n. go n) in go"),
        ("", "ones = c 1 ones\nb"),
        ("--prelude", "map = \\f l. l nil (\\h t. cons (f h) (map f t))\nmap f nil"),
        ("--from debruijn", "λ 0 1\nλ 1"),
    ] {
        assert_eq!(knorm(&format!("normalize {options}"), text).err, "", "{text}");
    }
}

#[test]
fn a_corpus_gets_each_note_once() {
    let run = knorm("normalize --jobs 3", "(\\x y x) succ\nd = pred\n".repeat(20_000));
    assert_eq!(notes(&run.err).len(), 2, "{}", run.err);
}

#[test]
fn equal_and_the_prompt_give_notes_too() {
    knorm("equal succ(1) 2", "").assert(1, &["false"]).says("--prelude");
    let run = knorm("repl", "succ\n(\\x y x)\nquit");
    run.assert(0, &["succ", r"\x. y x", "quit"]).says("--prelude").says("`.`").says(":quit");
}

#[test]
fn a_term_and_a_file_in_each_other_s_place_are_named() {
    let folder = Folder::new();
    folder.write("a.lam", "a");
    folder.knorm(r"normalize (\x.x)", "").assert(2, &[]).says("after -e");
    folder.knorm("normalize -e a.lam", "").assert(1, &["!syntax"]).says("a.lam is a file");
    assert!(notes(&folder.knorm("normalize missing.lam", "").err).is_empty());
    folder.knorm("draw -e a -o a.png", "").assert(0, &[]).says("holds SVG");
    assert_eq!(folder.knorm("draw -e a -o a.svg", "").err, "");
}

#[test]
fn a_limit_names_its_option_and_what_would_help() {
    // It ends, but not in anyone's lifetime.
    let huge = r"(\x. f (x f a)) (60 2)";
    for (options, text, ending) in [
        ("--fuel 100", r"9 9 (\x. x) a", "(--fuel 100)"),
        ("--fuel 100", huge, "(--fuel 100); --depth N shows the top of an infinite result"),
        ("--fuel 100 --strategy no", huge, "(--fuel 100)"),
        ("--memory 1536K", huge, "(--memory 1536K); --depth N shows the top of an infinite result"),
        (
            "--memory 1M",
            r"\x. 60 (\y. y y) x",
            "(--memory 1M); --share keeps this result small, and --to shared prints it so",
        ),
        (
            "--memory 1M --share",
            r"\x. 60 (\y. y y) x",
            "(--memory 1M); --to shared prints this result in little space",
        ),
        ("--timeout 0.05 --fuel none --strategy no", r"(\x. x x) (\x. x x)", "(--timeout 0.05)"),
    ] {
        for command in ["normalize", "repl"] {
            let out = knorm(&format!("{command} {options}"), text).out;
            assert!(out.trim_end().ends_with(ending), "{command} {options}: {out}");
        }
    }
}

#[test]
fn a_picture_is_refused_before_a_huge_result_is_built() {
    for text in ["Y f", r"Y (\t. f t t)", r"100 f (60 (\y. y y) x)", "9 9"] {
        knorm("draw --prelude --normalize --memory 64M", text).assert(1, &[]).says("10000 nodes");
    }
    let largest = knorm("draw --normalize", "4999 f x");
    assert_eq!(
        largest.out,
        knorm("draw", format!("{}x{}", "f (".repeat(4999), ")".repeat(4999))).out
    );
    assert_eq!(largest.status, Some(0));
}

#[test]
fn no_message_has_a_character_that_acts_on_a_terminal() {
    let folder = Folder::new();
    for (line, input) in [
        ("normalize a\x1b[31m\u{202e}.lam", ""),
        ("normalize --stdin-name \x1b\u{202e}", "a \u{202e}\x1b)"),
        ("normalize --strategy \x1b\u{202e}", ""),
        ("normalize --to \x1b\u{202e}", ""),
        ("normalize", "import \"\x1b\u{202e}\""),
        ("repl", ":load \x1b\u{202e}"),
    ] {
        let run = folder.knorm(line, input);
        assert!(!(run.out.clone() + &run.err).contains(['\x1b', '\u{202e}']), "{run:?}");
        run.says(r"\u{202e}");
    }
}

#[test]
fn usual_names_are_understood() {
    for (name, steps) in
        [("cbv", 2), ("Call-By-Value", 2), ("call_by_name", 2), ("normal-order", 3)]
    {
        let out =
            knorm(&format!("normalize --json --strategy {name}"), r"(\x. x x) ((\y. y) a)").out;
        assert!(out.contains(&format!(r#""steps":{steps}"#)), "{name}: {out}");
        assert_eq!(out.contains(r#""a a""#), name != "call_by_name");
    }
    #[cfg(feature = "staged")]
    knorm("normalize --calculus staged --strategy cbn", r"(\y. <40 + y>) (1 + 1)")
        .assert(0, &["<40 + (1 + 1)>"]);
    knorm("normalize --as nat", r"\x. x").assert(0, &["1"]);
}

#[test]
fn an_indented_definition_does_not_turn_the_query_above_it_into_one() {
    knorm("normalize", "f a\n  g = b\nf").assert(1, &["!syntax", "f"]).says("starts in column 0");
}

#[cfg(unix)]
#[test]
fn a_note_comes_before_the_work() {
    for command in ["knorm equal 'mul 2 2' 4", "echo 'mul 2 2' | knorm repl"] {
        let both = Folder::new().shell(&format!("{command} 2>&1")).out;
        assert!(both.starts_with("note: `mul`"), "{command}: {both}");
    }
}

#[test]
fn every_command_tells_of_a_name_that_is_defined_too_late() {
    let folder = Folder::new();
    for command in ["normalize", "trace", "draw", "listing", "run"] {
        let run = folder.write("a.lam", "late\nlate = a").knorm(&format!("{command} a.lam"), "");
        run.says("`late` is used before its definition");
    }
}
