//! What a slot gives back.

use super::alert::Delivery;
use crate::model::{DropReason, Source, Warning};

/// The delays of 8,000 vehicles at 10 Hz; beyond that a slot keeps a sample.
const MAX_DELAYS: usize = 8192;

/// One slot's warnings, and the counts since the slot before.
#[derive(Clone, Debug, Default)]
pub struct Slot {
    pub(crate) deliveries: Vec<Delivery>,
    pub(crate) vehicles: usize,
    /// Vehicles whose timestamps are being corrected.
    pub(crate) clocks_off: usize,
    pub(crate) tally: Tally,
}

#[derive(Clone, Debug)]
pub struct Tally {
    pub dropped: [u64; DropReason::ALL.len()],
    pub lost: u64,
    /// Measured delays, from sound clocks.
    pub delays_s: Vec<f32>,
}

impl Default for Tally {
    fn default() -> Self {
        Self { dropped: [0; DropReason::ALL.len()], lost: 0, delays_s: Vec::new() }
    }
}

impl Tally {
    pub fn drop(&mut self, reason: DropReason, count: usize) {
        self.dropped[reason as usize] += count as u64;
    }

    pub fn delay(&mut self, delay_s: f32) {
        if self.delays_s.len() < MAX_DELAYS {
            self.delays_s.push(delay_s);
        }
    }

    pub fn clear(&mut self) {
        self.delays_s.clear();
        *self = Self { delays_s: std::mem::take(&mut self.delays_s), ..Self::default() };
    }
}

impl Slot {
    /// At most one warning for each vehicle, with the sender of that vehicle's newest status.
    pub fn warnings(&self) -> impl Iterator<Item = (&Warning, Source)> {
        self.deliveries.iter().map(|delivery| (&delivery.warning, delivery.to))
    }

    /// How many vehicles are tracked.
    pub fn vehicles(&self) -> usize {
        self.vehicles
    }

    /// How many statuses were found to be lost on their way.
    pub fn statuses_lost(&self) -> u64 {
        self.tally.lost
    }

    /// How much the engine discarded for this reason.
    pub fn dropped(&self, reason: DropReason) -> u64 {
        self.tally.dropped[reason as usize]
    }
}
