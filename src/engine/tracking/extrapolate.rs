//! Which tracks take part in a slot, and their motion at that instant. The paper calls this calibration.

use super::track::Track;
use crate::engine::config::EngineConfig;
use crate::types::Format;
use crate::types::geometry::motion::Motion;
use crate::types::time::{MILLISECOND, Micros, SECOND, SteadyTime, micros, seconds};

/// A silent vehicle is carried on for this long: through two lost statuses at 1 Hz, or a radio shadow.
const COAST: Micros = 3_200 * MILLISECOND;
/// A VAM comes after 4 m, and at least every 5 s. This outlasts that, and one lost VAM at a walking pace.
const COAST_OF_A_PERSON: Micros = 6_500 * MILLISECOND;
/// A track that shares its id needs this many statuses, or it may be one stray position…
const MIN_SHARING_STATUSES: u32 = 3;
/// …and may be this overdue, or it may be where the other track's vehicle was before a leap.
const SHARING_TIMEOUT: Micros = 300 * MILLISECOND;
/// An object is hidden for less than this. After that it has left the sensor's view.
const COAST_UNSEEN: Micros = 1_800 * MILLISECOND;

/// How long a track outlives the last thing heard from it.
pub fn memory(track: &Track, config: &EngineConfig) -> Micros {
    let sends_seldom =
        || track.latest.status.vehicle.format == Format::Vam || track.message_rate.period() > SECOND;
    let is_quiet_person =
        track.class_and_shape.road_user.is_person() && track.plausibility.is_some() && sends_seldom();
    if is_quiet_person { COAST_OF_A_PERSON } else { COAST }.max(3 * config.slot_period())
}

pub fn is_at_edge(track: &Track, config: &EngineConfig) -> bool {
    f64::from(track.latest.place.length()) >= config.range_m - config.edge_margin_m
}

/// The filtered motion, moved forward by its age; and that age. Nothing if the track takes no part.
pub fn by_filter(track: &Track, now: SteadyTime, config: &EngineConfig) -> Option<(Motion, f32)> {
    let filtered = track.motion();
    let timeout = track.message_rate.period().max(config.slot_period()) + micros(config.loss_grace_s);
    let overdue = now - track.latest.arrived > timeout;
    let outbound = || filtered.ahead().dot(filtered.place) * filtered.speed >= 0.0;
    let has_left = overdue && is_at_edge(track, config) && outbound();

    let is_established = track.statuses >= MIN_SHARING_STATUSES;
    if track.shares_id && (!is_established || now - track.latest.arrived > timeout + SHARING_TIMEOUT) {
        return None;
    }

    let age = now - track.sampled;
    let known =
        track.statuses > 0 && track.clock.is_steady() && track.filter.knows_speed && !track.is_unlocated();
    let coast = if track.latest.status.vehicle.is_sensed() { COAST_UNSEEN } else { memory(track, config) };
    if has_left || !known || track.linked_at.is_some() || age > coast {
        return None;
    }

    let age_s = seconds(age).max(0.0);
    Some((filtered.advanced(age_s), age_s))
}
