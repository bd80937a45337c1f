//! One vehicle's true path.

use crate::types::{RoadUser, Vec2, wrap_angle};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub time_s: f64,
    /// The vehicle's centre.
    pub place: Vec2,
    pub speed: Option<f32>,
    /// Radians clockwise from north.
    pub heading: Option<f32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Journey {
    pub id: u64,
    pub road_user: RoadUser,
    pub has_radio: bool,
    pub length: f32,
    pub width: f32,
    /// In order of time; never empty.
    pub samples: Vec<Sample>,
}

impl Journey {
    pub fn start_s(&self) -> f64 {
        self.samples[0].time_s
    }

    pub fn end_s(&self) -> f64 {
        self.samples[self.samples.len() - 1].time_s
    }

    /// The vehicle at any time between its first sample and its last.
    pub fn at(&self, time_s: f64) -> Option<Sample> {
        if time_s < self.start_s() - 1e-6 || time_s > self.end_s() + 1e-6 {
            return None;
        }
        let next = self.samples.partition_point(|sample| sample.time_s <= time_s).max(1);
        let (before, Some(after)) = (self.samples[next - 1], self.samples.get(next)) else {
            return Some(self.samples[next - 1]);
        };
        let share = ((time_s - before.time_s) / (after.time_s - before.time_s)) as f32;
        Some(Sample {
            time_s,
            place: before.place.lerp(after.place, share),
            speed: before.speed.zip(after.speed).map(|(a, b)| a + (b - a) * share),
            heading: before.heading.zip(after.heading).map(|(a, b)| a + wrap_angle(b - a) * share),
        })
    }

    /// Like `at`, with a missing speed or heading taken from the last `span_s` of the path, never its future.
    pub fn sensed(&self, time_s: f64, span_s: f64) -> Option<Sample> {
        let mut now = self.at(time_s)?;
        let span_s = span_s.min(time_s - self.start_s());
        if let Some(before) = self.at(time_s - span_s).filter(|_| span_s > 0.01) {
            let way = now.place - before.place;
            let speed = way.length() / span_s as f32;
            now.speed = now.speed.or(Some(speed));
            now.heading = now.heading.or((speed > 0.2).then(|| way.heading()));
        }
        Some(now)
    }
}
