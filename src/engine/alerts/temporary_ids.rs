//! The TemporaryID under which a J2735 message names a road user. It is never that of another road user.
//!
//! It has 32 bits, and is shared by every format: protobuf vehicle 9 and a sensor's object 9 are not the car whose BSMs
//! say 9. So a road user keeps its own number only if that fits and is not ambiguous. Otherwise it gets a substitute,
//! which stays the same while it is tracked.

use std::collections::HashMap;

use crate::engine::tracking::{TrackedObject, Tracker};
use crate::types::{Format, Rng, VehicleId};

/// Those whose ids are TemporaryIDs.
const NATIVE: [Format; 2] = [Format::Bsm, Format::Psm];

#[derive(Debug, Default)]
pub struct TemporaryIds {
    /// For each number in use: the index of its track, or nothing if several have it. Few slots need it filled.
    users: HashMap<u64, Option<usize>>,
}

impl TemporaryIds {
    pub fn begin(&mut self) {
        self.users.clear();
    }

    pub fn of(&mut self, object: &TrackedObject, tracker: &Tracker) -> u32 {
        let VehicleId { format, number, .. } = tracker.received(object).status.vehicle;
        let own = u32::try_from(number).ok();
        let is_shared = |format| tracker.is_sent_by_another(VehicleId::new(format, number), object);
        if let Some(own) = own.filter(|_| NATIVE.contains(&format) && !NATIVE.into_iter().any(is_shared)) {
            return own;
        }

        if self.users.is_empty() {
            for (track, id) in tracker.ids() {
                self.users.entry(id.number).and_modify(|user| *user = None).or_insert(Some(track));
            }
        }
        let mut substitutes = Rng::new(Rng::new(number).next_u64() ^ object.track_id);
        let mut id = own.unwrap_or_else(|| substitutes.next_u64() as u32);
        while *self.users.entry(id.into()).or_insert(Some(object.track)) != Some(object.track) {
            id = substitutes.next_u64() as u32;
        }
        id
    }
}
