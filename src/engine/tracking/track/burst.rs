//! Statuses without a time that were held up on their way, and arrive together.
//!
//! Only the last of them is as old as its arrival says. So each replaces the one before it, as if that one
//! had never come.

use crate::types::time::{MILLISECOND, Micros, SteadyTime};

/// A burst comes after a wait of at least this long…
pub const MIN_WAIT: Micros = 250 * MILLISECOND;
/// …has less than this between its statuses…
const SPACING: Micros = 40 * MILLISECOND;
/// …and is over within this.
const MAX_DURATION: Micros = 400 * MILLISECOND;

/// What may be a burst: so far, it may be a single status.
#[derive(Clone, Debug)]
pub struct Burst<T> {
    /// What was known before it.
    pub before: T,
    /// Whether more of it is likely to come.
    pub is_likely: bool,
    began: SteadyTime,
    last: SteadyTime,
}

impl<T> Burst<T> {
    pub fn new(before: T, is_likely: bool, arrived: SteadyTime) -> Self {
        Self { before, is_likely, began: arrived, last: arrived }
    }

    pub fn is_open(&self, now: SteadyTime) -> bool {
        (0..SPACING).contains(&(now - self.last)) && now - self.began < MAX_DURATION
    }

    pub fn extend(&mut self, arrived: SteadyTime) {
        self.last = arrived;
    }
}
