//! What the node sends to a bridge.

use prost::Message;

use super::schema::{self, road_user};
use crate::types::{Advice, Coverage, CoverageState, DropReason, Format, Kind, Severity, VehicleId, Warning};

/// A warning takes at most 91 bytes, so this many keep a datagram under 1,200.
pub const WARNINGS_PER_MESSAGE: usize = 13;

const SEVERITIES: [(Severity, schema::Severity); 2] =
    [(Severity::Advisory, schema::Severity::Advisory), (Severity::Warning, schema::Severity::Warning)];

/// One `Downlink` with these warnings. Up to 13 fit in 1,200 bytes.
pub fn encode_downlink(warnings: &[Warning]) -> Vec<u8> {
    let convert = |warning: &Warning| schema::Warning {
        vehicle_id: warning.vehicle.number,
        other_vehicle_id: warning.other_vehicle.number,
        conflict_id: warning.conflict_id,
        severity: SEVERITIES[warning.severity as usize].1.into(),
        kind: warning.kind as i32 + 1,
        time_to_conflict_s: warning.time_to_conflict_s,
        headway_s: warning.headway_s,
        latitude_deg: warning.latitude_deg,
        longitude_deg: warning.longitude_deg,
        other_bearing_deg: warning.other_bearing_deg,
        issued_at_unix_us: warning.issued_at_unix_us,
        valid_for_ms: warning.valid_for_ms,
        other_road_user: warning.other_road_user as i32,
        other_is_sensed: warning.other_is_sensed,
        advice: warning.advice.map_or(0, |advice| advice as i32 + 1),
    };
    schema::Downlink { warnings: warnings.iter().map(convert).collect(), coverage: Vec::new() }
        .encode_to_vec()
}

/// The warnings of a `Downlink`. One whose severity or kind this version does not know is left out.
pub fn decode_downlink(message: &[u8]) -> Result<Vec<Warning>, DropReason> {
    let convert = |warning: schema::Warning| {
        Some(Warning {
            vehicle: VehicleId::new(Format::Protobuf, warning.vehicle_id),
            other_vehicle: VehicleId::new(Format::Protobuf, warning.other_vehicle_id),
            conflict_id: warning.conflict_id,
            severity: SEVERITIES.iter().find(|(_, wire)| *wire == warning.severity())?.0,
            kind: numbered(Kind::ALL, warning.kind)?,
            time_to_conflict_s: warning.time_to_conflict_s,
            headway_s: warning.headway_s,
            latitude_deg: warning.latitude_deg,
            longitude_deg: warning.longitude_deg,
            other_bearing_deg: warning.other_bearing_deg,
            issued_at_unix_us: warning.issued_at_unix_us,
            valid_for_ms: warning.valid_for_ms,
            other_road_user: road_user(warning.other_road_user),
            other_is_sensed: warning.other_is_sensed,
            advice: numbered(Advice::ALL, warning.advice),
        })
    };
    let downlink = schema::Downlink::decode(message).map_err(|_| DropReason::Malformed)?;
    Ok(downlink.warnings.into_iter().filter_map(convert).collect())
}

/// One `Downlink` with these answers. Each is smaller than the status that asked for it.
pub fn encode_coverage(answers: &[Coverage]) -> Vec<u8> {
    let convert = |&Coverage { vehicle_id, state, issued_at_unix_us }: &Coverage| schema::Coverage {
        vehicle_id,
        state: state as i32 + 1,
        issued_at_unix_us,
    };
    schema::Downlink { warnings: Vec::new(), coverage: answers.iter().map(convert).collect() }.encode_to_vec()
}

/// A state that this version does not know is not "covered".
pub fn decode_coverage(message: &[u8]) -> Result<Vec<Coverage>, DropReason> {
    let convert = |schema::Coverage { vehicle_id, state, issued_at_unix_us }| {
        let state = numbered(CoverageState::ALL, state).unwrap_or(CoverageState::NotTracked);
        Coverage { vehicle_id, state, issued_at_unix_us }
    };
    let downlink = schema::Downlink::decode(message).map_err(|_| DropReason::Malformed)?;
    Ok(downlink.coverage.into_iter().map(convert).collect())
}

/// The schema numbers these from 1, in the same order.
fn numbered<T: Copy>(all: &[T], number: i32) -> Option<T> {
    all.get(usize::try_from(number).ok()?.checked_sub(1)?).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::RoadUser;
    use crate::wire::protobuf::decode_uplink;

    #[test]
    fn each_kind_advice_and_state_has_the_number_of_its_name_in_the_schema() {
        for &kind in Kind::ALL {
            let in_schema = schema::Kind::try_from(kind as i32 + 1).unwrap().as_str_name();
            assert!(in_schema.ends_with(&kind.label().to_uppercase()), "{kind} is {in_schema}");
        }
        for &advice in Advice::ALL {
            let in_schema = schema::Advice::try_from(advice as i32 + 1).unwrap().as_str_name();
            assert!(in_schema.ends_with(&advice.label().to_uppercase()), "{advice} is {in_schema}");
        }
        for &state in CoverageState::ALL {
            let in_schema = schema::CoverageState::try_from(state as i32 + 1).unwrap().as_str_name();
            assert!(in_schema.ends_with(&state.label().to_uppercase()), "{state} is {in_schema}");
        }
    }

    #[test]
    fn the_largest_downlink_fits_a_datagram_and_is_no_uplink() {
        let vehicle = VehicleId::new(Format::Protobuf, u64::MAX);
        for (&kind, &severity) in Kind::ALL.iter().zip(Severity::ALL.iter().cycle()) {
            let warning = Warning {
                vehicle,
                other_vehicle: vehicle,
                conflict_id: (1 << 53) - 1,
                severity,
                kind,
                time_to_conflict_s: 1.0,
                headway_s: 1.0,
                latitude_deg: 1.0,
                longitude_deg: 1.0,
                other_bearing_deg: 1.0,
                issued_at_unix_us: -1,
                valid_for_ms: 6000,
                other_road_user: RoadUser::Pedestrian,
                other_is_sensed: true,
                advice: Some(Advice::Caution),
            };
            let message = encode_downlink(&[warning; WARNINGS_PER_MESSAGE]);
            assert!(message.len() < 1200, "{}", message.len());
            assert_eq!(decode_downlink(&message).unwrap(), [warning; WARNINGS_PER_MESSAGE]);
            decode_uplink(&message, |status| assert_eq!(status, Err(DropReason::Empty)));
        }
    }
}
