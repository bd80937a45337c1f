//! Slow work, each kind on a thread of its own so that it never holds up a slot.

mod historian;
mod keeper;
mod recorder;
mod refit;
mod starts;
mod worker;

pub use historian::Historian;
pub use keeper::Keeper;
pub use recorder::Tape;
pub use refit::Refitter;
pub use starts::Starts;
