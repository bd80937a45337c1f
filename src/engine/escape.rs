//! How long a warning can wait and still leave the drivers a way out.

use super::forecast::{Forecast, STEPS, Steps};
use super::outline::Sweep;
use crate::model::Vec2;

/// From the node's warning to the brakes: the downlink, the display and an alerted driver.
pub const REACTION_S: f32 = 1.2;
/// Firm braking, well within what a wet road allows.
pub const BRAKING_MPS2: f32 = 5.0;
/// The slack is sought between these; beyond them its value changes nothing.
const LEAST_SLACK_S: f32 = -0.8;
const MOST_SLACK_S: f32 = 1.6;
/// An escape must leave this much room, for position error.
const ROOM_M: f32 = 0.3;

/// One future of one vehicle, which can be driven more slowly.
pub struct Course {
    poses: [(Vec2, Vec2); STEPS + 1],
    /// The distance to each pose.
    distances: [f32; STEPS + 1],
    half: Vec2,
    steps: Steps,
}

impl Course {
    pub fn new(forecast: &Forecast, future: usize, steps: Steps) -> Self {
        let poses = std::array::from_fn(|k| {
            let stage = &forecast.stages[k.min(steps.count)];
            (stage.place(future), stage.ahead(future))
        });
        let mut distances = [0.0; STEPS + 1];
        for k in 1..=STEPS {
            distances[k] = distances[k - 1] + (poses[k].0 - poses[k - 1].0).length();
        }
        Self { poses, distances, half: forecast.half, steps }
    }

    /// The sweep of each step from `first` on, if the driver brakes at `brakes_s`.
    fn sweeps(&self, brakes_s: Option<f32>, first: usize) -> impl Iterator<Item = Sweep> {
        let each_s = self.steps.each_s;
        let braking = brakes_s.map(|start_s| {
            let step = ((start_s / each_s) as usize).min(STEPS - 1);
            let speed = (self.distances[step + 1] - self.distances[step]) / each_s;
            (start_s, self.distances[step] + speed * (start_s - step as f32 * each_s), speed)
        });
        let mut passed = 0;
        let mut pose = move |step: usize| {
            let Some((start_s, start_m, speed)) = braking else { return self.poses[step] };
            let seconds = (step as f32 * each_s - start_s).clamp(0.0, speed / BRAKING_MPS2);
            let distance = start_m + seconds * (speed - BRAKING_MPS2 * seconds / 2.0);
            if distance >= self.distances[step] {
                return self.poses[step];
            }
            while passed + 1 < step && self.distances[passed + 1] < distance {
                passed += 1;
            }
            let (before, after) = (self.poses[passed], self.poses[passed + 1]);
            let share = (distance - self.distances[passed])
                / (self.distances[passed + 1] - self.distances[passed] + 1e-6);
            (before.0.lerp(after.0, share), before.1.lerp(after.1, share))
        };
        let mut before = pose(first);
        (first..self.steps.count).map(move |step| {
            let after = pose(step + 1);
            let (from, ahead) = std::mem::replace(&mut before, after);
            Sweep { from, by: after.0 - from, ahead: ahead.lerp(after.1, 0.5), half: self.half }
        })
    }
}

/// How much longer a warning can wait, if it must let one driver's braking, or both's, prevent a contact
/// in step `contact`. Negative once it is too late.
pub fn slack_s(a: &Course, b: &Course, contact: usize) -> f32 {
    let first = contact.saturating_sub(1);
    let escapes = |brakes: [bool; 2], slack_s: f32| {
        let [a_brakes, b_brakes] = brakes.map(|brakes| brakes.then_some(slack_s + REACTION_S));
        a.sweeps(a_brakes, first).zip(b.sweeps(b_brakes, first)).all(|(a, b)| a.gap(&b) > ROOM_M)
    };
    let mut best = LEAST_SLACK_S;
    for brakes in [[true, false], [false, true], [true, true]] {
        if escapes(brakes, best) {
            let mut too_late = MOST_SLACK_S;
            while too_late - best > 0.05 {
                let middle = (best + too_late) / 2.0;
                *(if escapes(brakes, middle) { &mut best } else { &mut too_late }) = middle;
            }
        }
    }
    best
}
