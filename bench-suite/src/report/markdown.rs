//! A race as tables and notes.

use super::text::{duration, literal, megabytes, printable, table};
use super::{Finish, Outcome, Record, Reference, Row};
use crate::process::Failure;

/// The most that one program counts for in a mean, so that none can carry it.
const SPEEDUP_CAP: f64 = 20.0;

/// knorm may take the memory that GHC does plus that of its result, or this if it is more.
const MEMORY_FLOOR: u64 = 64 << 20;

/// The least that a result takes in a store: about half of its nodes are leaves, which take nothing.
const BYTES_PER_NODE: u64 = 4;

/// The whole report, with the changes since an `earlier` race.
pub fn markdown(record: &Record, earlier: Option<&Record>) -> String {
    let mut times = grid(record, |row, peer| cell(row, peer, time));
    if record.peers.iter().any(|peer| peer.rival) {
        times[0].push("speed-up".to_owned());
        for (cells, row) in times[1..].iter_mut().zip(&record.programs) {
            cells.push(record.speedup(row).map_or("-".to_owned(), |ratio| format!("{ratio:.2}×")));
        }
    }
    let peak = |finish: &Finish| finish.peak_bytes.map_or("-".into(), |it| megabytes(it as f64));
    let peaks = grid(record, |row, peer| cell(row, peer, peak));
    let mut sections = vec![
        format!("## Time\n\n{}{}", table(&times), paragraphs(speed_summary(record))),
        format!("## Peak memory\n\n{}{}", table(&peaks), paragraphs(memory_summary(record))),
    ];
    sections.extend(earlier.map(|earlier| changes(record, earlier)));
    let notes: String = notes(record).iter().map(|note| format!("- {}\n", literal(note))).collect();
    sections.push(format!("## Notes\n\n{notes}"));
    sections.join("\n")
}

/// One line on a program that has just been raced.
pub fn progress(record: &Record, row: &Row) -> String {
    let ran = record.peers.iter().map(|peer| (&peer.name, cell(row, &peer.name, time)));
    let cells = ran.filter(|(_, cell)| cell != "-").map(|(peer, cell)| format!("{peer} {cell}"));
    printable(&format!("{}: {}", row.name, cells.collect::<Vec<_>>().join(", ")))
}

/// A finisher's time, marked if its answer is not checked.
pub(super) fn time(finish: &Finish) -> String {
    duration(finish.seconds) + if finish.checked { "" } else { " ?" }
}

fn grid(record: &Record, cell: impl Fn(&Row, &str) -> String) -> Vec<Vec<String>> {
    let peers = || record.peers.iter().map(|peer| peer.name.as_str());
    let header = ["program"].into_iter().chain(peers()).map(str::to_owned).collect();
    let line = |row: &Row| {
        [row.name.clone()].into_iter().chain(peers().map(|peer| cell(row, peer))).collect()
    };
    [header].into_iter().chain(record.programs.iter().map(line)).collect()
}

fn cell(row: &Row, peer: &str, show: impl Fn(&Finish) -> String) -> String {
    match row.outcomes.get(peer) {
        Some(Outcome::Finished(finish)) => show(finish),
        Some(Outcome::Failed(failure)) => failure.label().to_owned(),
        Some(Outcome::Declined(_)) | None => "-".to_owned(),
    }
}

fn paragraphs(texts: impl IntoIterator<Item = String>) -> String {
    texts.into_iter().map(|text| format!("\n{}\n", literal(&text))).collect()
}

fn speed_summary(record: &Record) -> Vec<String> {
    let Some(ours) = record.peers.first() else { return Vec::new() };
    let unfinished = record.programs.iter().filter(|row| row.finish(&ours.name).is_none()).count();
    if unfinished > 0 {
        return vec![format!(
            "There is no mean: {} failed on {unfinished} of the programs.",
            ours.name
        )];
    }
    let ratios: Vec<_> =
        record.programs.iter().filter_map(|row| Some((row, record.speedup(row)?))).collect();
    let mean = |kind: &str, counts: fn(&Row) -> bool| {
        let counted = ratios.iter().filter(|(row, _)| counts(row));
        let logs: Vec<f64> = counted.map(|(_, ratio)| ratio.min(SPEEDUP_CAP).ln()).collect();
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        (!logs.is_empty()).then(|| format!("{mean:.2}× on {kind} ({})", logs.len()))
    };
    let means = [mean("compute-bound programs", |row| row.compute_bound), mean("all", |_| true)];
    let means = means.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let least = ratios.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    Vec::from_iter(least.map(|(row, ratio)| {
        format!(
            "Speed-up of {} over the fastest other peer, as a geometric mean: {means}. \
             The least is {ratio:.2}×, on {}.",
            ours.name, row.name
        )
    }))
}

fn memory_summary(record: &Record) -> Option<String> {
    let ours = &record.peers.first()?.name;
    let exceeds = |row: &Row| {
        let allowed = row.finish("ghc")?.peak_bytes? + BYTES_PER_NODE * row.result_nodes;
        Some(row.finish(ours)?.peak_bytes? > allowed.max(MEMORY_FLOOR))
    };
    let known: Vec<_> =
        record.programs.iter().filter_map(|row| Some((row, exceeds(row)?))).collect();
    let over: Vec<_> = known.iter().filter(|it| it.1).map(|it| it.0.name.as_str()).collect();
    let over = if over.is_empty() { "none".to_owned() } else { over.join(", ") };
    (!known.is_empty()).then(|| {
        format!("Programs on which {ours} takes more than 64 MB, and more than GHC plus the result: {over}.")
    })
}

fn changes(record: &Record, earlier: &Record) -> String {
    let percent = |now: f64, then: f64| format!("{:+.0}%", 100.0 * (now / then - 1.0));
    let change = |row: &Row, peer: &str| {
        let namesakes = || earlier.programs.iter().filter(|old| old.name == row.name);
        let Some(old) = namesakes().find(|old| old.fingerprint == row.fingerprint) else {
            return if namesakes().next().is_some() { "edited" } else { "new" }.to_owned();
        };
        match (old.finish(peer), row.finish(peer)) {
            (Some(then), Some(now)) => {
                let peaks = now.peak_bytes.zip(then.peak_bytes);
                let memory =
                    peaks.map_or("-".into(), |(now, then)| percent(now as f64, then as f64));
                format!("{}, {memory}", percent(now.seconds, then.seconds))
            }
            _ => match [old, row].map(|row| cell(row, peer, time)) {
                [then, now] if then == now => now,
                [then, now] => format!("{then} → {now}"),
            },
        }
    };
    let warning = (earlier.hardware != record.hardware)
        .then(|| format!("The saved race ran on other hardware: {}.", earlier.hardware));
    let changes = table(&grid(record, change));
    format!("## Change in time and memory since the saved race\n\n{changes}{}", paragraphs(warning))
}

fn notes(record: &Record) -> Vec<String> {
    let Record { hardware, runs, allowance, .. } = record;
    let (time, memory) = (duration(allowance.seconds), megabytes(allowance.bytes as f64));
    let mut notes = vec![format!("{hardware}. Runs: {runs}, each allowed {time} and {memory}.")];
    for peer in &record.peers {
        let outcomes = || record.programs.iter().filter_map(|row| row.outcomes.get(&peer.name));
        let mut note = format!("{}: {}.", peer.name, peer.version);
        if outcomes().any(|it| matches!(it, Outcome::Finished(finish) if !finish.checked)) {
            note += " A ? marks an answer that could not be checked.";
        }
        if let Some(Outcome::Declined(why)) =
            outcomes().find(|it| matches!(it, Outcome::Declined(_)))
        {
            note += &format!(" A - marks a program that it does not take: {why}.");
        }
        notes.push(note);
    }
    notes.extend(
        record.skipped.iter().map(|peer| format!("{} is skipped: {}.", peer.name, peer.reason)),
    );
    let refereed = record.programs.iter().filter(|row| row.reference == Some(Reference::Knorm));
    notes.extend(
        refereed.map(|row| format!("{} has no expected answer, so knorm's stands in.", row.name)),
    );
    let explained =
        record.failures().filter(|it| matches!(it.2, Failure::Crash(_) | Failure::Wrong(_)));
    notes.extend(
        explained.map(|(row, peer, failure)| format!("{} on {}: {failure}", peer.name, row.name)),
    );
    notes
}
