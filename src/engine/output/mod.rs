//! What leaves the engine after a slot.

pub mod observation;
mod slot;
pub mod view;

pub use slot::Slot;
pub use view::View;
