//! An on-board unit: sends a GNSS receiver's fixes to a node, and shows the driver what comes back.

mod display;
mod downlink;
mod opponent;
mod receiver;
mod unit;

pub use display::{Display, Screen, Service};
pub use receiver::Receiver;
pub use unit::{Unit, Vehicle};
