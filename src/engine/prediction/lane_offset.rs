//! Finds a receiver's slow offset, from how its path lies beside the learned lanes.
//!
//! A straight lane shows only the sideways part. After a bend, that part lies along the road.

use crate::engine::site::PassageStore;
use crate::engine::tracking::TrackedObject;
use crate::types::Vec2;
use crate::types::geometry::motion::fade;
use crate::types::time::{MILLISECOND, Micros, SteadyTime, seconds};

/// The lanes are consulted this often.
pub const EVERY: Micros = 600 * MILLISECOND;
/// An offset takes about this long to change.
const WANDER_S: f32 = 30.0;
/// How widely learned passages lie around their lane's middle.
const LANE_SPREAD_M: f32 = 0.8;
/// The variance of one measurement against the lanes. It is large, because the next one sees the same passages and
/// the same driver's habit again…
const MEASUREMENT_VARIANCE: f32 = 1.2;
/// …and grows by this much, divided by the number of path points seen.
const THIN_VARIANCE: f32 = 12.0;
/// Slower vehicles show nothing new.
const MIN_SPEED_MPS: f32 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct LaneOffset {
    /// What the receiver adds to the true position.
    pub error: Vec2,
    /// Its covariance, by rows, as a share of the receiver's own variance.
    covariance: [Vec2; 2],
    /// The last measurement against the lanes.
    measured: SteadyTime,
}

impl LaneOffset {
    pub fn new(now: SteadyTime) -> Self {
        Self {
            error: Vec2::default(),
            covariance: [Vec2::new(1.0, 0.0), Vec2::new(0.0, 1.0)],
            measured: now - EVERY,
        }
    }

    /// The position error that is left along a unit vector: one standard deviation.
    pub fn remaining_error_m(&self, object: &TrackedObject, along: Vec2) -> f32 {
        object.error_m * self.cross_covariance(along).dot(along).max(0.0).sqrt()
    }

    pub fn update(&mut self, object: &TrackedObject, site: &PassageStore, now: SteadyTime) {
        if (now - self.measured).abs() < EVERY {
            return;
        }
        self.predict(seconds(now - self.measured).abs());
        self.measured = now;

        if object.motion.speed > MIN_SPEED_MPS {
            self.measure(object, site);
        }
    }

    fn predict(&mut self, elapsed_s: f32) {
        let kept = fade(elapsed_s, WANDER_S);
        self.error = self.error * kept;

        let fresh = 1.0 - kept * kept;
        self.covariance[0] = self.covariance[0] * (kept * kept) + Vec2::new(fresh, 0.0);
        self.covariance[1] = self.covariance[1] * (kept * kept) + Vec2::new(0.0, fresh);
    }

    /// A Kalman update, by the distance to the nearest lane.
    fn measure(&mut self, object: &TrackedObject, site: &PassageStore) {
        let right = object.ahead.right();
        let remaining_error_m = self.remaining_error_m(object, right);
        let spread_m = remaining_error_m.hypot(LANE_SPREAD_M);
        let (sideways_m, points) =
            site.lane_beside(object.motion.place - self.error, object.ahead, spread_m, object.tag);

        let variance = MEASUREMENT_VARIANCE + THIN_VARIANCE / (points + 1e-3);
        let cross_covariance = self.cross_covariance(right);
        let gain = cross_covariance
            * (object.error_m * object.error_m / (remaining_error_m * remaining_error_m + variance));
        self.error += gain * -sideways_m;
        self.covariance[0] = self.covariance[0] - cross_covariance * gain.x;
        self.covariance[1] = self.covariance[1] - cross_covariance * gain.y;
    }

    fn cross_covariance(&self, along: Vec2) -> Vec2 {
        Vec2::new(self.covariance[0].dot(along), self.covariance[1].dot(along))
    }
}
