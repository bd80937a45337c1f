//! The bounded queue from the listeners to the engine.

use std::collections::HashMap;
use std::sync::Mutex;

use crate::model::time::{MILLISECOND, Micros};
use crate::model::{Source, Status};
use crate::node::system::lock;

/// A third of a second of 10,000 vehicles at 10 Hz.
const CAPACITY: usize = 32_768;
/// Once the queue is half full a sender may add this many more, so that a flood leaves room for others.
const RESERVE_SHARE: usize = 2048;
/// Sensors' objects are taken only while the queue is shorter than this.
const OBJECT_ROOM: usize = CAPACITY / 4;
/// An arrival time is moved by this much at most to keep the queue in order.
const NUDGE: Micros = 20 * MILLISECOND;

#[derive(Clone, Copy)]
pub struct Arrival {
    pub status: Status,
    pub source: Source,
    /// By the steady clock.
    pub at: Micros,
}

#[derive(Default)]
struct Queue {
    arrivals: Vec<Arrival>,
    reserve_used: HashMap<Source, usize>,
    earliest: Micros,
}

#[derive(Default)]
pub struct Inbox(Mutex<Queue>);

impl Inbox {
    /// Returns the arrival time that the engine will see, and how many statuses were refused. Objects come last.
    ///
    /// That time is after every slot that has already run, so a recording replays in the same slots.
    pub fn push(&self, statuses: &[Status], source: Source, arrived: Micros) -> (Micros, usize) {
        let mut queue = lock(&self.0);
        let at = if queue.earliest - arrived <= NUDGE { arrived.max(queue.earliest) } else { arrived };
        queue.earliest = queue.earliest.max(at);

        let heard = statuses.partition_point(|status| !status.vehicle.is_sensed());
        let room_for_objects = OBJECT_ROOM.saturating_sub(queue.arrivals.len() + heard);
        let mut taken = statuses.len().min(heard + room_for_objects).min(CAPACITY - queue.arrivals.len());
        if queue.arrivals.len() > CAPACITY / 2 && taken > 0 {
            let used = queue.reserve_used.entry(source).or_default();
            taken = taken.min(RESERVE_SHARE - *used);
            *used += taken;
        }

        queue.arrivals.extend(statuses[..taken].iter().map(|&status| Arrival { status, source, at }));
        (at, statuses.len() - taken)
    }

    /// Swaps the queue for the empty `batch`. What comes later will have arrived after `until`.
    pub fn take(&self, batch: &mut Vec<Arrival>, until: Micros) {
        let mut queue = lock(&self.0);
        std::mem::swap(&mut queue.arrivals, batch);
        queue.reserve_used.clear();
        queue.earliest = queue.earliest.max(until + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Format, Transport, VehicleId};

    #[test]
    fn a_flood_from_one_sender_leaves_room_for_another() {
        let (inbox, status) = (Inbox::default(), Status::new(VehicleId::new(Format::Protobuf, 1), 0.0, 0.0));
        let sender = |port| Source::new(Transport::Udp, ([127, 0, 0, 1], port).into());
        let refused: usize = (0..1000).map(|_| inbox.push(&[status; 100], sender(1), 0).1).sum();
        assert_eq!(inbox.push(&[status; 100], sender(2), 0).1, 0);
        let mut batch = Vec::new();
        inbox.take(&mut batch, 0);
        assert!(batch.len() <= CAPACITY);
        assert_eq!(batch.len() + refused, 100_100);
    }
}
