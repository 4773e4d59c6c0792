//! Which work is next. It holds no lock and starts no thread.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use kn_checker::{Ledger, Text, Turn};

use super::chunk::Chunk;
use super::judge::{Batch, Yield};
use super::modules::{ModuleId, Modules, Origin, Stage};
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
    batches: VecDeque<Batch>,
    pub ledger: Ledger,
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

impl<'a> kn_checker::Schedule for Schedule<'a> {
    type Job = Job<'a>;

    fn is_finished(&self) -> bool {
        self.agenda.is_empty() && self.ledger.is_settled()
    }

    /// Admission comes first, since only one thread can do it, and reading last, so that little
    /// text is held.
    fn next_job(&mut self) -> Option<Job<'a>> {
        let may_admit = self.batches.len() < self.lookahead;
        may_admit
            .then(|| self.admission())
            .flatten()
            .or_else(|| self.batches.pop_front().map(Job::Judge))
            .or_else(|| self.reading())
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.ledger
    }
}

impl<'a> Schedule<'a> {
    pub fn new(modules: Modules<'a>, jobs: usize) -> Self {
        let agenda = (0..modules.all.len()).rev().collect();
        let (streams, batches, ledger) = Default::default();
        let lookahead = if jobs == 1 { 1 } else { jobs.saturating_mul(2).saturating_add(SLACK) };
        let mut schedule = Schedule { modules: None, agenda, streams, lookahead, batches, ledger };
        schedule.take_back(Box::new(modules));
        schedule
    }

    fn admission(&mut self) -> Option<Job<'a>> {
        let (&module, _) = self.agenda.last().zip(self.modules.as_ref())?;
        let chunk = self.streams[module].chunks.front_mut()?.take()?;
        Some(Job::Admit(self.modules.take()?, module, chunk, self.ledger.admitted))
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
        self.ledger.admitted += 1;
        self.take_back(modules);
        self.receive(out);
    }

    pub fn has_judged(&mut self, turn: Turn, out: Yield) {
        self.ledger.settle(turn);
        self.receive(out);
    }

    fn receive(&mut self, Yield { findings, batches, totals }: Yield) {
        batches.iter().for_each(|batch| self.ledger.reserve(batch.turn()));
        self.batches.extend(batches);
        self.ledger.enter(findings, totals);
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
