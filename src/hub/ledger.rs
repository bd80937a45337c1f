//! The hub's hold on its database, which is opened anew after each failure. Each call waits for the disk.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use metrics::Counter;

use crate::model::DropReason;
use crate::model::events::Parcel;
use crate::model::time::system_time;
use crate::node::telemetry::{Drops, Fault, Registry, described};
use crate::store::files::prepare_folder;
use crate::store::history::Retention;
use crate::store::hub::{Known, Writer};

/// A turn of pruning ends after this many steps, so that events keep coming in.
const PRUNINGS: usize = 200;

pub struct Ledger {
    file: PathBuf,
    retention: Retention,
    writer: Option<Writer>,
    fault: Fault,
    /// Those that were new, and those that were not.
    events: [Counter; 2],
    drops: Arc<Drops>,
}

impl Ledger {
    pub fn open(file: PathBuf, retention: Retention, drops: Arc<Drops>, registry: &Registry) -> Result<Self> {
        let help = "Events from the nodes, by whether the hub had them already.";
        let events = ["stored", "known"]
            .map(|outcome| registry.counter("fogwarn_hub_events_total", help, &[("outcome", outcome)]));
        let mut ledger = Self {
            file,
            retention,
            writer: None,
            fault: Fault::new("hub.state_dir", registry),
            events,
            drops,
        };
        ledger.writer = Some(ledger.take_writer()?);
        Ok(ledger)
    }

    pub fn watch(&self) -> Arc<AtomicBool> {
        self.fault.watch()
    }

    /// Returns whether they are safe on the disk.
    pub fn add(&mut self, parcels: &[(String, Parcel)]) -> bool {
        let Some(added) = self.write(|writer| writer.add(parcels, system_time())) else { return false };
        self.events[0].increment(added.stored as u64);
        self.events[1].increment(added.known as u64);
        self.drops.count(DropReason::FleetLimit, added.refused, None);
        true
    }

    /// Notes when these nodes were heard, and deletes what is too old or too much.
    pub fn tidy(&mut self, nodes: &[Known]) {
        self.write(|writer| {
            for _ in 0..PRUNINGS {
                if !writer.prune(system_time())? {
                    break;
                }
            }
            writer.note(nodes)
        });
    }

    fn write<T>(&mut self, change: impl FnOnce(&mut Writer) -> Result<T>) -> Option<T> {
        let outcome = self.take_writer().and_then(|mut writer| Ok((change(&mut writer)?, writer)));
        match outcome {
            Ok((result, writer)) => {
                self.writer = Some(writer);
                self.fault.clear();
                Some(result)
            }
            Err(error) => {
                let (file, error) = (self.file.display(), described(&error));
                self.fault
                    .raise(format_args!("{file} cannot be written: {error}; events wait on the NATS server"));
                None
            }
        }
    }

    /// A file that was deleted would go on being written, for nobody.
    fn take_writer(&mut self) -> Result<Writer> {
        if let Some(writer) = self.writer.take().filter(|_| self.file.exists()) {
            return Ok(writer);
        }
        self.file.parent().map(prepare_folder).transpose()?;
        Writer::open(&self.file, self.retention)
    }
}
