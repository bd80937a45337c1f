//! The ways in which one vehicle may go on, each with its weight.

use super::guides::{FIRST_GUIDE, Guides};
use super::habits::{EASING, KEEPING, carry_on};
use super::offset::Offset;
use crate::engine::site::Site;
use crate::engine::tracking::Body;
use crate::model::geometry::bounds::Bounds;
use crate::model::geometry::motion::Motion;
use crate::model::geometry::outline::Sweep;
use crate::model::geometry::path::SAMPLE_S;
use crate::model::geometry::simd::{Points, Poses, Wide, all};
use crate::model::{RoadUser, Vec2};

/// In one step a turning car swings by about 10°, which moves a corner by 0.2 m either side of the mean.
pub const STEP_S: f32 = SAMPLE_S;
/// 5.4 s, which is what a driver needs at 140 km/h.
pub const STEPS: usize = 18;
/// The first futures follow from the vehicle's own motion, and each of the others from an earlier passage.
pub const OWN_FUTURES: usize = FIRST_GUIDE;
/// An outline's margin, within which another counts as near: at least this…
const MARGIN_M: f32 = 0.2;
/// …plus this share of the position error, up to a limit…
const MARGIN_BY_ERROR: f32 = 0.35;
const MOST_ERROR_M: f32 = 4.0;
/// …plus this share of the distance driven, for a heading that is a third of a degree off.
const MARGIN_BY_DISTANCE: f32 = 0.005;
/// Where two paths cross, an error of timing adds this much to each margin.
pub const CROSSING_MARGIN_M: f32 = 0.6;

/// A pedestrian who eases off comes to a halt, as at a kerb.
const HALTING_MPS2: f32 = 1.1;
/// The share of the own motion's weight that goes to keeping on.
const KEEPS_WEIGHT: f32 = 0.75;
/// The weight of the vehicle's own motion, where a guide that is just like it has 1.
const OWN_WEIGHT: f32 = 0.3;
/// A future with less than this share is left out.
const LEAST_WEIGHT: f32 = 0.02;

/// How many steps cover this time.
pub fn steps_in(seconds: f32) -> usize {
    ((seconds / STEP_S + 0.99) as usize).clamp(1, STEPS)
}

/// Where a vehicle's futures start from.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    /// With its receiver's offset taken out.
    pub place: Vec2,
    /// The position error that is left: sideways (`x`) and lengthwise (`y`).
    pub error: Vec2,
    pub half: Vec2,
}

impl Start {
    pub(super) fn new(body: &Body, offset: &Offset) -> Self {
        Self {
            place: body.motion.place - offset.error,
            error: Vec2::new(offset.left_m(body, body.ahead.right()), offset.left_m(body, body.ahead)),
            // Only what it covers whichever way it faces can be relied on, until it has moved.
            half: if body.has_moved { body.half } else { Vec2::new(body.half.x, body.half.x) },
        }
    }
}

/// A future in each element.
#[derive(Clone, Debug)]
pub struct Futures {
    /// The present, and the end of each step.
    pub stages: [Poses; STEPS + 1],
    pub weights: Wide,
    /// For each step, a box around every future's outline and its margin.
    pub hulls: [Bounds; STEPS],
    pub half: Vec2,
    pub basis: Basis,
    /// The margin now, and its growth in each step.
    margin_m: [f32; 2],
}

impl Default for Futures {
    fn default() -> Self {
        let (stages, weights, half, basis, margin_m) = Default::default();
        Self { stages, weights, hulls: [Bounds::EMPTY; STEPS], half, basis, margin_m }
    }
}

/// What a vehicle's futures rest on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Basis {
    /// The position error that the lanes have not taken out: sideways (`x`) and lengthwise (`y`).
    pub error: Vec2,
    /// The sum of its guides' likeness.
    pub familiarity: f32,
    /// The share of that which it can no longer follow in comfort.
    pub defiance: f32,
    /// How far it is to the right of its guides.
    pub sideways_m: f32,
}

impl Futures {
    /// What lies beyond `steps` is left as it was.
    pub fn remake(&mut self, body: &Body, start: &Start, site: &Site, steps: usize) {
        let motion = Motion { place: start.place, ..body.motion };
        let by_error = MARGIN_BY_ERROR * start.error.x.min(MOST_ERROR_M);
        self.stages[0] = Poses::all(start.place, body.ahead);
        self.half = start.half;
        self.basis = Basis { error: start.error, ..Basis::default() };
        self.margin_m = [MARGIN_M + by_error, MARGIN_BY_DISTANCE * motion.speed.abs() * STEP_S];

        // A vehicle that stands can be warned when it moves off, and nobody is known to reverse.
        let guides =
            (motion.speed > 0.0).then(|| Guides::find(site, &motion, body.ahead, body.tag)).flatten();

        let halting_mps2 = if body.road_user == RoadUser::Pedestrian { HALTING_MPS2 } else { 0.0 };
        carry_on(&motion, body.period_s, halting_mps2, &mut self.stages[..=steps]);
        match guides {
            Some(guides) => self.follow(&guides, &motion, steps),
            None => self.weigh(Wide::ZERO, OWN_WEIGHT),
        }
        self.wrap(steps);
    }

    fn follow(&mut self, guides: &Guides, motion: &Motion, steps: usize) {
        let guided = guides.likeness * guides.lead(motion, &mut self.stages[..=steps]);
        let familiarity = guides.likeness.reduce_add();
        let total = OWN_WEIGHT + familiarity;

        self.basis.familiarity = familiarity;
        self.basis.defiance = (familiarity - guided.reduce_add()) / total;
        self.basis.sideways_m = (guides.likeness * guides.sideways_m(motion.place)).reduce_add() / total;
        self.weigh(guided, total);
    }

    /// How near another outline must come during a step to be worth a look.
    #[inline(always)]
    pub fn margin_m(&self, step: usize) -> f32 {
        self.margin_m[0] + self.margin_m[1] * step as i32 as f32
    }

    /// What a guide loses by being too hard to follow goes to the vehicle's own motion.
    fn weigh(&mut self, guided: Wide, total: f32) {
        let own = total - guided.reduce_add();
        let mut weights = guided.to_array();
        weights[KEEPING] = own * KEEPS_WEIGHT;
        weights[EASING] = own * (1.0 - KEEPS_WEIGHT);

        let shares = Wide::from(weights) * (1.0 / total);
        self.weights = shares & shares.simd_gt(all(LEAST_WEIGHT));
    }

    fn wrap(&mut self, steps: usize) {
        let half = self.half;
        let hull = |Poses { place, ahead }: &Poses| {
            let (east, north) = (ahead.x.abs(), ahead.y.abs());
            place.bounds(Points { x: east * half.y + north * half.x, y: north * half.y + east * half.x })
        };

        let mut before = hull(&self.stages[0]);
        for step in 0..steps {
            let after = hull(&self.stages[step + 1]);
            self.hulls[step] = before.union(after).grown(self.margin_m(step));
            before = after;
        }
    }

    /// The weight of the futures whose bits are set.
    pub fn weight_of(&self, futures: u32) -> f32 {
        let weights = self.weights.as_array().iter().zip(0..);
        weights.map(|(weight, future)| weight * (futures >> future & 1) as f32).sum()
    }

    /// Every future during a step.
    #[inline(always)]
    pub fn sweeps(&self, step: usize) -> Sweep {
        Sweep::between(&self.stages[step], &self.stages[step + 1], self.half)
    }

    /// One future during a step, in every element.
    #[inline(always)]
    pub fn sweep(&self, future: usize, step: usize) -> Sweep {
        Sweep::between(&self.stages[step].only(future), &self.stages[step + 1].only(future), self.half)
    }
}
