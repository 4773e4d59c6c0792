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
fn zeros_after_a_member_lose_no_query() {
    for pack in [gzip, zstd] {
        for count in [1, 512, 300_000] {
            let padded = [pack("a\n"), vec![0; count], pack("b\nc"), vec![0; count]].concat();
            Folder::new().knorm("nf", padded).assert(0, &["a", "b", "c"]);
        }
        let littered = [pack("a\nb\n"), vec![0; 9], b"something else".into()].concat();
        assert_eq!(Folder::new().knorm("nf", littered).says("<stdin>: ").status, Some(2));
    }
}

#[test]
fn zstd_may_start_with_any_skippable_frame() {
    for first in 0x50..=0x5f {
        let skippable = vec![first, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, b'h', b'i'];
        let framed = [skippable.clone(), zstd("a\n"), skippable, zstd("b")].concat();
        Folder::new().knorm("nf", framed).assert(0, &["a", "b"]);
    }
}

#[test]
fn bzip2_is_named_at_every_level_and_text_that_starts_like_it_is_text() {
    for level in 1..=9 {
        Folder::new().knorm("nf", format!("BZh{level}1AY&SY...")).assert(2, &[]).says("bzip2");
    }
    Folder::new().knorm("nf", "BZh11AY").assert(0, &["BZh11AY"]);
}

#[test]
fn an_output_named_as_if_compressed_gets_a_note() {
    let folder = Folder::new();
    for name in ["x.gz", "x.jsonl.ZST"] {
        folder.knorm(&format!("nf -o {name}"), "a").assert(0, &[]).says("plain text");
        assert_eq!(folder.read(name), "a\n");
    }
    assert_eq!(folder.knorm("nf -o gz.txt", "a").err, "");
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
