//! The trained model that decides whether a risk becomes a warning. `fogwarn train` fits it.

pub mod features;
mod model;
pub mod network;

pub use model::{Classifier, WarningModel};
