//! Whether the heading of a vehicle that has never been seen to move is worth anything.

use crate::types::wrap_angle;

/// A gyro holds a heading to within this of its mean. One from satellites wanders far more at a standstill.
const MAX_WANDER: f32 = 0.14; // 8°
const MIN_STEADY_S: f32 = 2.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct ParkedHeading {
    mean: f32,
    readings: f32,
    watched_s: f32,
    is_worthless: bool,
}

impl ParkedHeading {
    pub fn update(&mut self, heading_deg: f32, elapsed_s: f32) {
        let departure = wrap_angle(heading_deg.to_radians() - self.mean);
        // A unit that has no heading yet sends 0.
        self.is_worthless |=
            heading_deg == 0.0 && self.mean == 0.0 || self.readings > 0.0 && departure.abs() > MAX_WANDER;
        self.readings += 1.0;
        self.mean += departure / self.readings;
        self.watched_s += elapsed_s;
    }

    pub fn is_steady(&self) -> bool {
        !self.is_worthless && self.watched_s >= MIN_STEADY_S
    }
}
