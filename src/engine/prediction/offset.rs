//! Finds a receiver's slow offset, from how its path lies beside the learned lanes.
//!
//! A straight lane shows only the sideways part. After a bend, that part lies along the road.

use crate::engine::site::Site;
use crate::engine::tracking::Body;
use crate::model::Vec2;
use crate::model::geometry::motion::fade;
use crate::model::time::{MILLISECOND, Micros, seconds};

/// The lanes are consulted this often.
pub const EVERY: Micros = 600 * MILLISECOND;
/// An offset takes about this long to change.
const WANDER_S: f32 = 30.0;
/// How widely learned passages lie around their lane's middle.
const LANE_SPREAD_M: f32 = 0.8;
/// The variance of one look at the lanes. It is large, because the next look sees the same passages and
/// the same driver's habit again…
const LOOK_VARIANCE: f32 = 1.2;
/// …and grows by this much, divided by the number of moments seen.
const THIN_VARIANCE: f32 = 12.0;
/// Slower vehicles show nothing new.
const LEAST_SPEED_MPS: f32 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct Offset {
    /// What the receiver adds to the true position.
    pub error: Vec2,
    /// Its covariance, by rows, as a share of the receiver's own variance.
    unknown: [Vec2; 2],
    /// The last look at the lanes.
    looked: Micros,
}

impl Offset {
    pub fn new(now: Micros) -> Self {
        Self {
            error: Vec2::default(),
            unknown: [Vec2::new(1.0, 0.0), Vec2::new(0.0, 1.0)],
            looked: now - EVERY,
        }
    }

    /// The position error that is left along a unit vector: one standard deviation.
    pub fn left_m(&self, body: &Body, along: Vec2) -> f32 {
        body.error_m * self.shared(along).dot(along).max(0.0).sqrt()
    }

    pub fn update(&mut self, body: &Body, site: &Site, now: Micros) {
        if (now - self.looked).abs() < EVERY {
            return;
        }
        self.wander(seconds(now - self.looked).abs());
        self.looked = now;

        if body.motion.speed > LEAST_SPEED_MPS {
            self.look(body, site);
        }
    }

    fn wander(&mut self, elapsed_s: f32) {
        let kept = fade(elapsed_s, WANDER_S);
        self.error = self.error * kept;

        let fresh = 1.0 - kept * kept;
        self.unknown[0] = self.unknown[0] * (kept * kept) + Vec2::new(fresh, 0.0);
        self.unknown[1] = self.unknown[1] * (kept * kept) + Vec2::new(0.0, fresh);
    }

    /// A Kalman update, by the distance to the nearest lane.
    fn look(&mut self, body: &Body, site: &Site) {
        let right = body.ahead.right();
        let left_m = self.left_m(body, right);
        let spread_m = left_m.hypot(LANE_SPREAD_M);
        let (sideways_m, moments) =
            site.lane_beside(body.motion.place - self.error, body.ahead, spread_m, body.tag);

        let variance = LOOK_VARIANCE + THIN_VARIANCE / (moments + 1e-3);
        let shared = self.shared(right);
        let gain = shared * (body.error_m * body.error_m / (left_m * left_m + variance));
        self.error += gain * -sideways_m;
        self.unknown[0] = self.unknown[0] - shared * gain.x;
        self.unknown[1] = self.unknown[1] - shared * gain.y;
    }

    fn shared(&self, along: Vec2) -> Vec2 {
        Vec2::new(self.unknown[0].dot(along), self.unknown[1].dot(along))
    }
}
