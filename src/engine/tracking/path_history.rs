//! Samples the path that a vehicle drives, and cuts it into pieces that can be learned.

use crate::engine::work::cache::prefetch;
use crate::types::geometry::motion::Motion;
use crate::types::geometry::path::{MAX_SAMPLES, MAX_SPEED_MPS, OVERLAP, Piece, SAMPLE_S, Sample};
use crate::types::{Vec2, wrap_angle};

/// Less than three seconds teaches nothing.
const MIN_SAMPLES: usize = 10;
/// A wait is kept to this length: how long it lasted depended on other traffic.
const MAX_STANDING: usize = 12;
/// Across a longer gap the path is not known.
const MAX_GAP_S: f32 = 2.2;
/// But a VAM is sent after 4 m or 5 s, and a gap within these seconds and metres hides no turn that matters.
const WALKING_GAP: (f32, f32) = (5.2, 5.0);

#[derive(Clone, Debug, Default)]
pub struct PathHistory {
    samples: Vec<Sample>,
    last: Option<Motion>,
    /// From the last motion to the next sample.
    next_s: f32,
    standing: usize,
}

impl PathHistory {
    /// Takes the vehicle's motion, `elapsed_s` after the last.
    pub fn extend(&mut self, motion: Motion, elevation: Option<f32>, elapsed_s: f32) -> Option<Piece> {
        let usable = (0.0..MAX_SPEED_MPS).contains(&motion.speed);
        let joins = |last: &Motion| {
            let reach_m = 3.0 + 1.5 * elapsed_s * last.speed.max(motion.speed);
            let way_m = (motion.place - last.place).length();
            usable
                && way_m < reach_m
                && (elapsed_s < MAX_GAP_S || elapsed_s < WALKING_GAP.0 && way_m < WALKING_GAP.1)
        };
        let Some(last) = self.last.filter(joins) else {
            let piece = self.finish();
            self.last = usable.then_some(motion);
            return piece;
        };

        let piece = (self.samples.len() + (elapsed_s.max(MAX_GAP_S) / SAMPLE_S) as usize + 1 > MAX_SAMPLES)
            .then(|| self.cut());
        while self.next_s < elapsed_s {
            self.sample(&last, &motion, elevation, self.next_s / elapsed_s);
            self.next_s += SAMPLE_S;
        }
        self.last = Some(motion);
        self.next_s -= elapsed_s;
        piece
    }

    /// Gives up the samples so far, and starts again with the last few of them.
    fn cut(&mut self) -> Piece {
        let end = &self.samples[self.samples.len() - OVERLAP..];
        let from_zero = |sample: &Sample| Sample { distance: sample.distance - end[0].distance, ..*sample };
        let overlap = end.iter().map(from_zero).collect();
        Piece {
            of_person: false,
            error_m: None,
            samples: std::mem::replace(&mut self.samples, overlap),
            continues: true,
        }
    }

    /// Adds the sample that lies this share of the way between two motions.
    fn sample(&mut self, from: &Motion, to: &Motion, elevation: Option<f32>, share: f32) {
        let mix = |a: f32, b: f32| a + (b - a) * share;
        let speed = mix(from.speed, to.speed);
        self.standing = if speed == 0.0 { self.standing + 1 } else { 0 };
        if self.standing > MAX_STANDING {
            return;
        }

        let place = from.place.lerp(to.place, share);
        let ahead = Vec2::from_heading(from.heading + wrap_angle(to.heading - from.heading) * share);
        // Measured along the heading, so that a position that wanders in a wait adds no distance.
        let onward =
            |before: &Sample| before.distance + (place - before.place).dot(ahead).max(0.0) * speed.min(1.0);
        self.samples.push(Sample {
            place,
            ahead,
            speed,
            acceleration: mix(from.acceleration, to.acceleration),
            yaw_rate: mix(from.yaw_rate, to.yaw_rate),
            distance: self.samples.last().map_or(0.0, onward),
            elevation,
        });
    }

    /// For the next [`extend`](Self::extend), if that is likely to add a sample.
    pub fn prefetch_end(&self) {
        self.samples.last().filter(|_| self.next_s < SAMPLE_S / 2.0).inspect(|&last| prefetch(last));
    }

    /// For a read of its last so many seconds.
    pub fn prefetch(&self, seconds: f32) {
        let count = (seconds / SAMPLE_S) as usize + 1;
        prefetch(&self.samples[self.samples.len().saturating_sub(count)..]);
    }

    /// Moves all of it.
    pub fn translate(&mut self, by: Vec2) {
        self.samples.iter_mut().for_each(|sample| sample.place += by);
        self.last.iter_mut().for_each(|motion| motion.place += by);
    }

    /// The vehicle this long before its last status. Before its first, it is taken to have gone straight.
    pub fn before(&self, seconds: f32) -> Option<Sample> {
        let newest = self.samples.len().checked_sub(1)?;
        let newest_age_s = SAMPLE_S - self.next_s;
        let index = newest as f32 - (seconds - newest_age_s) / SAMPLE_S;

        let within = index.clamp(0.0, newest as f32);
        let whole = within as usize;
        let sample = self.samples[whole].lerp(&self.samples[(whole + 1).min(newest)], within.fract());
        let beyond_m = (index - within) * SAMPLE_S * sample.speed;
        Some(Sample { place: sample.place + sample.ahead * beyond_m, ..sample })
    }

    /// What is left when the vehicle goes.
    pub fn finish(&mut self) -> Option<Piece> {
        let samples = std::mem::take(self).samples;
        (samples.len() >= MIN_SAMPLES).then_some(Piece {
            of_person: false,
            error_m: None,
            samples,
            continues: false,
        })
    }
}
