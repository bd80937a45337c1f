//! The path that a vehicle has driven so far, sampled evenly in time.

use crate::engine::motion::Motion;
use crate::model::{Vec2, wrap_angle};

/// The time between samples.
pub const SAMPLE_S: f32 = 0.3;
/// A passage holds at most half a minute.
pub const MAX_SAMPLES: usize = 100;
/// A longer journey goes on in a new passage, which starts this far back so that no stretch lacks a future.
pub const OVERLAP: usize = 16;
/// Less than three seconds teaches nothing.
const MIN_SAMPLES: usize = 10;
/// A wait is kept to this length: how long it lasted depended on other traffic.
const MAX_STANDING: usize = 12;
/// Across a longer gap the path is not known.
const MAX_GAP_S: f32 = 2.2;
pub const MAX_SPEED_MPS: f32 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub place: Vec2,
    pub ahead: Vec2,
    pub speed: f32,
    pub acceleration: f32,
    pub yaw_rate: f32,
    /// Along the path, from the first sample.
    pub distance: f32,
}

impl Sample {
    pub const ZERO: Self = Self {
        place: Vec2::new(0.0, 0.0),
        ahead: Vec2::new(0.0, 0.0),
        speed: 0.0,
        acceleration: 0.0,
        yaw_rate: 0.0,
        distance: 0.0,
    };

    pub fn lerp(&self, other: &Self, share: f32) -> Self {
        let mix = |a: f32, b: f32| a + (b - a) * share;
        Self {
            place: self.place.lerp(other.place, share),
            ahead: self.ahead.lerp(other.ahead, share),
            speed: mix(self.speed, other.speed),
            acceleration: mix(self.acceleration, other.acceleration),
            yaw_rate: mix(self.yaw_rate, other.yaw_rate),
            distance: mix(self.distance, other.distance),
        }
    }
}

/// A piece of a trail that is ready to be learned.
#[derive(Clone, Debug)]
pub struct Piece {
    pub samples: Vec<Sample>,
    /// Whether the next piece repeats its end.
    pub continues: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Trail {
    samples: Vec<Sample>,
    last: Option<Motion>,
    /// From the last motion to the next sample.
    next_s: f32,
    standing: usize,
}

impl Trail {
    /// Takes the vehicle's motion, `elapsed_s` after the last.
    pub fn extend(&mut self, motion: Motion, elapsed_s: f32) -> Option<Piece> {
        let usable = (0.0..MAX_SPEED_MPS).contains(&motion.speed);
        let reach = |last: &Motion| 3.0 + 1.5 * elapsed_s * last.speed.max(motion.speed);
        let joins = |last: &Motion| {
            usable && elapsed_s < MAX_GAP_S && (motion.place - last.place).length() < reach(last)
        };
        let Some(last) = self.last.filter(joins) else {
            let piece = self.finish();
            self.last = usable.then_some(motion);
            return piece;
        };
        let piece = (self.samples.len() + 8 > MAX_SAMPLES).then(|| {
            let end = &self.samples[self.samples.len() - OVERLAP..];
            let overlap = end
                .iter()
                .map(|sample| Sample { distance: sample.distance - end[0].distance, ..*sample })
                .collect();
            Piece { samples: std::mem::replace(&mut self.samples, overlap), continues: true }
        });
        while self.next_s < elapsed_s {
            let share = self.next_s / elapsed_s;
            let mix = |a: f32, b: f32| a + (b - a) * share;
            let (place, speed) = (last.place.lerp(motion.place, share), mix(last.speed, motion.speed));
            self.standing = if speed == 0.0 { self.standing + 1 } else { 0 };
            if self.standing <= MAX_STANDING {
                let ahead =
                    Vec2::from_heading(last.heading + wrap_angle(motion.heading - last.heading) * share);
                // Measured along the heading, so that a position that wanders in a wait adds no distance.
                let onward = |before: &Sample| {
                    before.distance + (place - before.place).dot(ahead).max(0.0) * speed.min(1.0)
                };
                self.samples.push(Sample {
                    place,
                    ahead,
                    speed,
                    acceleration: mix(last.acceleration, motion.acceleration),
                    yaw_rate: mix(last.yaw_rate, motion.yaw_rate),
                    distance: self.samples.last().map_or(0.0, onward),
                });
            }
            self.next_s += SAMPLE_S;
        }
        (self.last, self.next_s) = (Some(motion), self.next_s - elapsed_s);
        piece
    }

    /// What is left when the vehicle goes.
    pub fn finish(&mut self) -> Option<Piece> {
        let samples = std::mem::take(self).samples;
        (samples.len() >= MIN_SAMPLES).then_some(Piece { samples, continues: false })
    }
}
