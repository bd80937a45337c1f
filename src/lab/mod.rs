//! Traffic without vehicles: traces, simulated on-board units and links, and runs on simulated time.

pub mod delays;
pub mod experiment;
pub mod link;
pub mod offline;
mod parallel;
pub mod replay;
pub mod report;
pub mod safety;
#[cfg(test)]
mod tests;
pub mod trace;
pub mod units;
