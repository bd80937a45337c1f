//! Slow work, each kind on a thread of its own so that it never holds up a slot.

mod history;
mod keeper;
mod recorder;
mod refit;
mod starts;
mod worker;

pub use history::HistoryHandle;
pub use keeper::Keeper;
pub use recorder::Tape;
pub use refit::Refitter;
pub use starts::Starts;
