//! What goes on the air for a warning.

use crate::engine::Delivery;
use crate::types::signals::JunctionId;
use crate::types::{ConflictClass, Format, Kind, RoadUser, Status, VehicleId, Warning};
use crate::wire::radio::etsi::{self, Denm};
use crate::wire::radio::j2735::{self, Ica, Rsa};

/// J2735's own limit, 0.4 g.
const HARD_BRAKING_MPS2: f32 = 3.92;
const DENM_VALIDITY_S: u32 = 2;

crate::types::labelled! {
    /// The `message` label of `fogwarn_broadcasts_total`.
    Message {
        /// It names the other vehicle, or the one that runs a red.
        Ica = "ica",
        /// It says that people are on the road.
        Rsa = "rsa",
        /// It serves both sides of any conflict.
        Denm = "denm",
    }
}

impl Message {
    pub fn of(delivery: &Delivery) -> Self {
        match (delivery.warning.vehicle.format.is_american(), class(delivery)) {
            (false, _) => Self::Denm,
            (true, ConflictClass::Vulnerable) => Self::Rsa,
            (true, _) => Self::Ica,
        }
    }
}

/// Two that send a vehicle's own message are two vehicles, even if one of them is a bicycle.
pub fn class(Delivery { warning, road_user, .. }: &Delivery) -> ConflictClass {
    let are_vehicles = [warning.vehicle, warning.other_vehicle]
        .iter()
        .all(|id| matches!(id.format, Format::Bsm | Format::Cam));
    if warning.kind == Kind::RedLight {
        ConflictClass::RedLight
    } else if are_vehicles {
        ConflictClass::Vehicles
    } else {
        ConflictClass::of([*road_user, warning.other_road_user], warning.other_is_sensed)
    }
}

/// The vehicle to look out for.
pub fn named(warning: &Warning) -> VehicleId {
    if warning.kind == Kind::RedLight { warning.vehicle } else { warning.other_vehicle }
}

/// `status` is the named vehicle's last. `intersection` stands in where no MAP gives one.
pub fn ica(
    Delivery { warning, lane, .. }: &Delivery,
    status: Option<&Status>,
    count: u8,
    intersection: u16,
) -> Ica {
    let acceleration = status.and_then(|status| status.acceleration_mps2);
    let (region, intersection) = match lane {
        Some((JunctionId::Radio { region, id }, _)) => (*region, *id),
        _ => (None, intersection),
    };
    Ica {
        count,
        vehicle: named(warning).number as u32,
        minute_of_year: Some(j2735::minute_of_year(warning.issued_at_unix_us)),
        state: status.map(j2735::body),
        region,
        intersection,
        lane: lane.and_then(|(_, id)| id.try_into().ok()),
        stop_line_violation: matches!(warning.kind, Kind::Crossing | Kind::RedLight),
        hard_braking: acceleration.is_some_and(|acceleration| acceleration < -HARD_BRAKING_MPS2),
    }
}

pub fn rsa(Delivery { warning, road_user, .. }: &Delivery, count: u8) -> Rsa {
    let is_on_foot = [*road_user, warning.other_road_user].contains(&RoadUser::Pedestrian);
    Rsa {
        count,
        minute_of_year: j2735::minute_of_year(warning.issued_at_unix_us),
        event: if is_on_foot { Rsa::PEOPLE } else { Rsa::CYCLISTS },
        latitude_deg: warning.latitude_deg,
        longitude_deg: warning.longitude_deg,
    }
}

pub fn denm(delivery: &Delivery, station_id: u32, sequence: u16) -> Denm {
    let warning = &delivery.warning;
    let (cause, subcause) = if class(delivery) == ConflictClass::Vulnerable {
        etsi::WITH_A_PERSON
    } else {
        etsi::cause(warning.kind)
    };
    Denm {
        station_id,
        sequence,
        // A receiver counts the validity from the detection, so each repeat is a new one.
        detected_at_unix_us: warning.issued_at_unix_us,
        issued_at_unix_us: warning.issued_at_unix_us,
        latitude_deg: warning.latitude_deg,
        longitude_deg: warning.longitude_deg,
        valid_for_s: DENM_VALIDITY_S,
        cause,
        subcause,
    }
}
