//! The trained model that decides whether a risk becomes a warning. `fogwarn train` fits it.

mod file;
pub mod network;
pub mod signs;

pub use file::{Decider, WarningModel};
