//! Inputs of every kind, and `-o`.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use crate::support::Folder;

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn zstd(text: &str) -> Vec<u8> {
    zstd::encode_all(text.as_bytes(), 1).unwrap()
}

#[test]
fn inputs_share_definitions_in_the_order_given_and_keep_their_own_formats() {
    let folder = Folder::new();
    folder.write("a.lam", "k = one\nk").write("b.BLC.gz", gzip("0010\n"));
    folder.write("c.jsonl.zst", zstd(r#"{"term": "k"}"#)).write("lib.lam", "k =\n  zero\nignored");
    let run =
        folder.knorm("nf --load lib.lam -e k a.lam b.BLC.gz -e k=two - c.jsonl.zst --lines", "k");
    run.assert(0, &["zero", "one", "\\a. a", "two", "two"]);
}

#[test]
fn compressed_streams_are_read_to_their_last_member() {
    for pack in [gzip, zstd] {
        let joined = [pack("a\nb "), pack("c\n")].concat();
        Folder::new().knorm("nf", joined).assert(0, &["a", "b c"]);
    }
}

#[test]
fn a_cut_off_stream_is_an_error_and_its_last_item_is_not_answered() {
    let text: String = (0..40_000).map(|number| format!("f{number} g\n")).collect();
    for pack in [gzip, zstd] {
        let packed = pack(&text);
        let run = Folder::new().knorm("nf", &packed[..packed.len() - 20]);
        assert_eq!(run.says("<stdin>: ").status, Some(2));
        assert!(!run.out.is_empty() && text.starts_with(&run.out));
    }
    Folder::new().knorm("nf", b"\xfd7zXZ\0").assert(2, &[]).says("xz");
}

#[test]
fn an_unreadable_input_stops_the_run_before_any_output_is_touched() {
    let folder = Folder::new();
    folder.write("a.lam", "a").write("out", "precious").write("bad.lam", "k = (");
    folder.knorm("nf a.lam missing.lam -o out", "").assert(2, &[]).says("missing.lam");
    folder.knorm("nf a.lam . -o out", "").assert(2, &[]);
    folder.knorm("nf a.lam --load bad.lam -o out", "").assert(2, &[]).says("bad.lam:1:");
    assert_eq!(folder.read("out"), "precious");
}

#[cfg(unix)]
#[test]
fn the_output_never_overwrites_an_input() {
    let folder = Folder::new();
    folder.write("in", "2 2").write("x.resume", "");
    for script in [
        "knorm nf in -o ./in",
        "knorm nf -o in <in",
        "knorm nf --load in -e a -o in",
        "knorm nf in >>in",
        "ln in hard; knorm nf in -o hard",
        "ln -s in soft; knorm nf soft -o in --resume",
        "knorm nf x.resume -o x",
    ] {
        folder.shell(script).assert(2, &[]).says("is an input");
        assert_eq!(folder.read("in"), "2 2");
    }
    folder
        .write("out.resume", "my notes")
        .knorm("nf -o out", "a")
        .assert(0, &[])
        .says("out.resume");
    assert_eq!([folder.read("out"), folder.read("out.resume")], ["a\n", "my notes"]);
    folder.shell("knorm nf -e a -o /dev/null").assert(0, &[]);
}
