//! Any bytes, in any notation or calculus, get one line for each query. What parses as `.lam`
//! prints, and reads back as the same term.

#![no_main]

use kn_machine::{Limits, Store};
use knorm::batch::{Batch, Source, SourceFormat};
use knorm::calculi::{Interpreter, dali, gradual, reflect, staged};
use knorm::calculus::{Calculus, Pure};
use knorm::syntax::{InputFormat, OutputFormat, Scope, parse_term, print};

fn answer<C: Calculus>(calculus: &C, source: Source) {
    let limits = Limits::default().with_fuel(200).with_memory(1 << 18);
    let (batch, mut out) = (Batch::new().with_jobs(1).with_limits(limits), Vec::new());
    if let Ok(totals) = batch.run(calculus, Scope::new(), vec![source], &mut out) {
        let text = String::from_utf8(out).expect("output is UTF-8");
        assert_eq!(text.matches('\n').count() as u64, totals.queries);
    }
}

fn round_trip(text: &str) {
    // A long run of digits is a huge numeral, which would only be slow.
    if text.as_bytes().windows(4).any(|run| run.iter().all(u8::is_ascii_digit)) {
        return;
    }
    let store = &mut Store::new();
    let Ok(term) = parse_term(store, text) else { return };
    let printed = print(store, term, OutputFormat::Lam).expect("a term prints");
    let again = parse_term(store, &printed).expect("what was printed parses");
    assert_eq!(store.alpha_equal(term, again), Ok(true), "{printed}");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_first() else { return };
    let source = Source::new("fuzz", bytes).with_lines(choice >= 128);
    let text = |source: Source, format| {
        answer(&Pure::new(), source.with_format(SourceFormat::Text(format)))
    };
    match choice % 16 {
        0 => text(source, InputFormat::Letters),
        1 => text(source, InputFormat::DeBruijn),
        2 => text(source, InputFormat::Blc),
        3 => answer(&Pure::new(), source.with_format(SourceFormat::JsonLines)),
        4 | 5 => answer(&Interpreter::new(staged::Strategy::default()), source),
        6 | 7 => answer(&Interpreter::<gradual::Gradual>::new(Default::default()), source),
        8 | 9 => answer(&Interpreter::new(dali::Strategy::default()), source),
        10 | 11 => answer(&Interpreter::new(reflect::Strategy::default()), source),
        12 | 13 => round_trip(&String::from_utf8_lossy(bytes)),
        14 if choice & 16 == 0 => text(source, InputFormat::Ski),
        14 if choice & 32 == 0 => text(source, InputFormat::DeBruijn1),
        14 => answer(&Pure::new(), source.with_format(SourceFormat::Packed)),
        _ => text(source, InputFormat::Lam),
    }
});
