//! What a radio frame turns out to be.

use crate::model::Status;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heard {
    Status(Status),
    Ignored(Ignored),
}
