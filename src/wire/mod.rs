//! Bytes to statuses, and warnings to bytes. Units and signs are settled here, once.

pub mod capture;
pub mod cursor;
pub mod json;
pub mod protobuf;

/// The longest message that the node takes, on any transport. It fits in one UDP datagram.
pub const MAX_MESSAGE: usize = 65_000;
