//! What a message turns out to hold.

use super::cursor::Parsed;
use crate::model::{Sensor, Status};

crate::model::labelled! {
    /// A message that is sound, but says nothing about a vehicle.
    Ignored {
        /// Signal phase and timing.
        Spat = "spat",
        /// A junction's geometry.
        Map = "map",
        /// Traveller information.
        Tim = "tim",
        /// An event notification, perhaps the node's own.
        Denm = "denm",
        /// A collision alert, perhaps the node's own.
        Ica = "ica",
        /// A roadside unit's own CAM.
        RsuCam = "rsu_cam",
        /// A request to broadcast.
        BroadcastRequest = "broadcast_request",
        /// Any other standard message, or a beacon.
        Other = "other",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    Status(Status),
    Frame(SensorFrame),
    Ignored(Ignored),
}

/// What one sensor tracks at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct SensorFrame {
    pub sensor: Sensor,
    /// Whether it stands at the roadside, and is not a vehicle's.
    pub is_fixed: bool,
    /// A bad one does not spoil its neighbours.
    pub objects: Vec<Parsed<Status>>,
}
