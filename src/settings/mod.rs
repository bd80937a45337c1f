//! The settings: their defaults, the layers that change them, and the checks that they must pass.

mod address;
mod checks;
mod layers;
mod reload;
mod sections;
mod values;

pub use address::{Address, Endpoint};
pub use layers::{Loaded, Sources};
pub use sections::{
    AuthProtocol, BadSettings, Fleet, Input, Log, LogFormat, LogLevel, PrivacyProtocol, Radio, Relay,
    Settings, Snmp,
};
pub use values::Networks;
