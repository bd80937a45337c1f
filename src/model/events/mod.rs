//! What is remembered of the traffic, and what that is made from.

mod event;
mod observation;
mod parcel;
mod ways;

pub use event::{Count, Entry, Event, EventType, Period, QUARTER, Sketch, Totals};
pub use observation::{Observation, Sighting};
pub use parcel::Parcel;
pub use ways::Ways;
