//! Measures near misses and writes the history, on two threads that a slot never waits for.

mod file;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};

use anyhow::Result;
use file::HistoryFile;
use worker::HistoryWorker;

use crate::engine::Engine;
use crate::runtime::telemetry::{Drops, Fault, Registry, StorageReporter};
use crate::runtime::threads::Threads;
use crate::safety::Observer;
use crate::settings::Settings;
use crate::store::database::Now;
use crate::store::folder::LockedFolder;
use crate::store::history::{HistoryOutbox, Place, Writer};
use crate::store::{site, site_store};
use crate::types::DropReason;
use crate::types::events::Observation;
use crate::types::time::Micros;

/// So many slots wait to be examined.
const SLOTS_WAITING: usize = 30;
/// So many seconds' entries wait while the file is migrated or repaired.
const SECONDS_WAITING: usize = 900;

/// The end on the engine's thread.
pub struct HistoryHandle {
    /// Each observation comes with its steady time.
    queue: Option<SyncSender<(Observation, Micros)>>,
    pub outbox: Option<Arc<HistoryOutbox>>,
    drops: Arc<Drops>,
}

impl HistoryHandle {
    /// Call it before the site of another place can be set aside.
    pub fn start(
        settings: &Settings,
        folder: Option<&Arc<LockedFolder>>,
        engine: &Engine,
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
            return Ok(Self { queue: None, outbox: None, drops });
        };

        let site = site::read(&folder.path.join(site_store::FILE)).ok().filter(|site| site.len() > 0);
        let place = Place { here: settings.required_position()?, of_site: site.map(|site| site.position) };
        let writer = Writer::new(folder.clone(), settings.retention(), place, Now::read());
        let outbox = writer.outbox.clone();

        let (to_file, updates) = sync_channel(SECONDS_WAITING);
        let file = HistoryFile::new(writer, fault, reporter, drops.clone());
        threads.spawn("history-file", move |_| file.run(&updates))?;

        let (queue, observations) = sync_channel(SLOTS_WAITING);
        let observer = Observer::new(*engine.frame(), settings.thresholds());
        let worker = HistoryWorker::new(observer, to_file, near_misses, drops.clone());
        threads.spawn("history", move |_| worker.run(&observations))?;
        Ok(Self { queue: Some(queue), outbox: Some(outbox), drops })
    }

    /// `time` is the slot's Unix time, and `steady` the same moment by the steady clock.
    pub fn after_slot(&self, engine: &Engine, time: Micros, steady: Micros) {
        if self.queue.as_ref().is_some_and(|queue| queue.try_send((engine.observe(time), steady)).is_err()) {
            self.drops.count(DropReason::HistoryLimit, 1, None);
        }
    }
}
