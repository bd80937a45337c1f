//! Writes the history's file, and holds the entries while that cannot be done.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::runtime::telemetry::{Drops, Fault, StorageReporter, described};
use crate::store::database::{Now, is_damage};
use crate::store::history::Writer;
use crate::types::DropReason;
use crate::types::events::Entry;
use crate::types::time::Micros;

/// With nothing to add but the time watched, flash is spared.
const QUIET_FOR: Duration = Duration::from_secs(300);
/// So many entries wait for a disk that fails.
const MAX_WAITING: usize = 20_000;
/// A turn of pruning ends after this many steps, so that new entries are seen to.
const PRUNINGS: usize = 50;

pub(super) enum Update {
    Entry(Entry),
    /// By this much, and at this moment.
    ClockStepped(Micros, Now),
    /// The box has woken from a suspend.
    Resumed(Now),
}

pub(super) struct HistoryFile {
    writer: Writer,
    waiting: VecDeque<Update>,
    /// When nothing was last left to do.
    written: Option<Instant>,
    fault: Fault,
    reporter: StorageReporter,
    drops: Arc<Drops>,
}

impl HistoryFile {
    pub fn new(writer: Writer, fault: Fault, reporter: StorageReporter, drops: Arc<Drops>) -> Self {
        Self { writer, waiting: VecDeque::new(), written: None, fault, reporter, drops }
    }

    /// Updates come once a second, until the worker has ended.
    pub fn run(mut self, updates: &Receiver<Vec<Update>>) {
        while let Ok(first) = updates.recv() {
            first.into_iter().chain(updates.try_iter().flatten()).for_each(|update| self.queue(update));
            self.keep();
        }
        self.written = None;
        self.keep();
    }

    fn queue(&mut self, update: Update) {
        // Some room is left for a change of settings, which all later rows depend on.
        let reserve = if matches!(update, Update::Entry(Entry::Configuration(_))) { 100 } else { 0 };
        let is_full = self.waiting.len() >= MAX_WAITING + reserve;
        match (update, self.waiting.back_mut()) {
            (Update::Entry(Entry::Count(count)), Some(Update::Entry(Entry::Count(last))))
                if count.time == last.time =>
            {
                last.add(&count);
            }
            _ if is_full => self.drops.count(DropReason::HistoryLimit, 1, None),
            (update, _) => self.waiting.push_back(update),
        }
    }

    fn keep(&mut self) {
        // After damage it is tried again, on the repaired file.
        let outcome = self.write().or_else(|error| if is_damage(&error) { self.write() } else { Err(error) });
        self.reporter.report(&mut self.writer.database);
        match outcome {
            Ok(()) => self.fault.clear(),
            Err(error) => {
                let (file, error) = (self.writer.database.shared.path.display(), described(&error));
                self.fault.raise(format_args!("the history is not kept: {file}: {error}"));
                self.written = None;
            }
        }
    }

    fn write(&mut self) -> Result<()> {
        self.writer.tend(Now::read())?;
        let is_news = |update: &Update| !matches!(update, Update::Entry(Entry::Count(count)) if count.passages == [0; _]);
        if self.written.is_some_and(|written| written.elapsed() < QUIET_FOR)
            && !self.waiting.iter().any(is_news)
        {
            return Ok(());
        }

        while !self.waiting.is_empty() {
            let done = self.write_first()?;
            self.waiting.drain(..done);
        }
        self.written = None;
        for _ in 0..PRUNINGS {
            if !self.writer.database.prune(Now::read())? {
                self.written = Some(Instant::now());
                break;
            }
        }
        Ok(())
    }

    /// Deals with a step of the clock, or with all the entries up to the next. Returns how many updates that was.
    fn write_first(&mut self) -> Result<usize> {
        match self.waiting[0] {
            Update::ClockStepped(step, at) => self.writer.clock_stepped(step, at, Now::read())?,
            Update::Resumed(at) => self.writer.resumed(at),
            Update::Entry(_) => {
                let entry = |update: &Update| {
                    if let Update::Entry(entry) = update { Some(entry.clone()) } else { None }
                };
                let entries: Vec<Entry> = self.waiting.iter().map_while(entry).collect();
                return self.writer.add(&entries, Now::read()).map(|()| entries.len());
            }
        }
        Ok(1)
    }
}
