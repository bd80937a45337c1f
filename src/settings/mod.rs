//! The settings: their defaults, the layers that change them, and the checks that they must pass.

mod checks;
mod layers;
mod sections;
mod values;

pub use layers::{Loaded, Sources};
pub use sections::{BadSettings, Engine, Log, LogFormat, LogLevel, RADIO_PORT, Settings, UPLINK_PORT};
pub use values::{Address, Networks};
