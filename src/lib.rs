//! Roadside collision warning: vehicle statuses in, timely warnings out.
//!
//! Most users want the `fogwarn` command. To embed the algorithm, give an [`Engine`] each [`Status`]
//! as it arrives and run a slot ten times a second; [`codec`] reads and writes the wire formats.

mod cli;
mod delay;
mod engine;
mod hub;
mod input;
mod lab;
mod node;
mod obu;
mod report;
mod runtime;
mod safety;
mod settings;
mod store;
#[cfg(any(test, fuzzing, feature = "bench"))]
mod testing;
mod types;
mod wire;

pub use cli::run;
pub use engine::{Algorithm, ConfigError, Engine, EngineConfig, Slot};
#[cfg(feature = "bench")]
#[doc(hidden)]
pub use testing::endurance;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use testing::fuzzing;
pub use types::{
    Advice, DropReason, Format, Kind, RoadUser, Severity, Source, Status, Transport, VehicleId, Warning,
};

/// Reads and writes the node's messages.
pub mod codec {
    pub use crate::wire::protobuf::{decode_downlink, decode_uplink, encode_downlink, encode_uplink};
    pub use crate::wire::radio::{decode_radio, encode_status};
}
