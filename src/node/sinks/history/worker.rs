//! Turns the slots' observations into a history's entries, and notices when the clock steps between them.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use metrics::Counter;

use super::file::Update;
use crate::runtime::clock::time_asleep;
use crate::runtime::telemetry::Drops;
use crate::safety::Observer;
use crate::store::database::Now;
use crate::types::DropReason;
use crate::types::events::{Configuration, Entry, EventType, MINUTE, Observation, QUARTER};
use crate::types::time::{Micros, SECOND};

const HAND_OVER_EVERY: Duration = Duration::from_secs(1);
/// A smaller step of the clock is not worth correcting.
const MIN_STEP: Micros = SECOND;

/// What one slot hands over.
pub(super) struct SlotRecord {
    pub observation: Observation,
    /// Its time by the steady clock.
    pub steady: Micros,
    /// If one has come into force.
    pub configuration: Option<Configuration>,
}

pub(super) struct HistoryWorker {
    observer: Observer,
    to_file: SyncSender<Vec<Update>>,
    updates: Vec<Update>,
    /// The last observation's Unix time and its steady time.
    last: Option<(Micros, Micros)>,
    asleep: Micros,
    /// By whether they were warned of.
    near_misses: [Counter; 2],
    drops: Arc<Drops>,
}

impl HistoryWorker {
    pub fn new(
        observer: Observer,
        to_file: SyncSender<Vec<Update>>,
        near_misses: [Counter; 2],
        drops: Arc<Drops>,
    ) -> Self {
        Self { observer, to_file, updates: Vec::new(), last: None, asleep: time_asleep(), near_misses, drops }
    }

    /// Until the engine's thread has ended.
    pub fn run(mut self, observations: &Receiver<SlotRecord>) {
        let mut due = Instant::now();
        loop {
            if Instant::now() >= due {
                self.hand_over();
                due = Instant::now() + HAND_OVER_EVERY;
            }
            match observations.recv_timeout(HAND_OVER_EVERY) {
                Ok(record) => self.see(record),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.observer.finish();
        self.hand_over();
    }

    fn see(&mut self, SlotRecord { observation, steady, configuration }: SlotRecord) {
        let step = self.last.map_or(0, |last| (observation.time - last.0) - (steady - last.1));
        if step.abs() >= MIN_STEP {
            self.observer.finish();
            self.gather();

            let at = Now { unix: observation.time, ..Now::read() };
            let earlier = std::mem::replace(&mut self.asleep, time_asleep());
            self.updates.push(match self.asleep - earlier {
                ..MIN_STEP => Update::ClockStepped(step, at),
                _ => Update::Resumed(at),
            });
        }
        self.last = Some((observation.time, steady));
        let configuration =
            configuration.map(|configuration| Configuration { time: observation.time, ..configuration });
        self.updates.extend(configuration.map(Entry::Configuration).map(Update::Entry));
        self.observer.see(observation);
    }

    fn gather(&mut self) {
        let minute = self.last.map_or(0, |(time, _)| time - time.rem_euclid(MINUTE));
        for mut entry in self.observer.take() {
            match &mut entry {
                Entry::Event(event) if event.event_type == EventType::NearMiss => {
                    self.near_misses[usize::from(event.warned_lead_s().is_some())].increment(1);
                }
                // If the clock turns out to be wrong, the minute tells which quarter the traffic belongs to.
                Entry::Count(count) => count.time = minute.clamp(count.time, count.time + QUARTER - MINUTE),
                Entry::Event(_) | Entry::Configuration(_) => {}
            }
            self.updates.push(Update::Entry(entry));
        }
    }

    fn hand_over(&mut self) {
        self.gather();
        let count = self.updates.len();
        let lost = if self.to_file.try_send(std::mem::take(&mut self.updates)).is_ok() { 0 } else { count };
        self.drops.count(DropReason::HistoryLimit, lost + std::mem::take(&mut self.observer.left_out), None);
    }
}
