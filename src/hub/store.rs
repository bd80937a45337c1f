//! The hub's hold on its database, and what that says of itself. Each call waits for the disk.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use metrics::Counter;

use super::roster::Roster;
use crate::runtime::lock;
use crate::runtime::telemetry::{ClockJumps, Drops, Fault, Registry, StorageReporter, described};
use crate::store::database::{Now, SharedDatabase, is_damage};
use crate::store::hub::{self, Added, Writer};
use crate::types::DropReason;
use crate::types::events::HistoryBatch;
use crate::types::time::system_time;

/// A turn of pruning ends after this many steps, so that events keep coming in.
const PRUNINGS: usize = 20;
const TIDY_EVERY: Duration = Duration::from_secs(60);

pub struct EventStore {
    writer: Writer,
    roster: Arc<Mutex<Roster>>,
    /// Of the file that the roster was last read from.
    generation: u64,
    /// When nothing was last left to delete.
    tidied: Option<Instant>,
    /// Whether the last batches could not be stored. Other work that succeeds does not end that fault.
    is_refusing: bool,
    fault: Fault,
    reporter: StorageReporter,
    /// Those that were new, and those that were not.
    events: [Counter; 2],
    drops: Arc<Drops>,
}

impl EventStore {
    pub fn open(
        writer: Writer,
        roster: Arc<Mutex<Roster>>,
        drops: Arc<Drops>,
        registry: &Registry,
    ) -> Result<Self> {
        let help = "Events from the nodes, by whether the hub had them already.";
        let events = ["stored", "known"]
            .map(|outcome| registry.counter("fogwarn_hub_events_total", help, &[("outcome", outcome)]));
        let (fault, reporter) =
            (Fault::new("hub.state_dir", registry), StorageReporter::new("the database", registry));
        let (generation, tidied, is_refusing) = Default::default();

        let mut store =
            Self { writer, roster, generation, tidied, is_refusing, fault, reporter, events, drops };
        let opened = store.attempt(|_| Ok(()));
        store.reporter.report(&mut store.writer.database);
        opened.map(|()| store)
    }

    pub fn database(&self) -> Arc<SharedDatabase> {
        self.writer.database.shared.clone()
    }

    pub fn watch(&self) -> Arc<AtomicBool> {
        self.fault.watch()
    }

    pub fn clock_jumps(&self) -> ClockJumps {
        self.reporter.jumps.clone()
    }

    /// Nothing unless they are safe on the disk.
    pub fn add(&mut self, batches: &[(String, HistoryBatch)]) -> Option<Added> {
        self.is_refusing = false;
        let added = self.write(|store| store.writer.add(batches, Now::read()));
        self.is_refusing = added.is_none();
        let added = added?;
        self.events[0].increment(added.stored as u64);
        self.events[1].increment(added.known as u64);
        self.drops.count(DropReason::FleetLimit, added.refused, None);

        added.renamings.iter().for_each(|renaming| lock(&self.roster).rename(renaming, system_time()));
        if !added.renamings.is_empty() {
            self.write(Self::read_roster);
        }
        Some(added)
    }

    /// Sees to the file, notes when the nodes were heard, and deletes what is too old or too much. Call it each second.
    pub fn tidy(&mut self) {
        let is_due = self.tidied.is_none_or(|tidied| tidied.elapsed() >= TIDY_EVERY);
        self.write(|store| {
            if is_due {
                store.prune()?;
            }
            if is_due || lock(&store.roster).has_news() {
                store.note_heard()?;
            }
            Ok(())
        });
    }

    fn note_heard(&mut self) -> Result<()> {
        let heard = lock(&self.roster).take_heard();
        self.writer.note(&heard, Now::read())
    }

    fn prune(&mut self) -> Result<()> {
        self.writer.prune_nodes(Now::read())?;
        for _ in 0..PRUNINGS {
            if !self.writer.database.prune(Now::read())? {
                self.tidied = Some(Instant::now());
                break;
            }
        }
        Ok(())
    }

    fn tend(&mut self) -> Result<()> {
        self.writer.database.tend(Now::read())?;
        if self.generation != self.writer.database.generation() {
            self.read_roster()?;
            (self.generation, self.tidied) = (self.writer.database.generation(), None);
        }
        Ok(())
    }

    fn read_roster(&mut self) -> Result<()> {
        let known = self.writer.database.change(Now::read(), |change, _| hub::known(change))?;
        lock(&self.roster).adopt(known);
        Ok(())
    }

    /// If that meets damage, it is tried again on the repaired file.
    fn attempt<T>(&mut self, change: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        let mut once = || self.tend().and_then(|()| change(self));
        once().or_else(|error| if is_damage(&error) { once() } else { Err(error) })
    }

    fn write<T>(&mut self, change: impl Fn(&mut Self) -> Result<T>) -> Option<T> {
        let outcome = self.attempt(change);
        self.reporter.report(&mut self.writer.database);
        match &outcome {
            Ok(_) if self.is_refusing => {}
            Ok(_) => self.fault.clear(),
            Err(error) => {
                let (file, error) = (self.writer.database.shared.path.display(), described(error));
                self.fault
                    .raise(format_args!("{file} cannot be written: {error}; events wait on the NATS server"));
            }
        }
        outcome.ok()
    }
}

/// So that after a restart each node's silence counts from when it was last heard.
impl Drop for EventStore {
    fn drop(&mut self) {
        let _ = self.note_heard();
    }
}
