//! What a person sees on a terminal.

#![cfg(unix)]

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};

use nix::pty::{Winsize, openpty};

use crate::insight::SLOW;
use crate::support::Folder;

struct Terminal {
    child: Child,
    screen: File,
    shown: Vec<u8>,
}

impl Terminal {
    fn run(mut command: Command) -> Terminal {
        let size = Winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
        let pty = openpty(&size, None).unwrap();
        let side = || File::from(pty.slave.try_clone().unwrap());
        command.stdin(side()).stderr(side()).stdout(side());
        let child = command.env("TERM", "xterm").env("KNORM_HISTORY", "").spawn().unwrap();
        Terminal { child, screen: pty.master.into(), shown: Vec::new() }
    }

    /// All that is shown until `words` are, which it panics if the process ends without.
    fn until(&mut self, words: &str) -> String {
        while !String::from_utf8_lossy(&self.shown).contains(words) {
            let mut piece = [0; 4096];
            let length = self.screen.read(&mut piece).unwrap_or(0);
            assert!(length > 0, "no {words:?} in {:?}", String::from_utf8_lossy(&self.shown));
            self.shown.extend(&piece[..length]);
        }
        String::from_utf8_lossy(&std::mem::take(&mut self.shown)).into()
    }

    fn enter(&mut self, line: &str) -> &mut Self {
        write!(self.screen, "{line}\r").unwrap();
        self
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_slow_query_shows_its_status() {
    let (folder, slow) = (Folder::new(), r"9(9)(9)(\x.x)");
    let limits = "--fuel none --timeout 60";
    let terminals = [format!("normalize -e {slow}"), format!("equal {slow}(a) a")]
        .map(|line| Terminal::run(folder.command(&format!("{line} {limits}"))));
    for mut terminal in terminals {
        let shown = terminal.until(" steps");
        assert!(shown.contains("running for ") && !shown.contains(": 0 steps"), "{shown}");
    }
}

#[test]
fn a_syntax_error_shows_once_and_in_order() {
    let folder = Folder::new();
    for line in ["normalize -e a -e b) -e last", "trace -e b) -e last"] {
        let shown = Terminal::run(folder.command(line)).until("last");
        assert_eq!(shown.matches("closes nothing").count(), 1, "{shown}");
        assert!(shown.contains("1 | b)"), "{shown}");
    }
}

#[test]
fn the_prompt_cuts_a_huge_result_and_keeps_it() {
    let folder = Folder::new();
    let mut terminal = Terminal::run(folder.command("repl"));
    terminal.until("λ>");
    terminal.enter("let n = 5000").enter("n f x");
    assert!(terminal.until(":whole FILE").len() < 4000);
    terminal.enter(":whole all.txt").enter("exit").until(":quit");
    assert_eq!(folder.read("all.txt").matches('f').count(), 5000);
}

#[test]
fn the_prompt_reloads_what_has_been_mended() {
    let folder = Folder::new();
    folder.write("lib.lam", "word = old").write("main.lam", "import \"lib.lam\"\nmain = say word");
    let mut terminal = Terminal::run(folder.command("repl main.lam"));
    terminal.until("λ>");
    terminal
        .enter("broken = )")
        .enter("typed = main main")
        .enter("typed")
        .until("say old (say old)");

    folder.write("lib.lam", "word = new");
    terminal.enter(":load lib.lam").until("`main` still uses the earlier `word`, and 1 more");
    terminal.enter(":reload").enter("typed").until("say new (say new)");

    folder.write("lib.lam", "word = )");
    terminal.enter(":reload").until("the definitions stay as they were");
    terminal.enter("typed").until("say new (say new)");

    folder.write("lib.lam", "word = last").write("late.lam", "late = )");
    terminal.enter(":load late.lam").until("was not loaded");
    folder.write("late.lam", "late = main");
    terminal.enter(":reload").enter("late").until("say last");
}

/// A job in the background ignores Ctrl-C, and so would its children. They do not inherit a handler.
fn heed_interrupts() {
    let always = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always).unwrap();
}

#[test]
fn an_interrupted_query_says_what_it_was_busy_with() {
    heed_interrupts();
    let folder = Folder::new();
    folder.write("slow.lam", SLOW);
    let mut terminal =
        Terminal::run(folder.command("nf slow.lam --fuel none --timeout 60 --profile"));
    terminal.until("running for ");
    Command::new("kill").args(["-INT", &terminal.child.id().to_string()]).status().unwrap();
    assert!(terminal.until("(total)").contains("the query was busy with `turn`"));
    assert_eq!(terminal.child.wait().unwrap().signal(), Some(2));
}

#[test]
fn an_interrupted_check_gives_its_profile() {
    heed_interrupts();
    let theory = "N : Type. z : N. s : N -> N. started : N. #EVAL started.
        def double : N -> N. [] double z --> z [x] double (s x) --> s (s (double x)).
        def power : N -> N. [] power z --> s z [x] power (s x) --> double (power x).
        def last : N -> N. [] last z --> z [x] last (s x) --> last x.
        #EVAL last (power (power (double (s (s (s z)))))).";
    let folder = Folder::new();
    folder.write("t.dk", theory);
    let mut terminal =
        Terminal::run(folder.command("check t.dk --fuel none --timeout 60 --profile"));
    terminal.until("started");
    Command::new("kill").args(["-INT", &terminal.child.id().to_string()]).status().unwrap();
    terminal.until("(total)");
    assert_eq!(terminal.child.wait().unwrap().signal(), Some(2));
}
