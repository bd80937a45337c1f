//! A red light for a staged encounter, so that a model learns what lights say of a conflict.

use std::ops::Range;

use crate::lab::staging::drive::State;
use crate::lab::staging::scripts::Outcome;
use crate::types::signals::{Light, Signal, StopLine};
use crate::types::{Frame, Rng, Vec2};

/// The share of the encounters that get one: where a driver stops for good, and where one drives through into a crash,
/// or through without one.
const SHARES: [f64; 3] = [0.4, 0.12, 0.03];
/// The cosine of the angle within which two face the same light.
const SAME_WAY: f32 = 0.8;
/// A driver who has been slower than this before the line has stopped for it, and runs nothing.
const RUNNING_MPS: f32 = 5.0;

pub struct RedLight {
    pub ticks: Range<i64>,
    place: Vec2,
    heading: f32,
}

impl RedLight {
    pub fn draw(outcome: &Outcome, ticks: Range<i64>, rng: &mut Rng) -> Option<Self> {
        let side = rng.below(2);
        let (driver, other) = (&outcome.drives()[side], &outcome.drives()[1 - side]);
        let apart = |&(own, theirs): &(&State, &State)| (own.place - theirs.place).length();
        let pairs = driver
            .states
            .iter()
            .step_by(3)
            .flat_map(|own| other.states.iter().step_by(3).map(move |theirs| (own, theirs)));
        let (meeting, theirs) = pairs.min_by(|a, b| apart(a).total_cmp(&apart(b)))?;
        if (meeting.heading - theirs.heading).cos() > SAME_WAY || driver.road_user.is_person() {
            return None;
        }

        let last = driver.states.last()?;
        let (at_line, beyond_m, share) = if last.speed == 0.0 && (last.place - meeting.place).length() < 1.0 {
            (last, rng.between(0.3, 3.0) as f32, SHARES[0])
        } else {
            let before_m = driver.half.y + rng.between(3.0, 12.0) as f32;
            let at_line =
                driver.states.iter().position(|state| (state.place - meeting.place).length() < before_m)?;
            driver.states[..at_line].iter().all(|state| state.speed > RUNNING_MPS).then_some(())?;
            (&driver.states[at_line], 0.0, SHARES[if matches!(outcome, Outcome::Crash(_)) { 1 } else { 2 }])
        };
        let place = at_line.place + Vec2::from_heading(at_line.heading) * (driver.half.y + beyond_m);
        rng.chance(share).then_some(Self { ticks, place, heading: at_line.heading })
    }

    pub fn signal(&self, frame: &Frame) -> Signal {
        let (latitude_deg, longitude_deg) = frame.to_wgs84(self.place);
        let line =
            StopLine { latitude_deg, longitude_deg, heading_deg: self.heading.to_degrees(), width_m: None };
        Signal { lane_id: 1, light: Light::Red, remaining_s: None, line: Some(line) }
    }
}
