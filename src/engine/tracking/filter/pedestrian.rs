//! A pedestrian's motion. People turn on the spot, so it is a velocity, with no heading or turn of its own.

use crate::types::geometry::motion::{Motion, fade};
use crate::types::{Status, Vec2};

/// The place and the stated velocity are averaged over these times.
const PLACE_MEMORY_S: f32 = 0.25;
const VELOCITY_MEMORY_S: f32 = 0.3;
/// Anything slower is noise.
const MIN_MPS: f32 = 0.3;
const MAX_MPS: f32 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct PedestrianFilter {
    place: Vec2,
    velocity: Vec2,
}

impl PedestrianFilter {
    pub fn new(motion: Motion) -> Self {
        Self { place: motion.place, velocity: motion.ahead() * motion.speed }
    }

    pub fn update(&mut self, status: &Status, place: Vec2, elapsed_s: f32) {
        let expected = self.place + self.velocity * elapsed_s;
        let gain = 1.0 - fade(elapsed_s, PLACE_MEMORY_S);
        self.place = expected.lerp(place, gain);

        self.velocity = match status.speed_mps.zip(status.heading_deg) {
            Some((speed, heading)) => (Vec2::from_heading(heading.to_radians()) * speed)
                .lerp(self.velocity, fade(elapsed_s, VELOCITY_MEMORY_S)),
            // The gain that goes with the place's, in a filter of place and velocity.
            None => self.velocity + (place - expected) * (gain * gain / (2.0 - gain) / elapsed_s),
        };
    }

    pub fn motion(&self) -> Motion {
        let speed =
            Some(self.velocity.length().min(MAX_MPS)).filter(|&speed| speed >= MIN_MPS).unwrap_or(0.0);
        Motion { place: self.place, heading: self.velocity.heading(), speed, ..Motion::default() }
    }
}
