//! What every listener does with a message: decode it, count it, and queue its statuses.

use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::counters::Counters;
use super::inbox::{Inbox, Load};
use super::senders::Senders;
use crate::delay::MAX_DELAY;
use crate::node::health::{Health, SensorWatch};
use crate::node::upkeep::RecordingWriter;
use crate::runtime::clock::Clock;
use crate::runtime::lock;
use crate::runtime::telemetry::Drops;
use crate::settings::{Networks, RADIO_PORT, UPLINK_PORT};
use crate::types::signals::SignalMessage;
use crate::types::time::Micros;
use crate::types::{DropReason, Source, Status};
use crate::wire::heard::{Heard, SignalFormat};
use crate::wire::{MAX_MESSAGE, protobuf, radio};

const HEARTBEAT: Duration = Duration::from_millis(100);

/// What a listener expects to hear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Protobuf,
    Radio,
}

impl Dialect {
    /// Whatever ports the node has, a recording uses the usual ones, so that it replays with no settings.
    fn usual_port(self) -> u16 {
        match self {
            Self::Protobuf => UPLINK_PORT,
            Self::Radio => RADIO_PORT,
        }
    }
}

pub struct Intake {
    pub clock: Arc<Clock>,
    pub drops: Arc<Drops>,
    pub health: Arc<Health>,
    pub counters: Counters,
    pub allowed: Arc<Mutex<Networks>>,
    pub senders: Arc<Mutex<Senders>>,
    pub sensors: Arc<Mutex<SensorWatch>>,
    pub inbox: Arc<Inbox>,
    pub recorder: Option<Arc<RecordingWriter>>,
}

impl Intake {
    /// Whether the sender may send. If not, that is counted.
    pub fn admits(&self, source: Source) -> bool {
        let allowed = lock(&self.allowed).contains(source.peer.ip());
        self.drops.count(DropReason::NotAllowed, usize::from(!allowed), Some(source));
        allowed
    }

    /// Takes a message that arrived at `arrived` and was read at `now`, both by the steady clock.
    /// Leaves its statuses in `load`.
    pub fn receive(
        &self,
        message: &[u8],
        dialect: Dialect,
        source: Source,
        [arrived, now]: [Micros; 2],
        load: &mut Load,
    ) {
        #[cfg(test)]
        crate::node::tests::sabotage("listener");
        let discard = |reason, count| self.drops.count(reason, count, Some(source));
        lock(&self.senders).hear(source, now);
        load.statuses.clear();
        if message.len() > MAX_MESSAGE {
            return discard(DropReason::Oversized, 1);
        }

        self.decode(message, dialect, source, arrived, load);
        if now - arrived > MAX_DELAY {
            return discard(DropReason::Stale, load.statuses.len() + load.signal_messages.drain(..).count());
        }

        let (arrived, refused) = self.inbox.push(load, source, arrived);
        discard(DropReason::QueueFull, refused);
        if let Some(recorder) = &self.recorder {
            recorder.record(message, source.peer, dialect.usual_port(), self.clock.unix(arrived));
        }
    }

    fn decode(
        &self,
        message: &[u8],
        dialect: Dialect,
        source: Source,
        arrived: Micros,
        Load { statuses, signal_messages }: &mut Load,
    ) {
        let mut keep = |status: Result<Status, DropReason>| match status {
            Ok(status) => {
                self.counters.received(source.transport, status.vehicle);
                statuses.push(status);
            }
            Err(reason) => self.drops.count(reason, 1, Some(source)),
        };
        let mut take = |heard| match heard {
            Ok(Heard::Status(status)) => keep(Ok(status)),
            Ok(Heard::Frame(frame)) => {
                if frame.is_fixed {
                    lock(&self.sensors).hear(frame.sensor, arrived);
                }
                frame.objects.into_iter().for_each(&mut keep);
            }
            Ok(Heard::SignalMessages(format, read)) => {
                self.counters.signals(format);
                read.map_or_else(|reason| keep(Err(reason)), |read| signal_messages.extend(read));
            }
            Ok(Heard::Signal(signal)) => {
                self.counters.signals(SignalFormat::Protobuf);
                signal_messages.push(SignalMessage::Signal(signal));
            }
            Ok(Heard::Ignored(kind)) => self.counters.ignored(kind),
            Err(reason) => keep(Err(reason)),
        };
        match dialect {
            Dialect::Protobuf => protobuf::read_uplink(message, take),
            Dialect::Radio => take(radio::read(message, Some(self.clock.unix(arrived)))),
        }

        // If not all fit in the queue, it is objects that are left out.
        statuses.sort_by_key(|status| status.vehicle.is_sensed());
    }

    /// When bytes that are read from a stream at `now` must be taken to have arrived. A stream has no
    /// timestamps, so all that is read just after a stall counts as too old.
    pub fn stream_arrival(&self, now: Micros) -> Micros {
        self.health.heartbeat(now);
        if self.health.is_catching_up(now) { now - 2 * MAX_DELAY } else { now }
    }

    pub async fn keep_heartbeat(self: Rc<Self>) {
        loop {
            self.health.heartbeat(self.clock.steady());
            tokio::time::sleep(HEARTBEAT).await;
        }
    }
}
