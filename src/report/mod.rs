//! Pages and charts: the safety report, and what it shares with the evaluation's.

mod calendar;
pub mod chart;
mod digest;
pub mod html;
mod listing;
mod maps;
mod safety;

pub use calendar::Calendar;
pub use digest::Digest;
pub use listing::{Layout, Listing};
pub use safety::{Subject, safety_page};
