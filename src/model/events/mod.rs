//! What is remembered of the traffic, and what that is made from.

mod event;
mod observation;
mod ways;

pub use event::{Count, Entry, Event, EventType, Period, QUARTER, Sketch};
pub use observation::{Observation, Sighting};
pub use ways::Ways;
