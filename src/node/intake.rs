//! What every listener does with a message: decode it, count it, and queue its statuses.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::{Shared, lock};
use crate::delay::MAX_DELAY;
use crate::model::time::{MILLISECOND, Micros};
use crate::model::{DropReason, Source, Status};
use crate::wire::radio::{
    Heard, {self},
};
use crate::wire::{MAX_MESSAGE, protobuf};

const PULSE: Duration = Duration::from_millis(100);
/// If the pulse stops for this long, so did the listeners.
const STALL: Micros = 600 * MILLISECOND;
/// What piled up during a stall is read within this long after it.
const CATCH_UP: Micros = 100 * MILLISECOND;

/// What a listener expects to hear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Protobuf,
    Radio,
}

pub struct Intake {
    pub shared: Arc<Shared>,
    statuses: RefCell<Vec<Status>>,
    caught_up_at: Cell<Micros>,
}

impl Intake {
    pub fn new(shared: Arc<Shared>) -> Self {
        shared.last_pulse.store(shared.clock.steady(), Ordering::Relaxed);
        Self { shared, statuses: RefCell::default(), caught_up_at: Cell::new(0) }
    }

    /// Whether the sender may send. If not, that is counted.
    pub fn admits(&self, source: Source) -> bool {
        let allowed = lock(&self.shared.allowed).contains(source.peer.ip());
        self.shared.discard(DropReason::NotAllowed, usize::from(!allowed), Some(source));
        allowed
    }

    /// Takes a message that arrived at `arrived` and was read at `now`, both by the steady clock.
    /// Returns whether it was of use.
    pub fn receive(
        &self,
        message: &[u8],
        dialect: Dialect,
        source: Source,
        arrived: Micros,
        now: Micros,
    ) -> bool {
        #[cfg(test)]
        super::tests::sabotage("listener");
        let shared = &self.shared;
        let discard = |reason, count| shared.discard(reason, count, Some(source));
        lock(&shared.bridges).hear(source, now);
        if message.len() > MAX_MESSAGE {
            discard(DropReason::Oversized, 1);
            return false;
        }
        let mut statuses = self.statuses.borrow_mut();
        statuses.clear();
        let mut take = |heard| match heard {
            Ok(Heard::Status(status)) => statuses.push(status),
            Ok(Heard::Ignored(what)) => shared.metrics.ignored[what as usize].increment(1),
            Err(reason) => discard(reason, 1),
        };
        match dialect {
            Dialect::Protobuf => protobuf::decode_uplink(message, |status| take(status.map(Heard::Status))),
            Dialect::Radio => take(radio::read(message, Some(shared.clock.unix(arrived)))),
        }
        if let Some(first) = statuses.first() {
            shared.metrics.received(source, first.vehicle.format).increment(statuses.len() as u64);
        }
        if now - arrived > MAX_DELAY {
            discard(DropReason::Stale, statuses.len());
        } else {
            let (arrived, refused) = shared.inbox.push(&statuses, source, arrived);
            discard(DropReason::QueueFull, refused);
            shared.record(message, dialect, source.peer, arrived);
        }
        !statuses.is_empty()
    }

    /// When bytes that are read from a stream at `now` must be taken to have arrived. A stream has no
    /// timestamps, so all that is read just after a stall counts as too old.
    pub fn stream_arrival(&self, now: Micros) -> Micros {
        if now - self.shared.last_pulse.swap(now, Ordering::Relaxed) > STALL {
            self.caught_up_at.set(now + CATCH_UP);
        }
        if now < self.caught_up_at.get() { now - 2 * MAX_DELAY } else { now }
    }

    pub async fn keep_pulse(self: Rc<Self>) {
        loop {
            self.stream_arrival(self.shared.clock.steady());
            tokio::time::sleep(PULSE).await;
        }
    }
}
