//! Who takes part in a slot, and where each of them is at that instant.

use super::track::Track;
use crate::engine::config::{Algorithm, EngineConfig};
use crate::types::geometry::motion::Motion;
use crate::types::time::{MILLISECOND, Micros, SteadyTime, micros, seconds};
use crate::types::{RoadUser, Sensor, Vec2};

/// A silent vehicle is carried on for this long: through two lost statuses at 1 Hz, or a radio shadow.
const COAST: Micros = 3_200 * MILLISECOND;
/// A track that shares its id needs this many statuses, or it may be one stray position…
const MIN_SHARING_STATUSES: u32 = 3;
/// …and may be this overdue, or it may be where the other track's vehicle was before a leap.
const SHARING_TIMEOUT: Micros = 300 * MILLISECOND;
/// An object is hidden for less than this. After that it has left the sensor's view.
const COAST_UNSEEN: Micros = 1_800 * MILLISECOND;
/// A sensor's error if it states none, and the least that it is believed to have.
const SENSOR_ERROR_M: [f32; 2] = [0.35, 0.15];
/// A vehicle is new for this long.
const NEW_S: f32 = 1.5;

/// A vehicle as it is at the slot's instant.
#[derive(Clone, Copy, Debug)]
pub struct TrackedObject {
    /// Its index in the table.
    pub track: usize,
    /// Its index among the last slot's objects, if it took part in that.
    pub earlier: Option<u32>,
    pub track_id: u64,
    /// Its tag in the learned site.
    pub tag: u16,
    pub road_user: RoadUser,
    /// Nothing if it has a radio.
    pub sensor: Option<Sensor>,
    /// Whether only a neighbour hears or senses it.
    pub is_shared: bool,
    /// Whether a sensor has corrected its place.
    pub is_corrected: bool,
    pub motion: Motion,
    /// The unit vector of its heading.
    pub ahead: Vec2,
    /// Half its width (`x`) and half its length (`y`).
    pub half: Vec2,
    /// Of its position: one standard deviation along each axis.
    pub error_m: f32,
    /// How long ago it was last measured.
    pub age_s: f32,
    /// How often it sends.
    pub period_s: f32,
    /// How long past due its next status is.
    pub overdue_s: f32,
    /// How long ago it was first measured, under any id.
    pub known_s: f32,
    /// When it was last measured; and when first, if it may yet turn out to be another under a new id.
    pub sampled: SteadyTime,
    pub tentative_since: Option<SteadyTime>,
    pub knows_heading: bool,
    /// Whether it has been seen to move. If not, it may face any way.
    pub has_moved: bool,
    /// Whether its readings contradict each other, and it is not yet clear which are wrong.
    pub is_implausible: bool,
}

impl TrackedObject {
    /// Whether it is this node that warns it.
    pub fn is_heard(&self) -> bool {
        self.sensor.is_none() && !self.is_shared
    }

    /// Its entry in a list that has one for each of the last slot's objects.
    pub fn kept<T: Copy>(&self, earlier: &[T]) -> Option<T> {
        earlier.get(self.earlier? as usize).copied()
    }

    /// Names the pair of this vehicle and another, whichever comes first.
    pub fn pair_key(&self, other: &Self) -> [u64; 2] {
        [self.track_id.min(other.track_id), self.track_id.max(other.track_id)]
    }
}

/// How long a track outlives the last thing heard from it.
pub fn memory(config: &EngineConfig) -> Micros {
    COAST.max(3 * config.slot_period())
}

/// The vehicle at `now`, if it takes part in this slot.
pub fn extrapolate(
    index: usize,
    track: &Track,
    now: SteadyTime,
    config: &EngineConfig,
) -> Option<TrackedObject> {
    let (motion, age_s) = match config.algorithm {
        Algorithm::Tccw => by_filter(track, now, config)?,
        Algorithm::Paper | Algorithm::Uncalibrated => by_last_status(track, now, config)?,
    };
    let knows_heading = track.filter.knows_heading;
    let size = track.class_and_shape.size();
    let length = if knows_heading { size.y } else { size.x };
    let sensor = track.latest.status.vehicle.sensor();
    let period = track.message_rate.period();
    let known_s = seconds(now - track.first_sampled) + track.inherited_s;
    let plausibility = track.plausibility.as_ref();
    // With slots far apart, the wait would cost more than the doubt.
    let awaits_burst = track.is_provisional(now) && config.slot_period() <= 200 * MILLISECOND;
    Some(TrackedObject {
        track: index,
        earlier: None,
        track_id: track.track_id,
        tag: track.tag,
        motion,
        ahead: motion.ahead(),
        road_user: track.class_and_shape.road_user,
        sensor,
        is_shared: track.is_shared(),
        is_corrected: false,
        half: Vec2::new(size.x, length) * 0.5,
        error_m: match sensor {
            Some(_) => {
                track.latest.status.position_error_m.unwrap_or(SENSOR_ERROR_M[0]).max(SENSOR_ERROR_M[1])
            }
            None => plausibility.map_or(0.0, |plausibility| plausibility.accuracy.error_m()),
        },
        age_s,
        known_s,
        sampled: track.sampled,
        tentative_since: track.is_tentative().then_some(track.first_sampled),
        period_s: seconds(period),
        overdue_s: seconds(now - track.latest.arrived - period).max(0.0),
        knows_heading,
        has_moved: plausibility.is_none_or(|plausibility| plausibility.has_moved),
        is_implausible: awaits_burst
            || plausibility.is_some_and(|plausibility| plausibility.is_implausible(known_s < NEW_S)),
    })
}

fn is_at_edge(track: &Track, config: &EngineConfig) -> bool {
    f64::from(track.latest.place.length()) >= config.range_m - config.edge_margin_m
}

/// The filtered motion, moved forward by its age; and that age.
fn by_filter(track: &Track, now: SteadyTime, config: &EngineConfig) -> Option<(Motion, f32)> {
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
    let known = track.statuses > 0 && track.clock.is_steady() && track.filter.knows_speed;
    let coast = if track.latest.status.vehicle.is_sensed() { COAST_UNSEEN } else { memory(config) };
    if has_left || !known || track.linked_at.is_some() || age > coast {
        return None;
    }

    let age_s = seconds(age).max(0.0);
    Some((filtered.advanced(age_s), age_s))
}

/// The paper's way: the last status, moved forward by its wait and a drawn delay; and that age.
fn by_last_status(track: &Track, now: SteadyTime, config: &EngineConfig) -> Option<(Motion, f32)> {
    let silence = now - track.latest.arrived;
    let heard = silence < config.slot_period();
    let lost = silence > config.slot_period() + micros(config.loss_grace_s) && !is_at_edge(track, config);
    let stands_in = lost && config.algorithm == Algorithm::Paper;
    if !heard && !stands_in {
        return None;
    }

    let age_s = seconds(silence) + track.drawn_delay_s;
    Some((as_reported(track).straight_on(age_s), age_s))
}

/// The last status as it stands, with only its gaps filled from the track.
fn as_reported(track: &Track) -> Motion {
    let (status, filtered) = (&track.latest.status, track.filter.motion());
    let known = |reading: Option<f32>| reading.filter(|_| track.filter.knows_heading);
    Motion {
        place: track.latest.place,
        heading: status.heading_deg.map_or(filtered.heading, f32::to_radians),
        speed: known(status.speed_mps).unwrap_or(filtered.speed),
        acceleration: known(status.acceleration_mps2).unwrap_or(filtered.acceleration),
        yaw_rate: 0.0,
    }
}
