//! Samples the path that a vehicle drives, and cuts it into pieces that can be learned.

use crate::model::geometry::motion::Motion;
use crate::model::geometry::path::{MAX_SAMPLES, MAX_SPEED_MPS, OVERLAP, Piece, SAMPLE_S, Sample};
use crate::model::{Vec2, wrap_angle};

/// Less than three seconds teaches nothing.
const MIN_SAMPLES: usize = 10;
/// A wait is kept to this length: how long it lasted depended on other traffic.
const MAX_STANDING: usize = 12;
/// Across a longer gap the path is not known.
const MAX_GAP_S: f32 = 2.2;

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
