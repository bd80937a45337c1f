//! What `decode` prints of a status.

use serde::Serialize;

use super::brevity::is_default;
use crate::types::{Format, RoadUser, Status};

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
    #[serde(skip_serializing_if = "is_default")]
    is_emergency: bool,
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
            is_emergency: status.is_emergency,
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
