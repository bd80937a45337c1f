//! Who takes part in a slot, and where each of them is at that instant.

use super::filter::Height;
use super::track::Track;
use crate::engine::config::{Algorithm, EngineConfig};
use crate::model::Vec2;
use crate::model::geometry::motion::Motion;
use crate::model::time::{MILLISECOND, Micros, micros, seconds};

/// A silent vehicle is carried on for this long: through two lost statuses at 1 Hz, or a radio shadow.
const COAST: Micros = 3_200 * MILLISECOND;
/// A road passes over another by at least this much, and satellite heights err by less.
const OVERPASS_M: f32 = 4.5;
/// A greater difference in height is an OBU with another datum, or with none.
const TALLEST_INTERCHANGE_M: f32 = 35.0;

/// A vehicle as it is at the slot's instant.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    /// Its index in the table.
    pub track: usize,
    pub serial: u64,
    /// Its tag in the learned site.
    pub tag: u16,
    pub motion: Motion,
    /// The unit vector of its heading.
    pub ahead: Vec2,
    /// Half its width (`x`) and half its length (`y`).
    pub half: Vec2,
    pub height: Option<Height>,
    /// How long ago it was last measured.
    pub age_s: f32,
    /// How often it sends.
    pub period_s: f32,
    /// How long past due its next status is.
    pub overdue_s: f32,
    /// How long ago it was first measured, under any id.
    pub known_s: f32,
    pub knows_heading: bool,
}

impl Body {
    /// Names the pair of this vehicle and another, whichever comes first.
    pub fn pair_key(&self, other: &Self) -> [u64; 2] {
        [self.serial.min(other.serial), self.serial.max(other.serial)]
    }

    /// Whether one of the two will pass over the other at `point`.
    pub fn passes_over(&self, other: &Self, point: Vec2) -> bool {
        let at_point = |body: &Self| {
            let run = (point - body.motion.place).length() * body.motion.speed.signum();
            body.height.map(|height| height.elevation + height.slope * run)
        };
        let apart = at_point(self).zip(at_point(other)).map(|(a, b)| (a - b).abs());
        apart.is_some_and(|apart| (OVERPASS_M..TALLEST_INTERCHANGE_M).contains(&apart))
    }
}

/// How long a track outlives the last thing heard from it.
pub fn memory(config: &EngineConfig) -> Micros {
    COAST.max(3 * config.slot_period())
}

/// The vehicle at `now`, if it takes part in this slot.
pub fn calibrate(index: usize, track: &Track, now: Micros, config: &EngineConfig) -> Option<Body> {
    let (motion, age_s) = match config.algorithm {
        Algorithm::Tccw => by_filter(track, now, config)?,
        Algorithm::Paper | Algorithm::Uncalibrated => by_last_status(track, now, config)?,
    };
    let knows_heading = track.filter.knows_heading;
    let length = if knows_heading { track.length } else { track.width };
    let period = track.cadence.period();
    Some(Body {
        track: index,
        serial: track.serial,
        tag: track.tag,
        motion,
        ahead: motion.ahead(),
        half: Vec2::new(track.width, length) * 0.5,
        height: track.filter.height,
        age_s,
        known_s: seconds(now - track.first_sampled) + track.inherited_s,
        period_s: seconds(period),
        overdue_s: seconds(now - track.latest.arrived - period).max(0.0),
        knows_heading,
    })
}

fn is_at_edge(track: &Track, config: &EngineConfig) -> bool {
    f64::from(track.latest.place.length()) >= config.range_m - config.edge_margin_m
}

/// The filtered motion, moved forward by its age; and that age.
fn by_filter(track: &Track, now: Micros, config: &EngineConfig) -> Option<(Motion, f32)> {
    let filtered = track.filter.motion();
    let patience = track.cadence.period().max(config.slot_period()) + micros(config.loss_grace_s);
    let overdue = now - track.latest.arrived > patience;
    let outbound = || filtered.ahead().dot(filtered.place) * filtered.speed >= 0.0;
    let has_left = overdue && is_at_edge(track, config) && outbound();

    let age = now - track.sampled;
    let known = track.statuses > 0 && track.clock.is_steady() && track.filter.knows_speed;
    if has_left || !known || track.renamed_at.is_some() || age > memory(config) {
        return None;
    }

    let age_s = seconds(age).max(0.0);
    Some((filtered.advanced(age_s), age_s))
}

/// The paper's way: the last status, moved forward by its wait and a drawn delay; and that age.
fn by_last_status(track: &Track, now: Micros, config: &EngineConfig) -> Option<(Motion, f32)> {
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
