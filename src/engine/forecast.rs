//! The ways in which one vehicle may go on, each with its weight.

use super::calibrate::Body;
use super::grid::{Bounds, greater, lesser};
use super::motion::Habit;
use super::outline::Sweep;
use crate::model::Vec2;

/// The most steps in a forecast.
pub const STEPS: usize = 16;
/// The most futures of one vehicle. They are stored side by side, to be tested in one vector operation.
pub const FUTURES: usize = 8;
/// How many of them follow from the vehicle's own motion.
pub const OWN_FUTURES: usize = 2;
/// Outlines that pass farther apart than this count for nothing.
pub const NEAR_M: f32 = 0.8;

/// A driver either keeps doing what they do, or eases off.
const KEEPS_SPEEDING_S: f32 = 3.0;
const KEEPS_TURNING_S: f32 = 30.0;
const EASES_BRAKING_S: f32 = 4.0;
const EASES_SPEEDING_S: f32 = 1.0;
const EASES_TURNING_S: f32 = 2.0;
const KEEPS_WEIGHT: f32 = 0.7;

/// Every future's place and facing at one instant.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stage {
    pub x: [f32; FUTURES],
    pub y: [f32; FUTURES],
    pub ahead_x: [f32; FUTURES],
    pub ahead_y: [f32; FUTURES],
}

impl Stage {
    #[inline(always)]
    pub fn place(&self, future: usize) -> Vec2 {
        Vec2::new(self.x[future], self.y[future])
    }

    #[inline(always)]
    pub fn ahead(&self, future: usize) -> Vec2 {
        Vec2::new(self.ahead_x[future], self.ahead_y[future])
    }

    pub fn set(&mut self, future: usize, (place, ahead): (Vec2, Vec2)) {
        (self.x[future], self.y[future]) = (place.x, place.y);
        (self.ahead_x[future], self.ahead_y[future]) = (ahead.x, ahead.y);
    }
}

/// The instants of a forecast.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub count: usize,
    pub each_s: f32,
}

impl Steps {
    pub fn over(horizon_s: f32) -> Self {
        // In 0.3 s a turning car swings by about 10°, which moves a corner by 0.2 m either side of the mean.
        let count = ((horizon_s / 0.3).ceil() as usize).clamp(1, STEPS);
        Self { count, each_s: horizon_s / count as f32 }
    }
}

#[derive(Clone, Debug)]
pub struct Forecast {
    /// The present, and the end of each step.
    pub stages: [Stage; STEPS + 1],
    /// They add up to 1.
    pub weights: [f32; FUTURES],
    /// For each step, a box around every future's outline.
    pub hulls: [Bounds; STEPS],
    pub half: Vec2,
}

impl Default for Forecast {
    fn default() -> Self {
        Self {
            stages: [Stage::default(); STEPS + 1],
            weights: [0.0; FUTURES],
            hulls: [Bounds::EMPTY; STEPS],
            half: Vec2::default(),
        }
    }
}

impl Forecast {
    pub fn make(&mut self, body: &Body, steps: Steps) {
        let habits = [
            Habit { braking_s: 1e3, speeding_s: KEEPS_SPEEDING_S, turning_s: KEEPS_TURNING_S },
            Habit { braking_s: EASES_BRAKING_S, speeding_s: EASES_SPEEDING_S, turning_s: EASES_TURNING_S },
        ];
        self.half = body.half;
        self.weights = [0.0; FUTURES];
        self.weights[..OWN_FUTURES].copy_from_slice(&[KEEPS_WEIGHT, 1.0 - KEEPS_WEIGHT]);
        let now = (body.motion.place, body.motion.ahead());
        (0..FUTURES).for_each(|future| self.stages[0].set(future, now));
        let mut paths = habits.map(|habit| body.motion.path(habit, steps.each_s));
        for stage in &mut self.stages[1..=steps.count] {
            let poses = paths.each_mut().map(|path| path.next().unwrap_or(now));
            // Unused futures repeat the first, so that they widen no hull.
            (0..FUTURES).for_each(|future| stage.set(future, *poses.get(future).unwrap_or(&poses[0])));
        }
        self.wrap(steps);
    }

    fn wrap(&mut self, steps: Steps) {
        let half = self.half + Vec2::new(NEAR_M, NEAR_M) * 0.5;
        let hull = |stage: &Stage| {
            let span = |at: &[f32; FUTURES], along: &[f32; FUTURES], across: &[f32; FUTURES]| {
                (0..FUTURES).fold((f32::MAX, f32::MIN), |(low, high), k| {
                    let reach = half.y * along[k].abs() + half.x * across[k].abs();
                    (lesser(low, at[k] - reach), greater(high, at[k] + reach))
                })
            };
            let x = span(&stage.x, &stage.ahead_x, &stage.ahead_y);
            let y = span(&stage.y, &stage.ahead_y, &stage.ahead_x);
            Bounds { low: Vec2::new(x.0, y.0), high: Vec2::new(x.1, y.1) }
        };
        let mut before = hull(&self.stages[0]);
        for step in 0..steps.count {
            let after = hull(&self.stages[step + 1]);
            self.hulls[step] = std::mem::replace(&mut before, after).union(after);
        }
    }

    #[inline(always)]
    pub fn sweep(&self, future: usize, step: usize) -> Sweep {
        let (start, end) = (&self.stages[step], &self.stages[step + 1]);
        let from = start.place(future);
        Sweep {
            from,
            by: end.place(future) - from,
            ahead: start.ahead(future).lerp(end.ahead(future), 0.5),
            half: self.half,
        }
    }
}
