//! One path for a vehicle: the paper's straight line, or the likeliest of its predicted paths.

use super::kinematic::DECAYING_MANOEUVRE;
use super::paths::{KINEMATIC_PATHS, PredictedPaths, STEP_S, STEPS};
use crate::engine::tracking::TrackedObject;
use crate::types::Vec2;
use crate::types::geometry::simd::{Points, WIDTH, Wide, all};

/// The exemplars' share of the path, for each unit of their weight and each second between the vehicle's
/// statuses. Their timing depended on other traffic, so at 10 Hz its own motion is mostly the better guess.
const EXEMPLAR_SHARE: f32 = 4.0;
/// Exemplars that end farther apart than this take different ways, and are not averaged.
const SAME_WAY_M: f32 = 4.0;

/// Where the vehicle is after any eight times, at constant acceleration along its heading.
#[inline(always)]
pub fn straight(object: &TrackedObject) -> impl Fn(Wide) -> Points {
    let TrackedObject { motion, ahead, .. } = *object;
    move |seconds| {
        let distance = seconds * (seconds * (motion.acceleration / 2.0) + motion.speed);
        Points::all(motion.place) + Points::all(ahead) * distance
    }
}

/// The path between the vehicle's own motion and the way that most of its exemplars took.
#[derive(Debug, Default)]
pub struct MostLikelyPath {
    places: [Vec2; STEPS + 1],
    steps: usize,
}

impl MostLikelyPath {
    pub fn of(object: &TrackedObject, paths: &PredictedPaths, steps: usize) -> Self {
        let mut weights = commonest_route(paths, steps) * (EXEMPLAR_SHARE * object.period_s);
        weights.as_mut_array()[DECAYING_MANOEUVRE] = (1.0 - weights.reduce_add()).max(0.0);
        let weights = weights * (1.0 / weights.reduce_add());

        let mut places = [Vec2::default(); STEPS + 1];
        for (place, pose) in places.iter_mut().zip(&paths.poses[..=steps]) {
            *place = Vec2::new((pose.place.x * weights).reduce_add(), (pose.place.y * weights).reduce_add());
        }
        Self { places, steps }
    }

    /// Where the vehicle is after any eight times.
    pub fn at(&self, seconds: Wide) -> Points {
        Points::from_fn(seconds * (1.0 / STEP_S), |at| {
            let before = (at as usize).min(self.steps - 1);
            self.places[before].lerp(self.places[before + 1], at - before as f32)
        })
    }
}

/// The weights of the heaviest group of exemplars that end together, and 0 for every other predicted path.
fn commonest_route(paths: &PredictedPaths, steps: usize) -> Wide {
    let mut exemplars = paths.weights;
    exemplars.as_mut_array()[..KINEMATIC_PATHS].fill(0.0);

    let ends = paths.poses[steps].place;
    let company = |exemplar: usize| {
        let apart = ends - Points::all(ends.get(exemplar));
        exemplars & apart.dot(apart).simd_lt(all(SAME_WAY_M * SAME_WAY_M))
    };
    let groups = (KINEMATIC_PATHS..WIDTH).map(company);
    groups.max_by(|a, b| a.reduce_add().total_cmp(&b.reduce_add())).unwrap_or_default()
}
