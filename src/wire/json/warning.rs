//! What `replay` and `drive` print.

use serde::Serialize;

use super::brevity::{is_default, short_degrees};
use crate::types::{Advice, Kind, RiskEstimate, RoadUser, Severity, Warning};

#[derive(Clone, Debug, Serialize)]
pub struct WarningLine {
    /// The slot, in Unix seconds.
    time: f64,
    vehicle_id: u64,
    other_vehicle_id: u64,
    conflict_id: u64,
    severity: Severity,
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    advice: Option<Advice>,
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
    risk_estimate: Option<RiskEstimate>,
}

impl WarningLine {
    pub fn new(warning: &Warning, risk_estimate: Option<RiskEstimate>) -> Self {
        Self {
            time: warning.issued_at_unix_us as f64 / 1e6,
            vehicle_id: warning.vehicle.number,
            other_vehicle_id: warning.other_vehicle.number,
            conflict_id: warning.conflict_id,
            severity: warning.severity,
            kind: warning.kind,
            advice: warning.advice,
            time_to_conflict_s: warning.time_to_conflict_s,
            headway_s: warning.headway_s,
            latitude_deg: short_degrees(warning.latitude_deg),
            longitude_deg: short_degrees(warning.longitude_deg),
            other_bearing_deg: warning.other_bearing_deg,
            issued_at_unix_us: warning.issued_at_unix_us,
            valid_for_ms: warning.valid_for_ms,
            other_road_user: warning.other_road_user,
            other_is_sensed: warning.other_is_sensed,
            risk_estimate,
        }
    }
}
