//! Crashes and close calls, staged from the uneventful paths of a trace; and how well they are warned of.

pub mod calibration;
mod course;
pub mod crash;
pub mod drive;
pub mod lights;
pub mod people;
mod runs;
pub mod scripts;
pub mod shifting;
pub mod showcase;
pub mod textbook;
mod trial;

pub use showcase::showcase;

pub use trial::{Tally, Trial, cells, pooled, run};
