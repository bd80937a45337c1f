//! What a slot gives back.

use super::alert::Delivery;
use super::counts::SlotCounts;
use super::hazards::RedCrossing;
use crate::types::signals::{JunctionId, SignalFault};
use crate::types::{DropReason, Origin, Sensor, SensorFault, Source, Warning};

/// One slot's warnings, and the counts since the slot before.
#[derive(Clone, Debug, Default)]
pub struct Slot {
    pub(crate) deliveries: Vec<Delivery>,
    pub(crate) vehicles: usize,
    /// Vehicles whose timestamps are being corrected.
    pub(crate) clocks_off: usize,
    /// Vehicles that send the same id as another.
    pub(crate) sharing_id: usize,
    /// Road users that only a sensor knows of.
    pub(crate) sensed: usize,
    /// Road users that only a neighbour hears or senses.
    pub(crate) shared: usize,
    /// Tracks that took no part, because of load shedding.
    pub(crate) left_out: usize,
    /// The sender that holds the most tracks.
    pub(crate) largest_sender: Option<Origin>,
    pub(crate) sensor_faults: Vec<(Sensor, SensorFault)>,
    /// The node's own junctions.
    pub(crate) junctions: Vec<(JunctionId, Option<SignalFault>)>,
    /// Lanes that were left out for being too many.
    pub(crate) surplus_lanes: usize,
    pub(crate) red_crossings: Vec<RedCrossing>,
    pub(crate) counts: SlotCounts,
}

impl Slot {
    /// At most one warning for each vehicle, with the sender of that vehicle's newest status.
    pub fn warnings(&self) -> impl Iterator<Item = (&Warning, Source)> {
        self.deliveries.iter().filter_map(|delivery| Some((&delivery.warning, delivery.to.socket()?)))
    }

    /// How many road users with a radio are tracked.
    pub fn vehicles(&self) -> usize {
        self.vehicles
    }

    /// How many statuses were found to be lost on their way.
    pub fn statuses_lost(&self) -> u64 {
        self.counts.lost
    }

    /// How much the engine discarded for this reason.
    pub fn dropped(&self, reason: DropReason) -> u64 {
        self.counts.dropped[reason as usize]
    }
}
