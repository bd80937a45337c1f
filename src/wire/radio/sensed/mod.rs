//! The messages in which a sensor shares what it tracks.

pub mod cpm;
pub mod old_cpm;
pub mod sdsm;
