//! Tells a sender's mistake of units from readings that merely miss the path.

use std::f32::consts::{FRAC_PI_2, TAU};

use super::step::Displacement;
use crate::types::{Mistake, wrap_angle};

/// A shorter way says too little.
const MIN_WAY_M: f32 = 1.0;
/// How closely a guess must fit: an angle in radians, and a share of a speed.
const SAME_ANGLE: f32 = 0.17;
const SAME_SPEED: f32 = 0.12;
/// Kilometres an hour, and miles an hour, in a metre a second.
const SPEED_UNITS: [f32; 2] = [3.6, 2.237];

/// The mistake that explains why these legs missed the path, if one does.
pub fn explain(legs: &Displacement) -> Option<Mistake> {
    let way_m = Some(legs.way.length()).filter(|&metres| metres > MIN_WAY_M)?;
    if SPEED_UNITS.iter().any(|unit| (legs.run_m / way_m / unit - 1.0).abs() < SAME_SPEED) {
        return Some(Mistake::SpeedUnit);
    }

    let (stated, real) = (legs.facing.heading(), legs.way.heading());
    let fits = |guess: f32| wrap_angle(guess - real).abs() < SAME_ANGLE;
    if legs.run_m <= 0.0 || fits(stated) {
        return None;
    }

    // A number this small, taken for radians, from north or from east. Zero is the same in both units.
    let number = wrap_angle(stated).to_degrees();
    if (0.1..=TAU).contains(&number.abs()) && (fits(number) || fits(FRAC_PI_2 - number)) {
        return Some(Mistake::HeadingInRadians);
    }
    (fits(FRAC_PI_2 - stated) || fits(FRAC_PI_2 + stated)).then_some(Mistake::HeadingFromEast)
}
