//! Simulated vehicles: their on-board units, the radio link, and a bridge to a live node.

pub mod bridge;
pub mod link;
pub mod obu;
pub mod receiver;
#[cfg(test)]
mod tests;
