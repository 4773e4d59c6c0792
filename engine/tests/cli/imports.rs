//! `import "path"`, and the notations that a file's name chooses.

use std::fs;

use crate::support::Folder;

fn library() -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("lib")).unwrap();
    folder
        .write("lib/base#1.lam", "twice = \\f x. f (f x)\nignored query")
        .write("lib/more.lam", "import \"base#1.lam\" -- beside this file\nfour = twice twice")
        .write("main.lam", "twice\nimport \"lib/more.lam\"\nfour g a");
    folder
}

#[test]
fn an_import_brings_definitions_and_no_queries() {
    let (folder, four) = (library(), "g (g (g (g a)))");
    folder.knorm("normalize main.lam", "").assert(0, &["twice", four]);
    folder.knorm("normalize --load main.lam", "four g a").assert(0, &[four]);
    for command in ["normalize", "normalize --lines", "repl"] {
        folder.knorm(command, "import \"main.lam\";\nfour g a").assert(0, &[four]);
    }
    folder.knorm("repl", ":load main.lam\n:as nat\nfour").assert(0, &["4"]);
    let parts = folder.knorm("split main.lam", "").out;
    assert!(parts.contains("four = twice twice") && !parts.contains("import"), "{parts}");
}

#[test]
fn a_fault_names_its_file_and_keeps_the_answers_before_it() {
    let folder = library();
    folder.write("a.lam", "x\nimport \"b.lam\"\ny").write("b.lam", "\nimport \"lib/../a.lam\"");
    folder.knorm("normalize a.lam", "").assert(2, &["x"]).says("b.lam:2").says("cycle");
    folder.knorm("normalize", "x\nimport \"no.lam\"").assert(2, &["x"]).says("`no.lam`");
    folder.knorm("repl", "import \"no.lam\"\nx").assert(1, &["x"]).says("`no.lam`");
    folder.write("bad.lam", "\nf = )");
    folder
        .knorm("normalize", "import \"bad.lam\"\nf\nx")
        .assert(1, &["!syntax", "x"])
        .says("bad.lam:2:5");
}

#[test]
fn a_mistyped_definition_is_not_dropped_in_silence() {
    let folder = Folder::new();
    folder.write("a.lam", "let x = a in x\nf 0 = a");
    folder
        .knorm("normalize", "import \"a.lam\"\nf")
        .assert(0, &["f"])
        .says("a.lam:2: `f 0 = a` is ignored");
}

#[test]
fn no_output_replaces_an_imported_file() {
    let folder = library();
    let text = folder.write("one.lam", "import \"lib/more.lam\"\nfour").read("lib/base#1.lam");
    for command in ["normalize main.lam", "normalize --load main.lam -e a", "draw one.lam"] {
        folder.knorm(&format!("{command} -o lib/base#1.lam"), "").assert(2, &[]).says("overwrite");
        assert_eq!(folder.read("lib/base#1.lam"), text, "{command}");
    }
}

#[cfg(unix)]
#[test]
fn no_command_writes_to_a_file_that_it_reads() {
    let folder = Folder::new();
    for command in [
        "draw -o a.lam <a.lam",
        "trace --load a.lam -e b >>a.lam",
        "listing --load a.lam -e b >>a.lam",
        r"run --load a.lam -e '\i. i' >>a.lam",
        r"run -e '\i. i' --fuel 1000 <a.lam >>a.lam",
    ] {
        folder
            .write("a.lam", "a")
            .shell(&format!("knorm {command}"))
            .assert(2, &[])
            .says("overwrite");
        assert_eq!(folder.read("a.lam"), "a", "{command}");
    }
}

#[test]
fn a_file_is_read_again_only_if_one_of_its_names_was_shadowed() {
    let folder = Folder::new();
    for number in 0..40 {
        let imports: String = (0..number).map(|it| format!("import \"{it}.lam\"\n")).collect();
        folder.write(&format!("{number}.lam"), format!("{imports}d{number} = v{number}"));
    }
    folder.knorm("normalize", "import \"39.lam\"\nd0 d39").assert(0, &["v0 v39"]);
    let text = "import \"1.lam\"\nd0 = other\nd0\nimport \"1.lam\"\nd0";
    folder.knorm("normalize", text).assert(0, &["other", "v0"]);
}

#[test]
fn every_command_reads_the_notations() {
    let folder = Folder::new();
    folder
        .write("k.blc8", [0b0000_1100])
        .write("k.Blc", [0b0000_1100])
        .write("text.Blc", "0000110");
    folder
        .write("k.lazy", "```s\nk\nk\nk\n")
        .write("k.debruijn1", "λλ2")
        .write("k.ulamb", "0000110");
    folder.write("saved.Blc", "\u{feff}# K\r\n0000110");
    for file in ["k.blc8", "k.Blc", "text.Blc", "saved.Blc", "k.lazy", "k.debruijn1", "k.ulamb"] {
        let run = folder.knorm(&format!("normalize {file} --to debruijn"), "");
        assert_eq!(run.assert(0, &["λ.λ.1"]).err, "");
        assert!(folder.knorm(&format!("trace {file} --to debruijn"), "").out.ends_with("λ.λ.1\n"));
        assert!(folder.knorm(&format!("draw {file}"), "").out.starts_with("<svg"));
    }
    folder
        .knorm("normalize --from packed", " input")
        .assert(0, &[r"\a. a"])
        .says("after the first term");
    folder.knorm("normalize --from packed", [0b0101_0000]).assert(1, &["!syntax"]);
    folder.knorm("normalize --from ski", "K a b\nS K\n  K c").assert(0, &["a", "c"]);
    for sides in ["ski SKK `ii", "debruijn1 λ1 (λ1)(λ1)", "blc 0010 0100100010"] {
        folder.knorm(&format!("equal --from {sides}"), "").assert(0, &["true"]);
    }
}

#[test]
fn a_faulty_import_leaves_an_output_as_it_was() {
    let (folder, text) = (Folder::new(), "first\nimport \"absent.lam\"\nsecond");
    folder.write("late.lam", text).write("own", "precious\n");
    folder.knorm("normalize -e precious -o earlier", "").assert(0, &[]);
    for output in ["own", "earlier"] {
        for input in ["late.lam", "-"] {
            let run = folder.knorm(&format!("normalize {input} -o {output}"), text);
            run.assert(2, &[]).says("`absent.lam`").says("left as it was");
        }
        #[cfg(unix)]
        folder.shell(&format!("tail -n 2 late.lam | knorm normalize -o {output}")).assert(2, &[]);
        assert_eq!(folder.read(output), "precious\n");
    }
    // What has been read ahead is still answered.
    let many = "a\n".repeat(100_000);
    folder.write("many.lam", &many).knorm("normalize -o own", &many).assert(0, &[]);
    assert!(folder.read("own") == many);
    #[cfg(unix)]
    {
        folder.shell("cat many.lam | knorm normalize -o earlier").assert(0, &[]);
        assert!(folder.read("earlier") == many);
    }
}

#[cfg(unix)]
#[test]
fn a_long_chain_of_imports_holds_no_file_open_and_no_long_path() {
    let folder = Folder::new();
    fs::create_dir(folder.path("lib")).unwrap();
    folder.write("lib/0.lam", "d0 = a");
    for (last, next) in (0..2000).zip(1..) {
        let text = format!("import \"../lib/{last}.lam\"\nd{next} = d{last}\nd{next}");
        folder.write(&format!("lib/{next}.lam"), text);
    }
    folder.shell("ulimit -n 64; knorm normalize lib/2000.lam").assert(0, &["a"]);
}
