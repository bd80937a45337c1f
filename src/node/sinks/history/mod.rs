//! Measures near misses and writes the history, on two threads that a slot never waits for.

mod file;
mod settings;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{SyncSender, TrySendError, sync_channel};

pub use self::settings::configuration;
use anyhow::Result;
use file::HistoryFile;
use worker::{HistoryWorker, SlotRecord};

use super::receipts::SharedReceipts;
use crate::runtime::telemetry::{Drops, Fault, Registry, StorageReporter};
use crate::runtime::threads::Threads;
use crate::safety::Observer;
use crate::settings::Settings;
use crate::store::database::Now;
use crate::store::folder::LockedFolder;
use crate::store::history::{HistoryOutbox, Place, Writer};
use crate::store::{site, site_store};
use crate::types::events::{Configuration, Observation};
use crate::types::time::Micros;
use crate::types::{DropReason, Frame};

/// So many slots wait to be examined.
const SLOTS_WAITING: usize = 30;
/// So many seconds' entries wait while the file is migrated or repaired.
const SECONDS_WAITING: usize = 900;

/// The end on the engine's thread.
pub struct HistoryHandle {
    queue: Option<SyncSender<SlotRecord>>,
    receipts: SharedReceipts,
    /// One that is still to be handed over.
    configuration: Option<Configuration>,
    pub outbox: Option<Arc<HistoryOutbox>>,
    drops: Arc<Drops>,
}

impl HistoryHandle {
    /// Call it before the site of another place can be set aside.
    pub fn start(
        settings: &Settings,
        folder: Option<&Arc<LockedFolder>>,
        receipts: SharedReceipts,
        drops: Arc<Drops>,
        registry: &Registry,
        threads: &mut Threads,
    ) -> Result<Self> {
        let near_misses = ["false", "true"].map(|warned| {
            let help = "Near misses, by whether they were warned of. They are measured only for a history.";
            registry.counter("fogwarn_near_misses_total", help, &[("warned", warned)])
        });
        let (fault, reporter) =
            (Fault::new("history", registry), StorageReporter::new("the history", registry));
        let Some(folder) = folder.filter(|_| settings.history.keep_days > 0) else {
            return Ok(Self { queue: None, receipts, configuration: None, outbox: None, drops });
        };

        let site = site::read(&folder.path.join(site_store::FILE)).ok().filter(|site| site.len() > 0);
        let here = settings.required_position()?;
        let place = Place { here, of_site: site.map(|site| site.position) };
        let writer = Writer::new(folder.clone(), settings.retention(), place, Now::read());
        let outbox = writer.outbox.clone();

        let (to_file, updates) = sync_channel(SECONDS_WAITING);
        let file = HistoryFile::new(writer, fault, reporter, drops.clone());
        threads.spawn("history-file", move |_| file.run(&updates))?;

        let (queue, observations) = sync_channel(SLOTS_WAITING);
        let observer = Observer::new(Frame::new(here.0, here.1), settings.thresholds());
        let worker = HistoryWorker::new(observer, to_file, near_misses, drops.clone());
        threads.spawn("history", move |_| worker.run(&observations))?;
        Ok(Self { queue: Some(queue), receipts, configuration: None, outbox: Some(outbox), drops })
    }

    pub fn is_on(&self) -> bool {
        self.queue.is_some()
    }

    /// It is stored with the time of the next slot, unless it is the same as the last one.
    pub fn configure(&mut self, configuration: Configuration) {
        self.configuration = Some(configuration);
    }

    /// `steady` is the observation's time by the steady clock.
    pub fn record(&mut self, observation: Observation, steady: Micros) {
        let Some(queue) = &self.queue else { return };
        let observation = Observation { receipts: Some(self.receipts.take()), ..observation };
        let record = SlotRecord { observation, steady, configuration: self.configuration.take() };

        if let Err(TrySendError::Full(record) | TrySendError::Disconnected(record)) = queue.try_send(record) {
            self.drops.count(DropReason::HistoryLimit, 1, None);
            // These go with the next slot.
            self.receipts.add(record.observation.receipts.unwrap_or_default().sent);
            self.configuration = record.configuration;
        }
    }
}
