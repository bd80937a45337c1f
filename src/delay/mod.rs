//! How long statuses take to arrive, and whose clock can be believed.

mod clock;
mod fit;
mod stable;
mod window;

pub use clock::{Arrival, Expectation, MAX_DELAY, SenderLag, SlowHosts, Timing, VehicleClock};
pub use fit::{Fit, fit};
pub use stable::Stable;
pub use window::{Refit, Window};
