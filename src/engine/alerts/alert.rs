//! What a sink is handed.

use crate::types::signals::JunctionId;
use crate::types::{ConflictClass, Origin, RiskEstimate, RoadUser, Status, Warning};

/// One hazard for one driver, with all that any sink needs to pass it on.
#[derive(Clone, Copy, Debug)]
pub struct Alert {
    pub warning: Warning,
    /// Where the driver's newest status came from.
    pub to: Origin,
    /// What kind of road user is warned.
    pub road_user: RoadUser,
    pub class: ConflictClass,
    /// True once for a conflict at each severity: when it first is some driver's most urgent.
    pub starts: bool,
    pub risk_estimate: Option<RiskEstimate>,
    /// The junction, and the lane's id.
    pub lane: Option<(JunctionId, u32)>,
    /// The newest status of the road user to look out for. If there is no other, that is the warned one itself.
    pub threat: Status,
    /// The id under which a J2735 message may name the threat. Only a warning to a J2735 unit has one.
    pub threat_temporary_id: Option<u32>,
    /// The driver's and the other's. Unlike the ids that are sent, these are never shared or changed.
    pub track_ids: (u64, Option<u64>),
    /// The same two, by their index into the slot's objects.
    pub(in crate::engine) objects: (usize, Option<usize>),
    /// The index of the same driver's next more urgent alert.
    pub(in crate::engine) more_urgent: Option<u32>,
}

impl Alert {
    /// Whether its driver has none more urgent.
    pub fn is_most_urgent(&self) -> bool {
        self.more_urgent.is_none()
    }
}
