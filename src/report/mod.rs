//! Pages and charts: the safety report, the hub's page, and what they share with the evaluation's.

mod calendar;
pub mod chart;
mod configurations;
mod digest;
mod fleet;
pub mod html;
mod listing;
mod maps;
mod safety;

pub use calendar::Calendar;
pub use digest::Digest;
pub use fleet::fleet_page;
pub use listing::{Layout, Listing};
pub use safety::{Subject, safety_page};
