//! How far a vehicle's positions are off: by what it states, and by how they wander.

use super::step::Displacement;
use crate::types::Vec2;

/// A receiver's error takes about this long to change, which ties its size to its wandering.
const WANDER_S: f32 = 30.0;
/// For a receiver that states nothing and has shown nothing yet.
const USUAL_ERROR_M: f32 = 0.8;
/// Many receivers smooth their output, so a steady path does not prove a small error.
const MIN_UNSTATED_M: f32 = 0.5;
/// Over this time, the wandering stands out from the noise of single positions.
const STRIDE_S: f32 = 0.45;
/// Each estimate follows about this many measurements.
const MEMORY: f32 = 40.0;

/// Measures a random walk by how its steps differ, which leaves out a steady error of speed or heading.
#[derive(Clone, Copy, Debug)]
struct RandomWalk {
    last: Option<(Vec2, f32)>,
    /// Square metres a second, along each axis.
    rate: f32,
    count: f32,
}

impl Default for RandomWalk {
    fn default() -> Self {
        Self { last: None, rate: 2.0 * USUAL_ERROR_M * USUAL_ERROR_M / WANDER_S, count: 1.0 }
    }
}

impl RandomWalk {
    fn update(&mut self, unexplained: Vec2, seconds: f32) {
        let Some((before, before_s)) = self.last.replace((unexplained, seconds)) else { return };
        let change = unexplained - before;
        let rate = change.dot(change) / (2.0 * (seconds + before_s));

        // One sharp turn must not pass for a bad receiver.
        let rate = rate.min(8.0 * self.rate + 0.01);
        self.count = (self.count + 1.0).min(MEMORY);
        self.rate += (rate - self.rate) / self.count;
    }

    fn error_m(&self) -> f32 {
        (self.rate * WANDER_S / 2.0).sqrt()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Accuracy {
    pub stated_m: Option<f32>,
    by_step: RandomWalk,
    by_stride: RandomWalk,
    /// What is unexplained so far in this stride, and its length.
    stride: (Vec2, f32),
}

impl Accuracy {
    /// Without exact times, only the error across the heading can be measured.
    pub fn update(&mut self, step: &Displacement, timed: bool) {
        let mut unexplained = step.unexplained();
        if !timed {
            let right = step.facing.right() * (1.0 / step.seconds);
            unexplained = right * (unexplained.dot(right) * std::f32::consts::SQRT_2);
        }
        self.by_step.update(unexplained, step.seconds);

        self.stride = (self.stride.0 + unexplained, self.stride.1 + step.seconds);
        if self.stride.1 >= STRIDE_S {
            let (unexplained, seconds) = std::mem::take(&mut self.stride);
            self.by_stride.update(unexplained, seconds);
        }
    }

    /// The error that the wandering points to.
    pub fn measured_m(&self) -> f32 {
        self.by_stride.error_m()
    }

    /// The same from one status to the next, where the noise of single positions adds to it.
    pub fn roughness_m(&self) -> f32 {
        self.by_step.error_m()
    }

    /// The same as [`error_m`](Self::error_m), but a unit that states nothing is taken to be a usual one at best.
    pub fn likely_error_m(&self) -> f32 {
        self.error_m().max(if self.stated_m.is_some() { 0.0 } else { USUAL_ERROR_M })
    }

    /// One standard deviation along each axis. A receiver that wanders more than it admits is half believed.
    pub fn error_m(&self) -> f32 {
        let measured = self.measured_m().min(self.roughness_m());
        match self.stated_m {
            Some(stated) => stated.max((stated * measured).sqrt()).max(measured / 2.0),
            None => measured.max(MIN_UNSTATED_M),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Rng;

    /// The error that is found after a minute, for a receiver that is off by `error_m`.
    fn found(error_m: f64, stated_m: Option<f32>) -> f32 {
        let (mut accuracy, mut rng) = (Accuracy { stated_m, ..Accuracy::default() }, Rng::new(1));
        for _ in 0..600 {
            let [x, y] = [(); 2].map(|()| rng.normal(error_m * (0.2 / f64::from(WANDER_S)).sqrt()) as f32);
            accuracy.update(
                &Displacement { seconds: 0.1, way: Vec2::new(x, y), ..Displacement::default() },
                true,
            );
        }
        accuracy.error_m()
    }

    #[test]
    fn an_error_that_is_not_stated_is_measured() {
        for error_m in [1.0, 2.0, 4.0] {
            assert!((found(error_m, None) / error_m as f32 - 1.0).abs() < 0.25, "{error_m}");
        }
    }

    #[test]
    fn a_stated_error_stands_unless_the_path_shows_a_larger_one() {
        assert_eq!(found(0.1, Some(3.0)), 3.0);
        assert!(found(3.0, Some(0.05)) > 1.2);
    }
}
