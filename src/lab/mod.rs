//! Traffic without vehicles: traces, simulated on-board units and links, and runs on simulated time.

pub mod link;
pub mod offline;
pub mod replay;
pub mod trace;
pub mod units;
