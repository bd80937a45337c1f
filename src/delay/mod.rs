//! How long reports take to arrive, and whose clock can be believed.

mod clock;
mod stable;

pub use clock::{BridgeLag, Expectation, MAX_DELAY, Timing, VehicleClock};
pub use stable::Stable;
