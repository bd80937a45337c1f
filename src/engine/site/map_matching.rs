//! Finds a receiver's slow offset from how its path lies on the learned lanes: a point-mass filter.
//!
//! Each of a fixed set of offsets is weighed by how well the path fits the lanes once that offset is taken out. So
//! "in this lane" and "in the next one" both stay possible until a bend, the road's edge or the speed decides.

use std::sync::LazyLock;

use super::lane_map::{LaneMap, LaneProfile};
use crate::types::Vec2;
use crate::types::geometry::motion::fade;
use crate::types::geometry::path::{SAMPLE_S, Sample};
use crate::types::geometry::simd::{Points, WIDTH, Wide, all, exp, vectorized};

/// The offsets lie on a sunflower spiral, densest in its middle.
const OFFSETS: usize = 128;
const MAX_OFFSET_M: f32 = 6.5;
const CROWDING: f32 = 0.85;
const GOLDEN_ANGLE: f32 = 2.399_963;
/// The spiral cannot hold the law of a greater or a lesser error.
const ERRORS_M: (f32, f32) = (0.15, 3.0);
/// Slower vehicles show nothing new.
pub const MIN_SPEED_MPS: f32 = 1.0;

// These gave the least sideways error with simulated receivers on two recorded junctions and on multi-lane roads.
/// What a path has shown of the offset fades over this time.
const MEMORY_S: f32 = 12.0;
/// A driver's place in the lane is a new measurement after this long. The first one counts for this many at once.
const CORRELATED_S: f32 = 1.5;
const FIRST_WEIGHT: f32 = 1.5;
/// How busy a lane is counts in each measurement by this over the weight so far, so it levels off as they add up.
const LANE_CHOICE_WEIGHT: f32 = 1.5;
/// The scale of the prior, as a share of the receiver's error.
const PRIOR_SCALE: f32 = 0.85;
/// The likelihood that a driver keeps to no lane at all. Without it, a wrong-way driver is moved back into their own.
const STRAY: f32 = 0.003;
/// A path that is to be learned is matched with the weight of no more measurements than this…
const SMOOTHING_WEIGHT: f32 = 1.2;
/// …and moved within its likeliest lane alone. A mean over two lanes would lie between them, and in time merge them.
const HALF_LANE_M: f32 = 1.7;

type Values = [Wide; OFFSETS / WIDTH];

/// The offsets, and the area that each stands for.
static SPIRAL: LazyLock<[(Points, Wide); OFFSETS / WIDTH]> = LazyLock::new(|| {
    std::array::from_fn(|part| {
        let numbers =
            Wide::from(std::array::from_fn::<f32, WIDTH, _>(|element| (part * WIDTH + element) as f32));
        let outwards = |number: f32| (number + 0.5) / OFFSETS as f32;
        let offset = |number| {
            Vec2::from_heading(number * GOLDEN_ANGLE) * (MAX_OFFSET_M * outwards(number).powf(CROWDING))
        };
        let areas = numbers.to_array().map(|number| outwards(number).powf(2.0 * CROWDING - 1.0));
        (Points::from_fn(numbers, offset), areas.into())
    })
});

/// For each offset, the logarithm of the likelihood of the path so far.
#[derive(Clone, Debug, Default)]
pub struct OffsetFilter {
    evidence: Values,
    /// How many independent measurements that is worth.
    weight: f32,
}

/// What a receiver adds to the true position.
#[derive(Clone, Copy, Debug)]
pub struct OffsetEstimate {
    pub mean: Vec2,
    /// By rows, as a share of the receiver's own variance. It can exceed 1, between two lanes.
    pub covariance: [Vec2; 2],
}

impl OffsetEstimate {
    pub const UNKNOWN: Self =
        Self { mean: Vec2::new(0.0, 0.0), covariance: [Vec2::new(1.0, 0.0), Vec2::new(0.0, 1.0)] };

    /// The share of the receiver's error that is left along a unit vector.
    pub fn share_left(&self, along: Vec2) -> f32 {
        Vec2::new(self.covariance[0].dot(along), self.covariance[1].dot(along)).dot(along).max(0.0).sqrt()
    }
}

impl OffsetFilter {
    /// The offset changes, so what a path showed of it fades. Returns the share that is left.
    pub fn predict(&mut self, elapsed_s: f32) -> f32 {
        let kept = fade(elapsed_s, MEMORY_S);
        self.evidence.iter_mut().for_each(|part| *part *= all(kept));
        self.weight *= kept;
        kept
    }

    /// A driver keeps to one side of the lane for a while, so a measurement counts by the time since the last.
    pub fn update(&mut self, profile: &LaneProfile, ahead: Vec2, elapsed_s: f32) {
        let weight = (elapsed_s / CORRELATED_S).max(FIRST_WEIGHT - self.weight);
        self.weigh(
            profile.log_likelihood((LANE_CHOICE_WEIGHT / (self.weight + weight)).min(1.0)),
            ahead,
            weight,
        );
    }

    fn weigh(&mut self, log_likelihood: impl Fn(Wide) -> Wide, ahead: Vec2, weight: f32) {
        for (evidence, (offsets, _)) in self.evidence.iter_mut().zip(&*SPIRAL) {
            *evidence += log_likelihood(-offsets.right_of(Points::all(ahead))) * weight;
        }
        self.weight += weight;
    }

    /// The prior and the posterior density in each part of the spiral. The prior is Student's law with four degrees of
    /// freedom: a receiver may be far worse than it says.
    #[inline(always)]
    fn densities(&self, error_m: f32) -> [[Wide; 2]; OFFSETS / WIDTH] {
        let scale_m = (error_m * PRIOR_SCALE).clamp(ERRORS_M.0, ERRORS_M.1);
        let best =
            self.evidence.iter().fold(all(f32::MIN), |best, &part| best.fast_max(part)).fast_reduce_max();
        let mut densities = [[Wide::ZERO; 2]; OFFSETS / WIDTH];
        for ((densities, &evidence), &(offsets, _)) in densities.iter_mut().zip(&self.evidence).zip(&*SPIRAL)
        {
            let tail = 1.0 + offsets.dot(offsets) * (0.25 / (scale_m * scale_m));
            let prior = 1.0 / (tail * tail * tail);
            *densities = [prior, prior * (exp(evidence - best) + STRAY)];
        }
        densities
    }

    /// The mean of the offsets that put it in the same lane as the likeliest one does.
    fn offset_in_likeliest_lane(&self, error_m: f32, ahead: Vec2) -> Vec2 {
        let densities = vectorized(
            #[inline(always)]
            || self.densities(error_m),
        );
        let points = SPIRAL.iter().zip(&densities).flat_map(|((offsets, areas), [_, densities])| {
            (0..WIDTH).map(|k| (offsets.get(k), areas.as_array()[k], densities.as_array()[k]))
        });
        let likeliest =
            points.clone().max_by(|a, b| a.2.total_cmp(&b.2)).map_or(Vec2::default(), |point| point.0);
        let in_lane =
            points.filter(|&(offset, ..)| (offset - likeliest).dot(ahead.right()).abs() < HALF_LANE_M);
        let (sum, total) = in_lane.fold((Vec2::default(), 0.0), |(sum, total), (offset, area, density)| {
            (sum + offset * (area * density), total + area * density)
        });
        sum * (1.0 / total)
    }

    pub fn estimate(&self, error_m: f32) -> OffsetEstimate {
        vectorized(
            #[inline(always)]
            || self.moments(error_m),
        )
    }

    #[inline(always)]
    fn moments(&self, error_m: f32) -> OffsetEstimate {
        let (mut prior_sums, mut sums) = ([Wide::ZERO; 2], [Wide::ZERO; 6]);
        for (&(Points { x, y }, area), &[prior, posterior]) in SPIRAL.iter().zip(&self.densities(error_m)) {
            let (square, prior, weight) = (x * x + y * y, prior * area, posterior * area);
            prior_sums = [prior_sums[0] + prior, prior_sums[1] + prior * square];
            for (sum, term) in sums.iter_mut().zip([Wide::ONE, x, y, x * x, x * y, y * y]) {
                *sum += weight * term;
            }
        }

        let total = sums[0].reduce_add();
        let [_, x, y, xx, xy, yy] = sums.map(|sum| sum.reduce_add() / total);
        let per_variance = 2.0 * prior_sums[0].reduce_add() / prior_sums[1].reduce_add();
        let rows = [Vec2::new(xx - x * x, xy - x * y), Vec2::new(xy - x * y, yy - y * y)];
        OffsetEstimate { mean: Vec2::new(x, y), covariance: rows.map(|row| row * per_variance) }
    }
}

/// Takes the offset out of a whole path, by a filter from each end. Lanes that are learned from such paths are sharper.
pub fn smooth(samples: &mut [Sample], error_m: f32, lanes: &LaneMap) {
    const STRIDE: usize = 4;
    let stride_s = STRIDE as f32 * SAMPLE_S;
    let profile =
        |sample: &Sample| lanes.profile(sample.place, sample.ahead.heading(), sample.ahead, sample.speed);
    let marks: Vec<_> = samples
        .iter()
        .step_by(STRIDE)
        .map(|sample| (sample.ahead, profile(sample).filter(|_| sample.speed > MIN_SPEED_MPS)))
        .collect();
    let advance = |filter: &mut OffsetFilter, (ahead, profile): &(Vec2, Option<LaneProfile>)| {
        filter.predict(stride_s);
        // How busy a lane is counts for nothing here, or the busiest would take over its neighbours.
        profile
            .iter()
            .for_each(|profile| filter.weigh(profile.log_likelihood(0.0), *ahead, stride_s / CORRELATED_S));
        Some(filter.clone())
    };
    let forward: Vec<OffsetFilter> = marks.iter().scan(OffsetFilter::default(), advance).collect();
    let backward = marks.iter().rev().scan(OffsetFilter::default(), advance);

    let both = |((mut later, earlier), &(ahead, _)): ((OffsetFilter, &OffsetFilter), &(Vec2, _))| {
        let share = (SMOOTHING_WEIGHT / (later.weight + earlier.weight + 1e-3)).min(1.0);
        later.evidence.iter_mut().zip(earlier.evidence).for_each(|(sum, part)| *sum = (*sum + part) * share);
        later.offset_in_likeliest_lane(error_m, ahead)
    };
    let mut offsets: Vec<Vec2> =
        backward.zip(forward.iter().rev()).zip(marks.iter().rev()).map(both).collect();
    offsets.reverse();
    for (index, sample) in samples.iter_mut().enumerate() {
        let [before, after] = [0, 1].map(|next| offsets[(index / STRIDE + next).min(offsets.len() - 1)]);
        sample.place = sample.place - before.lerp(after, (index % STRIDE) as f32 / STRIDE as f32);
    }
}
