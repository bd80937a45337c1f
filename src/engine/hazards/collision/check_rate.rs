//! How often a pair is evaluated.

use crate::types::time::{MILLISECOND, Micros};

/// Every pair is evaluated once in a round of a few slots, which lasts no longer than this.
pub const ROUND: Micros = 400 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CheckRate {
    Usual,
    TwiceARound,
    EverySlot,
}
