//! A slot, step by step.

mod state;
mod steps;
mod tccw;

pub use state::{LocalDynamicMap, State};
pub use steps::Pipeline;
pub use tccw::Tccw;
