//! What leaves the engine after a slot.

mod coverage;
pub mod observation;
mod slot;
pub mod view;

pub use coverage::CoverageRequests;
pub use slot::Slot;
pub use view::View;
