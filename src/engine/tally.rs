//! What the engine counts between two slots.

use crate::model::DropReason;

/// The delays of 8,000 vehicles at 10 Hz; beyond that a slot keeps a sample.
const MAX_DELAYS: usize = 8192;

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
