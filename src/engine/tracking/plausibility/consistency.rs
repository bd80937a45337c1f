//! Checks a vehicle's speed and heading against its own path.
//!
//! The path is cut into legs. A leg ends in disagreement as soon as the readings have missed the path by
//! more than position error explains, and in agreement if it lasts. So a gross fault shows at once.

use super::mistake;
use super::step::Displacement;
use crate::types::{Mistake, Vec2};

/// A leg that lasts this long agrees. That finds a speed that is off by 1 m/s and a tenth.
const LEG_S: f32 = 2.0;
/// So many legs in a row change the verdict. A position that jumps spoils two, in opposite directions.
const LEGS: u8 = 3;
/// A shorter way has no direction to speak of.
const MIN_WAY_M: f32 = 2.0;
/// A position that covers less than this share of the stated distance is frozen.
const FROZEN_SHARE: f32 = 0.12;
/// Nobody reverses faster.
const REVERSING_MPS: f32 = 7.0;
/// The cosine of 8°.
const SAME_DIRECTION: f32 = 0.99;

/// What is wrong with a vehicle's readings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Faults {
    pub speed: bool,
    pub heading: bool,
    /// It reverses, and does not say so.
    pub sign: bool,
    /// The position is frozen. A speed that was already wrong while the position moved is no sign of that.
    pub position: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Consistency {
    pub faults: Faults,
    /// Whether any leg has agreed.
    pub is_confirmed: bool,
    /// What explains its faults, if a sender's mistake does.
    pub mistake: Option<Mistake>,
    leg: Displacement,
    /// The legs in a row that missed the path in one direction, added up, and how many they are.
    missed: Displacement,
    misses: u8,
    agreements: u8,
}

impl Consistency {
    /// Returns the path's own velocity, if this step shows a new fault.
    pub fn update(&mut self, step: Displacement, error_m: f32, timed: bool) -> Option<Vec2> {
        self.leg += step;
        let timing_m = if timed { 0.0 } else { 0.12 * step.run_m.abs() / step.seconds };
        let allowed_m = 1.2 + 0.7 * error_m.min(3.0) + 0.08 * self.leg.run_m.abs() + timing_m;

        if self.leg.unexplained().length() > allowed_m {
            return self.miss();
        }
        if self.leg.seconds >= LEG_S {
            self.agree();
        }
        None
    }

    /// Whether the readings have begun to disagree, and no verdict is in. `is_new` says that it has no record.
    pub fn is_implausible(&self, is_new: bool) -> bool {
        self.faults == Faults::default() && self.misses >= if is_new { 1 } else { 2 }
    }

    /// Whether the last leg that it drove agreed.
    pub fn is_agreeing(&self) -> bool {
        self.agreements > 0
    }

    /// A vehicle that has stopped may go on either way.
    pub fn stop(&mut self) {
        self.faults.sign = false;
    }

    fn agree(&mut self) {
        let leg = std::mem::take(&mut self.leg);
        (self.is_confirmed, self.faults.position) = (true, false);
        (self.missed, self.misses) = (Displacement::default(), 0);

        if leg.way.length() > MIN_WAY_M {
            self.faults.sign = false;
            self.agreements = self.agreements.saturating_add(1);
        }
        if self.agreements >= LEGS {
            self.faults = Faults::default();
        }
    }

    fn miss(&mut self) -> Option<Vec2> {
        let leg = std::mem::take(&mut self.leg);
        if leg.unexplained().dot(self.missed.unexplained()) <= 0.0 {
            (self.missed, self.misses) = (Displacement::default(), 0);
        }
        self.missed += leg;
        self.misses += 1;
        self.agreements = 0;
        if self.misses < LEGS {
            return None;
        }

        let missed = std::mem::take(&mut self.missed);
        self.misses = 0;
        let before = self.faults;
        let found = diagnose(&missed);
        self.mistake = self.mistake.or_else(|| mistake::explain(&missed));
        // Reversing explains everything. Any other fault stands until the readings have agreed again.
        self.faults = match found.sign {
            true => found,
            false => Faults {
                speed: before.speed || found.speed,
                heading: before.heading || found.heading,
                sign: false,
                position: found.position && (before.position || !before.speed),
            },
        };
        (self.faults != before).then(|| missed.way * (1.0 / missed.seconds))
    }
}

fn diagnose(legs: &Displacement) -> Faults {
    let way_m = legs.way.length();
    let run_m = legs.run_m.abs();
    let length_error = (way_m - run_m).abs() / way_m.max(run_m);

    let forward = legs.facing * legs.run_m.signum();
    let cosine = legs.way.dot(forward) / (way_m * forward.length() + 1e-6);
    if cosine < -0.8 && length_error < 0.5 && run_m < REVERSING_MPS * legs.seconds {
        return Faults { sign: true, ..Faults::default() };
    }

    let position = way_m < FROZEN_SHARE * run_m;
    let heading = way_m > MIN_WAY_M && cosine < SAME_DIRECTION;
    Faults { speed: length_error > 0.15 || !heading, heading, sign: false, position }
}
