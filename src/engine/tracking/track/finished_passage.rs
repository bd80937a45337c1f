//! What the nuisance budget is told of a track that has ended.

use crate::types::Origin;
use crate::types::time::SteadyTime;

/// A road user that has left.
#[derive(Clone, Copy, Debug)]
pub struct FinishedPassage {
    pub track_id: u64,
    pub tag: u16,
    pub origin: Origin,
    pub last_sampled: SteadyTime,
    /// Whether the node could warn it, and it drove past with a unit that showed no fault.
    pub is_ordinary: bool,
}
