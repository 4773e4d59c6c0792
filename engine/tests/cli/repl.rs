//! `knorm repl`, driven by scripts.

use crate::support::{Folder, knorm};

#[test]
fn definitions_outlast_errors_and_changes_of_settings() {
    let script = r"i = \x.
  x
i = )
(\x. x x) (\x. x x)
:strategy nonsense
:strategy bn
f (i a)
:s default
f (i a)
:as nat
i 7
:names
:quit
never read";
    let run = knorm("repl --fuel 9 --machine kn", script);
    run.assert(1, &["!syntax", "!diverges", r"f ((\x. x) a)", "f a", "7", "i"]).says("`nonsense`");
}

#[test]
fn a_file_is_loaded_whole_or_not_at_all() {
    let folder = Folder::new();
    folder.write("good.lam", "a = x\nignored").write("bad one.lam", "a = y\nb = )");
    let script = ":load good.lam\n:load 'bad one.lam'\n:load missing.lam\n:load -\na b";
    folder.knorm("repl", script).assert(1, &["x b"]).says("bad one.lam:2:5").says("missing.lam");
    folder.knorm("repl good.lam", "a").assert(0, &["x"]);
    folder.knorm("repl missing.lam", "a").assert(2, &[]);
}

#[cfg(feature = "staged")]
#[test]
fn a_file_of_another_calculus_is_called_so() {
    let folder = Folder::new();
    folder.write("one.staged", "a = <1>").write("two.lam", "b = 2");
    folder.knorm("repl", ":load one.staged").assert(1, &[]).says("--calculus staged");
    folder.knorm("repl --calculus staged", ":load two.lam\nb").assert(0, &["2"]);
}

#[test]
fn tracing_is_switched_on_and_off() {
    let run = knorm("repl", ":trace\na\na == a\n:trace\na\n:trace b\n:trace closures\nc");
    let closures = ["  0          {c[ε]}", "  1  fre     ⌊c⌋"];
    run.assert(0, &[&["  0     a", "true", "a", "  0     b"], &closures[..]].concat());
}

#[test]
fn a_definition_is_traced_in_every_calculus() {
    let calculi = [
        (cfg!(feature = "staged"), "staged", r"\y. <40 + y>", "(1 + 1)", "<42>"),
        (cfg!(feature = "gradual"), "gradual", r"\x:Int. inc x", "41", "42"),
        (cfg!(feature = "dali"), "dali", r"\(#z => x). x ()", "(#w => Tag #w)", "Tag ()"),
        (cfg!(feature = "reflect"), "reflect", r"\<<^g ^x>>. x", r"<<(\y. y) 1>>", "<<1>>"),
    ];
    for (_, name, function, operand, result) in calculi.into_iter().filter(|it| it.0) {
        let script = format!("f = {function}\n:trace f {operand}\n:strategy default\nf {operand}");
        let run = knorm(&format!("repl --calculus {name}"), script);
        let lines = run.answers();
        let [first, .., last, answer] = &lines[..] else { panic!("{name}: {run:?}") };
        assert!(first.contains('{') && last.ends_with(result), "{name}: {run:?}");
        assert_eq!((answer.as_str(), run.status), (result, Some(0)));
    }
}
