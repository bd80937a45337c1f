//! The shared words: statuses, warnings, time, and geometry.

mod drop;
pub mod geometry;
mod label;
mod mistake;
mod rng;
mod source;
pub mod stats;
mod status;
pub mod time;
mod warning;

pub use drop::DropReason;
pub use geometry::frame::Frame;
pub use geometry::vec2::{Vec2, wrap_angle};
pub(crate) use label::labelled;
pub use mistake::Mistake;
pub use rng::Rng;
pub use source::{Source, Transport};
pub use status::{Format, Status, VehicleId};
pub use warning::{Grounds, Kind, Severity, Warning};

/// Metres, for a vehicle that does not state its size.
pub const CAR_LENGTH_M: f32 = 4.5;
/// See [`CAR_LENGTH_M`].
pub const CAR_WIDTH_M: f32 = 1.8;

/// The CRC-32 that ends each stored file, little-endian.
pub fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}
