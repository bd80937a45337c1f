//! What the node has learned of its junction: the passages of earlier road users.

mod index;
mod level;
mod memory;
mod passage;
mod snapshot;
mod ways;

pub use memory::Site;
pub use passage::{Alike, Passage};
pub use snapshot::{Elsewhere, Snapshot};
pub use ways::Ways;
