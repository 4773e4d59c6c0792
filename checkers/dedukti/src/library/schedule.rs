//! Which work is next, and which findings are due. It holds no lock and starts no thread.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io;
use std::sync::Arc;

use super::Text;
use super::chunk::Chunk;
use super::judge::{Batch, Turn, Yield};
use super::modules::{ModuleId, Modules, Origin, Stage};
use crate::report::{Finding, Totals};
use crate::syntax::Splitter;

/// Pieces that may be parsed ahead beside two for each thread, so that one long entry idles none.
const SLACK: usize = 12;

/// A piece with a long entry counts once more for every so many bytes.
const LONG: usize = 1 << 19;

pub type Parsed = io::Result<Arc<Chunk>>;

pub enum Job<'a> {
    /// Read and parse the piece with this index, from a file that may not be open yet.
    Read(ModuleId, usize, Arc<Origin>, Option<Box<Splitter<Text>>>),
    /// Admit a chunk as the one with this number.
    Admit(Box<Modules<'a>>, ModuleId, Parsed, u64),
    Judge(Batch),
}

pub struct Schedule<'a> {
    /// `None` while a thread admits.
    modules: Option<Box<Modules<'a>>>,
    /// The modules to admit, the next one last.
    agenda: Vec<ModuleId>,
    /// By module.
    streams: Vec<Stream>,
    /// How many pieces may be parsed ahead of admission.
    lookahead: usize,
    admitted: u64,
    batches: VecDeque<Batch>,
    /// The first turn of each batch that waits or runs.
    unsettled: BTreeSet<Turn>,
    findings: BTreeMap<Turn, Vec<Finding>>,
    pub totals: Totals,
}

struct Stream {
    origin: Arc<Origin>,
    reader: Reader,
    /// The pieces from index `first` on. Those that are being parsed are `None`.
    chunks: VecDeque<Option<Parsed>>,
    first: usize,
}

enum Reader {
    Ready(Option<Box<Splitter<Text>>>),
    /// A thread has it, or the file has ended.
    Away,
}

fn weight(chunk: &Option<Parsed>) -> usize {
    1 + chunk.iter().flatten().map(|chunk| chunk.piece.text.len() / LONG).sum::<usize>()
}

impl<'a> Schedule<'a> {
    pub fn new(modules: Modules<'a>, jobs: usize) -> Self {
        let agenda = (0..modules.all.len()).rev().collect();
        let (streams, batches, unsettled, findings, totals) = Default::default();
        let lookahead = if jobs == 1 { 1 } else { jobs.saturating_mul(2).saturating_add(SLACK) };
        let mut schedule = Schedule {
            modules: None,
            agenda,
            streams,
            lookahead,
            admitted: 0,
            batches,
            unsettled,
            findings,
            totals,
        };
        schedule.take_back(Box::new(modules));
        schedule
    }

    pub fn is_finished(&self) -> bool {
        self.agenda.is_empty() && self.unsettled.is_empty()
    }

    /// Admission comes first, since only one thread can do it, and reading last, so that little
    /// text is held.
    pub fn next_job(&mut self) -> Option<Job<'a>> {
        let may_admit = self.batches.len() < self.lookahead;
        may_admit
            .then(|| self.admission())
            .flatten()
            .or_else(|| self.batches.pop_front().map(Job::Judge))
            .or_else(|| self.reading())
    }

    fn admission(&mut self) -> Option<Job<'a>> {
        let (&module, _) = self.agenda.last().zip(self.modules.as_ref())?;
        let chunk = self.streams[module].chunks.front_mut()?.take()?;
        Some(Job::Admit(self.modules.take()?, module, chunk, self.admitted))
    }

    fn reading(&mut self) -> Option<Job<'a>> {
        let mut ahead = 0;
        for &module in self.agenda.iter().rev().take(self.lookahead.saturating_mul(4)) {
            let stream = &mut self.streams[module];
            ahead += stream.chunks.iter().map(weight).sum::<usize>();
            if ahead >= self.lookahead {
                break;
            } else if let Reader::Ready(splitter) =
                std::mem::replace(&mut stream.reader, Reader::Away)
            {
                stream.chunks.push_back(None);
                let index = stream.first + stream.chunks.len() - 1;
                return Some(Job::Read(module, index, stream.origin.clone(), splitter));
            }
        }
        None
    }

    /// The file has more pieces, which another thread can read while this one parses.
    pub fn has_read(&mut self, module: ModuleId, splitter: Box<Splitter<Text>>) {
        self.streams[module].reader = Reader::Ready(Some(splitter));
    }

    pub fn has_parsed(&mut self, module: ModuleId, index: usize, chunk: Parsed) {
        let stream = &mut self.streams[module];
        stream.chunks[index - stream.first] = Some(chunk);
    }

    /// The chunk of `module` must wait for other modules.
    pub fn postpone(
        &mut self,
        modules: Box<Modules<'a>>,
        module: ModuleId,
        chunk: Arc<Chunk>,
        needs: &[ModuleId],
    ) {
        self.streams[module].chunks[0] = Some(Ok(chunk));
        self.agenda.extend(needs.iter().rev());
        self.take_back(modules);
    }

    pub fn has_admitted(&mut self, modules: Box<Modules<'a>>, module: ModuleId, out: Yield) {
        let stream = &mut self.streams[module];
        stream.chunks.pop_front();
        stream.first += 1;
        self.admitted += 1;
        self.take_back(modules);
        self.receive(out);
    }

    pub fn has_judged(&mut self, turn: Turn, out: Yield) {
        self.unsettled.remove(&turn);
        self.receive(out);
    }

    pub fn has_finding_due(&self) -> bool {
        let horizon = self.unsettled.first().copied().unwrap_or((self.admitted, 0));
        self.findings.first_key_value().is_some_and(|(turn, _)| *turn < horizon)
    }

    /// The findings before which no other can come.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        let mut due = Vec::new();
        while self.has_finding_due() {
            due.extend(self.findings.pop_first().into_iter().flat_map(|(_, findings)| findings));
        }
        due
    }

    fn receive(&mut self, Yield { findings, batches, totals }: Yield) {
        self.totals += totals;
        self.unsettled.extend(batches.iter().map(Batch::turn));
        self.batches.extend(batches);
        for (turn, finding) in findings {
            self.findings.entry(turn).or_default().push(finding);
        }
    }

    fn take_back(&mut self, modules: Box<Modules<'a>>) {
        self.streams.extend(modules.all[self.streams.len()..].iter().map(|module| Stream {
            origin: module.origin.clone(),
            reader: Reader::Ready(None),
            chunks: VecDeque::new(),
            first: 0,
        }));
        let is_done =
            |id: &mut ModuleId| matches!(modules.all[*id].stage, Stage::Closed | Stage::Unreadable);
        while self.agenda.pop_if(is_done).is_some() {}
        self.modules = Some(modules);
    }
}
