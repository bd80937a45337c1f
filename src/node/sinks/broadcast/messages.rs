//! What goes on the air for a warning.

use crate::engine::Alert;
use crate::types::signals::JunctionId;
use crate::types::{ConflictClass, Format, Kind, RoadUser, Status, VehicleId};
use crate::wire::radio::etsi::{Cause, Denm};
use crate::wire::radio::j2735::{self, Ica, Rsa};

/// J2735's own limit, 0.4 g.
const HARD_BRAKING_MPS2: f32 = 3.92;
const DENM_VALIDITY_S: u32 = 2;

crate::types::labelled! {
    /// The `message` label of `fogwarn_broadcasts_total`.
    Message {
        /// It names the other vehicle, or the one that runs a red.
        Ica,
        /// It says that people are on the road.
        Rsa,
        /// It serves both sides of any conflict.
        Denm,
    }
}

impl Message {
    pub fn of(alert: &Alert) -> Self {
        match alert.class {
            _ if !alert.warning.vehicle.format.is_american() => Self::Denm,
            ConflictClass::Vulnerable => Self::Rsa,
            ConflictClass::Vehicles | ConflictClass::Sensed | ConflictClass::RedLight => Self::Ica,
        }
    }
}

fn cause(alert: &Alert) -> Cause {
    let collision_risk = |subcause| Cause { subcause, ..Cause::COLLISION_RISK };
    match alert.warning.kind {
        _ if alert.class == ConflictClass::Vulnerable => collision_risk(4),
        Kind::RearEnd | Kind::HeadOn => collision_risk(1),
        Kind::Crossing => collision_risk(2),
        Kind::Merging => collision_risk(3),
        Kind::RedLight => Cause::RED_LIGHT,
    }
}

/// `intersection` stands in where no MAP gives one.
pub fn ica(
    Alert { warning, lane, threat, threat_temporary_id, .. }: &Alert,
    count: u8,
    intersection: u16,
) -> Ica {
    let (region, intersection) = match lane {
        Some((JunctionId::Radio { region, id }, _)) => (*region, *id),
        _ => (None, intersection),
    };
    let id = threat_temporary_id.unwrap_or_default();
    Ica {
        count,
        vehicle: id,
        minute_of_year: Some(j2735::minute_of_year(warning.issued_at_unix_us)),
        state: Some(j2735::body(&Status { vehicle: VehicleId::new(Format::Bsm, id.into()), ..*threat })),
        region,
        intersection,
        lane: lane.and_then(|(_, id)| id.try_into().ok()),
        stop_line_violation: matches!(warning.kind, Kind::Crossing | Kind::RedLight),
        hard_braking: threat.acceleration_mps2.is_some_and(|acceleration| acceleration < -HARD_BRAKING_MPS2),
    }
}

pub fn rsa(Alert { warning, road_user, .. }: &Alert, count: u8) -> Rsa {
    let is_on_foot = [*road_user, warning.other_road_user].contains(&RoadUser::Pedestrian);
    Rsa {
        count,
        minute_of_year: j2735::minute_of_year(warning.issued_at_unix_us),
        event: if is_on_foot { Rsa::PEOPLE } else { Rsa::CYCLISTS },
        latitude_deg: warning.latitude_deg,
        longitude_deg: warning.longitude_deg,
    }
}

pub fn denm(alert: &Alert, station_id: u32, sequence: u16) -> Denm {
    let (warning, Cause { code: cause, subcause, .. }) = (&alert.warning, cause(alert));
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

/// The SSP that a DENM is to be signed under. It has the version and the length of `configured`.
pub fn denm_permissions(alert: &Alert, configured: &[u8]) -> Vec<u8> {
    cause(alert).permissions(configured)
}
