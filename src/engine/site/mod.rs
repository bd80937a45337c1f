//! What the node has learned of its junction: the passages of earlier road users.

mod index;
mod layers;
mod level;
mod passage;
mod snapshot;
mod store;

pub use layers::Site;
pub use passage::{Match, Passage};
pub use snapshot::{Elsewhere, Snapshot};
pub use store::PassageStore;
