//! Knows a status again when a second path brings it too.

use std::hash::BuildHasher;

use crate::types::Status;

/// Three seconds of statuses at 10 Hz: longer than any second path lags the first.
const REMEMBERED: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct DuplicateFilter {
    heard: [u32; REMEMBERED],
    next: usize,
}

impl DuplicateFilter {
    /// Notes the status too.
    pub fn is_duplicate(&mut self, status: &Status) -> bool {
        // Without a timestamp or a counter, a standing vehicle says the same thing every time.
        let standing = status.speed_mps.is_none_or(|speed| speed.abs() < 0.1);
        let counting = status.sequence.is_some_and(|number| number != 0);
        if standing && !counting && status.sampled_at_unix_us.is_none() {
            return false;
        }

        let place = (status.latitude_deg.to_bits(), status.longitude_deg.to_bits());
        let hash = rustc_hash::FxBuildHasher.hash_one((status.sequence, status.sampled_at_unix_us, place));
        let fingerprint = (hash ^ hash >> 32) as u32 | 1;
        if self.heard.contains(&fingerprint) {
            return true;
        }

        self.heard[self.next] = fingerprint;
        self.next = (self.next + 1) % REMEMBERED;
        false
    }
}
