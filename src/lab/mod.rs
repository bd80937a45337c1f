//! Traffic without vehicles: traces, simulated on-board units and links, and runs on simulated time.

pub mod delays;
pub mod experiment;
pub mod offline;
pub mod parallel;
pub mod recordings;
pub mod replay;
pub mod report;
pub mod simulation;
pub mod staging;
pub mod study;
pub mod trace;
pub mod training;
