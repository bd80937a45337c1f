//! The order of the objects in a slot, and who misses out when there is no time for all.

use super::object::TrackedObject;
use super::track::{Received, Track};

/// A track's turn in the slot.
///
/// If the slot's work is capped, it is sensors that miss out, and then the sender with the most vehicles.
/// Within a sender's share the order is by place, which keeps neighbours together in the processor's cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority(u64);

impl Priority {
    /// `share` is how many vehicles the track's sender holds, and `index` is its object's.
    pub fn new(track: &Track, share: usize, index: usize) -> Self {
        let Received { status, place, .. } = &track.latest;
        let share = u64::from(status.vehicle.is_sensed()) << 6 | u64::from(share.ilog2());
        let [row, column] = [place.y / 256.0, place.x / 4.0].map(|at| (at + 8192.0) as u64);
        Self(share << 56 | row << 40 | column << 24 | index as u64)
    }

    pub fn index(self) -> usize {
        (self.0 & 0xff_ffff) as usize
    }

    fn share(self) -> u64 {
        self.0 >> 56
    }
}

/// Keeps `most` of the ranks. Within a sender's share, new ids go first, and then those farthest from the node.
pub fn cut(priorities: &mut Vec<Priority>, objects: &[TrackedObject], most: usize) {
    if priorities.len() <= most {
        return;
    }
    priorities.select_nth_unstable_by_key(most, |&priority| {
        let TrackedObject { tentative_since, motion, .. } = &objects[priority.index()];
        (priority.share(), tentative_since.is_some(), motion.place.dot(motion.place) as u64, priority)
    });
    priorities.truncate(most);
}
