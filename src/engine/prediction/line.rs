//! One path for a vehicle: the paper's straight line, or the likeliest of its futures.

use super::futures::{Futures, OWN_FUTURES, STEP_S, STEPS};
use super::habits::EASING;
use crate::engine::tracking::Body;
use crate::model::Vec2;
use crate::model::geometry::simd::{Points, WIDTH, Wide, all};

/// The guides' share of the path, for each unit of their weight and each second between the vehicle's
/// statuses. Their timing depended on other traffic, so at 10 Hz its own motion is mostly the better guess.
const GUIDED: f32 = 4.0;
/// Guides that end farther apart than this take different ways, and are not averaged.
const SAME_WAY_M: f32 = 4.0;

/// Where the vehicle is after any eight times, at constant acceleration along its heading.
#[inline(always)]
pub fn straight(body: &Body) -> impl Fn(Wide) -> Points {
    let Body { motion, ahead, .. } = *body;
    move |seconds| {
        let distance = seconds * (seconds * (motion.acceleration / 2.0) + motion.speed);
        Points::all(motion.place) + Points::all(ahead) * distance
    }
}

/// The path between the vehicle's own motion and the way that most of its guides took.
#[derive(Debug, Default)]
pub struct Likeliest {
    places: [Vec2; STEPS + 1],
    steps: usize,
}

impl Likeliest {
    pub fn of(body: &Body, futures: &Futures, steps: usize) -> Self {
        let mut weights = commonest_way(futures, steps) * (GUIDED * body.period_s);
        weights.as_mut_array()[EASING] = (1.0 - weights.reduce_add()).max(0.0);
        let weights = weights * (1.0 / weights.reduce_add());

        let mut places = [Vec2::default(); STEPS + 1];
        for (place, stage) in places.iter_mut().zip(&futures.stages[..=steps]) {
            *place =
                Vec2::new((stage.place.x * weights).reduce_add(), (stage.place.y * weights).reduce_add());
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

/// The weights of the heaviest group of guides that end together, and 0 for every other future.
fn commonest_way(futures: &Futures, steps: usize) -> Wide {
    let mut guides = futures.weights;
    guides.as_mut_array()[..OWN_FUTURES].fill(0.0);

    let ends = futures.stages[steps].place;
    let company = |guide: usize| {
        let apart = ends - Points::all(ends.get(guide));
        guides & apart.dot(apart).simd_lt(all(SAME_WAY_M * SAME_WAY_M))
    };
    let groups = (OWN_FUTURES..WIDTH).map(company);
    groups.max_by(|a, b| a.reduce_add().total_cmp(&b.reduce_add())).unwrap_or_default()
}
