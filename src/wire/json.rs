//! Statuses and warnings as JSON, under the schema's field names.

use serde::Serialize;

use crate::model::{Format, Grounds, Kind, RoadUser, Severity, Status, Warning};

#[derive(Clone, Debug, Serialize)]
pub struct WarningLine {
    /// The slot, in Unix seconds.
    time: f64,
    vehicle_id: u64,
    other_vehicle_id: u64,
    conflict_id: u64,
    severity: Severity,
    kind: Kind,
    time_to_conflict_s: f32,
    headway_s: f32,
    latitude_deg: f64,
    longitude_deg: f64,
    other_bearing_deg: f32,
    issued_at_unix_us: i64,
    valid_for_ms: u32,
    #[serde(skip_serializing_if = "is_default")]
    other_road_user: RoadUser,
    #[serde(skip_serializing_if = "is_default")]
    other_is_sensed: bool,
    #[serde(flatten)]
    grounds: Option<Grounds>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl WarningLine {
    pub fn new(warning: &Warning, grounds: Option<Grounds>) -> Self {
        // Eight decimals are a millimetre.
        let degrees = |degrees: f64| (degrees * 1e8).round() / 1e8;
        Self {
            time: warning.issued_at_unix_us as f64 / 1e6,
            vehicle_id: warning.vehicle.number,
            other_vehicle_id: warning.other_vehicle.number,
            conflict_id: warning.conflict_id,
            severity: warning.severity,
            kind: warning.kind,
            time_to_conflict_s: warning.time_to_conflict_s,
            headway_s: warning.headway_s,
            latitude_deg: degrees(warning.latitude_deg),
            longitude_deg: degrees(warning.longitude_deg),
            other_bearing_deg: warning.other_bearing_deg,
            issued_at_unix_us: warning.issued_at_unix_us,
            valid_for_ms: warning.valid_for_ms,
            other_road_user: warning.other_road_user,
            other_is_sensed: warning.other_is_sensed,
            grounds,
        }
    }
}

#[derive(Serialize)]
pub struct StatusLine {
    packet: u64,
    format: Format,
    #[serde(skip_serializing_if = "Option::is_none")]
    sensor_id: Option<u32>,
    vehicle_id: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    road_user: Option<RoadUser>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequence: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_at_unix_us: Option<i64>,
    latitude_deg: f64,
    longitude_deg: f64,
    #[serde(flatten)]
    readings: Readings,
}

/// Those that are present.
struct Readings([(&'static str, Option<f32>); 9]);

impl Serialize for Readings {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().filter_map(|&(name, reading)| Some((name, reading?))))
    }
}

impl StatusLine {
    pub fn new(packet: u64, status: &Status) -> Self {
        let is_of_a_person = matches!(status.vehicle.format, Format::Psm | Format::Vam);
        let has_kind = status.road_user != RoadUser::Unknown || is_of_a_person || status.vehicle.is_sensed();
        Self {
            packet,
            sensor_id: status.vehicle.sensor_id,
            road_user: has_kind.then_some(status.road_user),
            format: status.vehicle.format,
            vehicle_id: status.vehicle.number,
            sequence: status.sequence,
            sampled_at_unix_us: status.sampled_at_unix_us,
            latitude_deg: status.latitude_deg,
            longitude_deg: status.longitude_deg,
            readings: Readings([
                ("speed_mps", status.speed_mps),
                ("heading_deg", status.heading_deg),
                ("acceleration_mps2", status.acceleration_mps2),
                ("yaw_rate_dps", status.yaw_rate_dps),
                ("length_m", status.length_m),
                ("width_m", status.width_m),
                ("elevation_m", status.elevation_m),
                ("position_error_m", status.position_error_m),
                ("elevation_error_m", status.elevation_error_m),
            ]),
        }
    }
}
