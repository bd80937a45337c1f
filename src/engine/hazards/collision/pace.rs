//! How often a pair is looked at.

use crate::model::time::{MILLISECOND, Micros};

/// Every pair is looked at once in a round of a few slots, which lasts no longer than this.
pub const ROUND: Micros = 400 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    Usual,
    TwiceARound,
    EverySlot,
}
