//! The ways in which one vehicle may go on, each with its weight.

use super::exemplars::{ExemplarPaths, FIRST_EXEMPLAR, FOLLOWED_SAMPLES};
use super::kinematic::{CONSTANT_MANOEUVRE, DECAYING_MANOEUVRE, propagate};
use super::lane_offset::{LaneContext, LaneOffset};
use crate::engine::site::PassageStore;
use crate::engine::site::map_matching::OffsetEstimate;
use crate::engine::tracking::TrackedObject;
use crate::types::geometry::bounds::Bounds;
use crate::types::geometry::motion::Motion;
use crate::types::geometry::outline::Sweep;
use crate::types::geometry::path::SAMPLE_S;
use crate::types::geometry::simd::{Points, Poses, Wide, all, vectorized};
use crate::types::{RoadUser, Vec2};

/// In one step a turning car swings by about 10°, which moves a corner by 0.2 m either side of the mean.
pub const STEP_S: f32 = SAMPLE_S;
/// 5.4 s, which is what a driver needs at 140 km/h.
pub const STEPS: usize = 18;
const _: () = assert!(STEPS + 2 == FOLLOWED_SAMPLES);
/// The first predicted paths follow from the vehicle's own motion, and each of the others from an earlier passage.
pub const KINEMATIC_PATHS: usize = FIRST_EXEMPLAR;
/// An outline's margin, within which another counts as near: at least this…
const MARGIN_M: f32 = 0.2;
/// …plus this share of the position error, up to a limit…
const MARGIN_BY_ERROR: f32 = 0.35;
const MAX_ERROR_M: f32 = 4.0;
/// …plus this share of the distance driven, for a heading that is a third of a degree off.
const MARGIN_BY_DISTANCE: f32 = 0.005;
/// Where two paths cross, an error of timing adds this much to each margin.
pub const CROSSING_MARGIN_M: f32 = 0.6;

/// A pedestrian who eases off comes to a halt, as at a kerb.
const HALTING_MPS2: f32 = 1.1;
/// The share of the own motion's weight that goes to keeping on.
const KEEPS_WEIGHT: f32 = 0.75;
/// The weight of the vehicle's own motion, where an exemplar that is just like it has 1.
const OWN_WEIGHT: f32 = 0.3;
/// A predicted path with less than this share is left out.
const MIN_WEIGHT: f32 = 0.02;

/// How many steps cover this time.
pub fn steps_in(seconds: f32) -> usize {
    ((seconds / STEP_S + 0.99) as usize).clamp(1, STEPS)
}

/// Where a vehicle's predicted paths start from.
#[derive(Clone, Copy, Debug)]
pub struct InitialState {
    /// With its receiver's offset taken out.
    pub place: Vec2,
    /// The position error that is left: sideways (`x`) and lengthwise (`y`).
    pub error: Vec2,
    pub half: Vec2,
    pub lanes: LaneContext,
}

impl InitialState {
    pub(super) fn new(object: &TrackedObject, offset: &LaneOffset) -> Self {
        // A sensor may have found it since the lanes were last consulted.
        let estimate = if object.is_corrected { &OffsetEstimate::UNKNOWN } else { &offset.estimate };
        let [sideways, lengthwise] =
            [object.ahead.right(), object.ahead].map(|along| estimate.share_left(along));
        let faces_as_it_says = object.has_moved || object.has_steady_heading;
        Self {
            place: object.motion.place - estimate.mean,
            error: Vec2::new(sideways, lengthwise) * object.likely_error_m,
            // Otherwise only what it covers whichever way it faces can be relied on.
            half: if faces_as_it_says { object.half } else { Vec2::new(object.half.x, object.half.x) },
            lanes: offset.context,
        }
    }
}

/// A predicted path in each element.
#[derive(Clone, Debug)]
pub struct PredictedPaths {
    /// The present, and the end of each step.
    pub poses: [Poses; STEPS + 1],
    pub weights: Wide,
    /// For each step, a box around every predicted path's outline and its margin.
    pub step_bounds: [Bounds; STEPS],
    pub half: Vec2,
    pub basis: PredictionBasis,
    /// The margin now, and its growth in each step.
    margin_m: [f32; 2],
}

impl Default for PredictedPaths {
    fn default() -> Self {
        let (poses, weights, half, basis, margin_m) = Default::default();
        Self { poses, weights, step_bounds: [Bounds::EMPTY; STEPS], half, basis, margin_m }
    }
}

/// What a vehicle's predicted paths rest on.
#[derive(Clone, Copy, Debug, Default)]
pub struct PredictionBasis {
    /// The position error that the lanes have not taken out: sideways (`x`) and lengthwise (`y`).
    pub error: Vec2,
    /// The sum of its exemplars' similarity.
    pub exemplar_weight: f32,
    /// The share of that which it can no longer follow in comfort.
    pub infeasible_share: f32,
    /// How far it is to the right of its exemplars.
    pub sideways_m: f32,
}

impl PredictedPaths {
    /// What lies beyond `steps` is left as it was.
    pub fn predict(
        &mut self,
        object: &TrackedObject,
        start: &InitialState,
        site: &PassageStore,
        steps: usize,
    ) {
        let motion = Motion { place: start.place, ..object.motion };
        let by_error = MARGIN_BY_ERROR * start.error.x.min(MAX_ERROR_M);
        self.poses[0] = Poses::all(start.place, object.ahead);
        self.half = start.half;
        self.basis = PredictionBasis { error: start.error, ..PredictionBasis::default() };
        self.margin_m = [MARGIN_M + by_error, MARGIN_BY_DISTANCE * motion.speed.abs() * STEP_S];

        // A vehicle that stands can be warned when it moves off, and nobody is known to reverse.
        let exemplars = (motion.speed > 0.0)
            .then(|| ExemplarPaths::find(site, &motion, object.ahead, object.tag))
            .flatten();

        let halting_mps2 = if object.road_user == RoadUser::Pedestrian { HALTING_MPS2 } else { 0.0 };
        propagate(&motion, object.period_s, halting_mps2, &mut self.poses[..=steps]);
        match exemplars {
            Some(exemplars) => self.follow(&exemplars, &motion, steps),
            None => self.set_weights(Wide::ZERO, OWN_WEIGHT),
        }
        vectorized(
            #[inline(always)]
            || self.set_bounds(steps),
        );
    }

    fn follow(&mut self, exemplars: &ExemplarPaths, motion: &Motion, steps: usize) {
        let [comfort, sideways_m] = vectorized(
            #[inline(always)]
            || exemplars.lead(motion, &mut self.poses[..=steps]),
        );
        let exemplar_weights = exemplars.similarity * comfort;
        let exemplar_weight = exemplars.similarity.reduce_add();
        let total = OWN_WEIGHT + exemplar_weight;

        self.basis.exemplar_weight = exemplar_weight;
        self.basis.infeasible_share = (exemplar_weight - exemplar_weights.reduce_add()) / total;
        self.basis.sideways_m = (exemplars.similarity * sideways_m).reduce_add() / total;
        self.set_weights(exemplar_weights, total);
    }

    /// How near another outline must come during a step to be worth a look.
    #[inline(always)]
    pub fn margin_m(&self, step: usize) -> f32 {
        self.margin_m[0] + self.margin_m[1] * step as i32 as f32
    }

    /// What an exemplar loses by being too hard to follow goes to the vehicle's own motion.
    fn set_weights(&mut self, exemplar_weights: Wide, total: f32) {
        let own = total - exemplar_weights.reduce_add();
        let mut weights = exemplar_weights.to_array();
        weights[CONSTANT_MANOEUVRE] = own * KEEPS_WEIGHT;
        weights[DECAYING_MANOEUVRE] = own * (1.0 - KEEPS_WEIGHT);

        let shares = Wide::from(weights) * (1.0 / total);
        self.weights = shares & shares.simd_gt(all(MIN_WEIGHT));
    }

    #[inline(always)]
    fn set_bounds(&mut self, steps: usize) {
        let mut hulls = [Bounds::EMPTY; STEPS + 1];
        for (pose, hull) in hulls.iter_mut().enumerate().take(steps + 1) {
            *hull = self.hull(pose);
        }
        for step in 0..steps {
            self.step_bounds[step] = hulls[step].union(hulls[step + 1]).grown(self.margin_m(step));
        }
    }

    /// A box around every predicted path's outline in one pose.
    #[inline(always)]
    fn hull(&self, pose: usize) -> Bounds {
        let (Poses { place, ahead }, half) = (&self.poses[pose], self.half);
        let (east, north) = (ahead.x.abs(), ahead.y.abs());
        place.bounds(Points { x: east * half.y + north * half.x, y: north * half.y + east * half.x })
    }

    /// The weight of the predicted paths whose bits are set.
    pub fn weight_of(&self, paths: u32) -> f32 {
        let weights = self.weights.as_array().iter().zip(0..);
        weights.map(|(weight, path)| weight * (paths >> path & 1) as f32).sum()
    }

    /// Every predicted path during a step.
    #[inline(always)]
    pub fn sweeps(&self, step: usize) -> Sweep {
        Sweep::between(&self.poses[step], &self.poses[step + 1], self.half)
    }

    /// One predicted path during a step, in every element.
    #[inline(always)]
    pub fn sweep(&self, path: usize, step: usize) -> Sweep {
        Sweep::between(&self.poses[step].only(path), &self.poses[step + 1].only(path), self.half)
    }
}
