//! Whether two vehicles' predicted paths meet: how likely, how soon and how hard.
//!
//! 1. **Eight predicted paths.** In two, the driver keeps on or eases off. The other six follow the earlier passages
//!    that were most like this one in place, heading, speed, acceleration and turn, each from a different vehicle.
//!    With nothing learned, the first two have all the weight.
//! 2. **A driver who breaks the pattern.** If following a passage would take more than 2 m/s² beyond the present
//!    braking, its weight goes to the vehicle's own motion. That is how a stop-line runner shows.
//! 3. **Contact.** The outline on each path is swept against that on each of the other's, through continuous time. An
//!    overlap counts by its depth against the two position errors, and by its closing speed: not at all below 2 m/s,
//!    and in full from 4.5.
//! 4. **Slack.** The node finds how much longer it can wait and still have one driver, or both, avoid the contact by
//!    reacting in 1.2 s and braking at 5 m/s². Most close calls dissolve if it waits.

use super::advice::Escapes;
use super::escape::{BrakingOptions, room_m, slack_s};
use crate::engine::hazards::conflict::Conflict;
use crate::engine::hazards::driver::{BRAKING_MPS2, REACTION_S};
use crate::engine::hazards::prediction_cache::PredictionCache;
use crate::engine::hazards::scene::Scene;
use crate::engine::prediction::kinematic::CONSTANT_MANOEUVRE;
use crate::engine::prediction::paths::{CROSSING_MARGIN_M, PredictedPaths, STEP_S, steps_in};
use crate::engine::work::cache::prefetch;
use crate::types::geometry::outline::Sweep;
use crate::types::geometry::simd::{Narrow, Points, WIDTH, Wide, all, bits, logistic, ramp, vectorized};
use crate::types::{Severity, Vec2};

/// How far a predicted gap is off, even between perfect receivers: now, and for each second ahead.
const GAP_ERROR_M: f32 = 0.25;
const GAP_ERROR_MPS: f32 = 0.1;
/// A logistic curve of this scale is close to a normal law of deviation 1.
const LOGISTIC_SCALE: f32 = 0.6;
/// A touch below the first closing speed counts for nothing, and above the second in full. At walking
/// pace, position error alone makes a queue look like a row of collisions.
const HARMLESS_MPS: f32 = 2.0;
const HARMFUL_MPS: f32 = 4.5;
/// Contacts are sought this far beyond the time that the faster driver needs.
const LOOK_BEYOND_S: f32 = 1.2;
/// The cosine of the angle within which two vehicles are in line.
const IN_LINE: f32 = 0.95;
/// A lesser probability of contact is not looked into.
const MIN_PROBABILITY: f32 = 0.04;

/// How one predicted path of the first vehicle meets each predicted path of the second.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contacts {
    /// The least gap.
    pub gap: Wide,
    /// The first touch, or else that gap: when, in steps, and how far the outlines close in a step.
    pub at: Wide,
    pub closing: Wide,
    /// The weight of the two predicted paths, times the probability that they touch with force.
    pub probability: Wide,
}

/// What two vehicles' predicted paths say about a collision.
#[derive(Clone, Copy, Debug)]
pub struct Risk<'a> {
    /// The two vehicles' predicted paths.
    pub paths: [&'a PredictedPaths; 2],
    /// For each predicted path of the first vehicle.
    pub contacts: [Contacts; WIDTH],
    /// The sum of their probabilities.
    pub probability: f32,
    pub closing_mps: f32,
    /// The likeliest contact, at the mean time of all.
    pub conflict: Conflict,
    /// Its two predicted paths, and its own time in steps.
    pub likeliest: [usize; 2],
    pub at: f32,
}

impl Risk<'_> {
    /// The mean of something over the contacts, by their probabilities.
    #[inline(always)]
    pub fn mean(&self, of: impl Fn(&Contacts) -> Wide) -> f32 {
        total(&self.contacts, of) / self.probability
    }

    /// If both drivers keep on and come near: the least gap in metres, and the time until it or the first touch.
    pub fn closest_at_constant_manoeuvre(&self) -> Option<(f32, f32)> {
        let Contacts { gap, at, closing, .. } = &self.contacts[CONSTANT_MANOEUVRE];
        let [gap, at, closing] = [gap, at, closing].map(|each| each.as_array()[CONSTANT_MANOEUVRE]);
        (closing > 0.0).then_some((gap, at * STEP_S))
    }

    /// When the outlines overlap if both drivers keep on, if they do.
    pub fn time_on_course_s(&self) -> Option<f32> {
        self.closest_at_constant_manoeuvre().filter(|&(gap_m, _)| gap_m < 0.0).map(|(_, time_s)| time_s)
    }

    /// How much longer a warning can wait. Negative once braking is too late.
    pub fn slack_s(&self, scene: &Scene) -> f32 {
        let Conflict { times_s: [time_s, _], facing, .. } = self.conflict;
        let steps = scene.steps();
        let options = |side| self.braking_options(side, steps);

        // The other contacts are taken to need as long to escape as the likeliest.
        let can_be_warned = self.can_be_warned(scene);
        let of_likeliest =
            slack_s([&options(0), &options(1)], can_be_warned, (self.at as usize).min(steps - 1), steps);
        let by_escape = of_likeliest + time_s - self.at * STEP_S;

        // In one lane there is no way past, even if a glancing contact or the horizon makes it seem so.
        let cosine = facing[0].dot(facing[1]);
        let brakers = if cosine > 0.0 || can_be_warned.contains(&false) { 1.0 } else { 2.0 };
        let stopping_s = self.closing_mps / (2.0 * BRAKING_MPS2 * brakers);
        by_escape.min(time_s - REACTION_S - if cosine.abs() > IN_LINE { stopping_s } else { 0.0 })
    }

    /// Of the likeliest contact.
    pub fn escapes(&self, scene: &Scene) -> Escapes {
        let steps = scene.steps();
        let options = [0, 1].map(|side| self.braking_options(side, steps));
        let room = |brakes| room_m(options.each_ref(), brakes, (self.at as usize).min(steps - 1), steps);
        let [(a, a_way), (b, b_way)] = options.each_ref().map(BrakingOptions::place_and_direction);
        let past_its_front = |side: usize, apart: Vec2, way| apart.dot(way) - self.paths[side].half.y;
        Escapes {
            alone_m: [room([true, false]), room([false, true])],
            together_m: room([true; 2]),
            speeds_mps: options.each_ref().map(BrakingOptions::speed_mps),
            can_be_warned: self.can_be_warned(scene),
            cosine: a_way.dot(b_way),
            striking: usize::from(past_its_front(1, a - b, b_way) > past_its_front(0, b - a, a_way)),
        }
    }

    fn can_be_warned(&self, scene: &Scene) -> [bool; 2] {
        self.conflict.objects.map(|index| scene.objects[index].sensor.is_none())
    }

    fn braking_options(&self, side: usize, steps: usize) -> BrakingOptions<'_> {
        BrakingOptions::new(self.paths[side], self.likeliest[side], (self.at + 0.5) as usize, steps)
    }
}

#[inline(always)]
fn total(contacts: &[Contacts; WIDTH], of: impl Fn(&Contacts) -> Wide) -> f32 {
    contacts.iter().fold(Wide::ZERO, |sum, row| sum + row.probability * of(row)).reduce_add()
}

/// How many steps ahead a pair with this top speed is examined.
pub fn look_ahead(speed: f32, scene: &Scene) -> usize {
    let between_slots_s = (1.0 / scene.config.slot_hz as f32 - 0.1).max(0.0);
    steps_in(REACTION_S + speed / (2.0 * BRAKING_MPS2) + LOOK_BEYOND_S + between_slots_s).min(scene.steps())
}

/// Two vehicles that are being examined.
struct Pair<'a> {
    first: &'a PredictedPaths,
    second: &'a PredictedPaths,
    steps: usize,
    /// What their angle adds to their margins.
    crossing_m: f32,
    /// How far the gap between them is off now.
    error_m: f32,
    age_s: f32,
}

/// The risk between two objects, if there is one. Adds what it took to `work`, in the grid's units.
pub fn assess<'a>(
    indices: [usize; 2],
    path_cache: &'a PredictionCache,
    scene: &Scene,
    work: &mut usize,
) -> Option<Risk<'a>> {
    let [a, b] = indices.map(|k| &scene.objects[k]);
    let [first, second] = indices.map(|k| &path_cache[k]);
    let errors = [first.basis.error.x, second.basis.error.x];
    let pair = Pair {
        first,
        second,
        steps: look_ahead(a.motion.speed.abs().max(b.motion.speed.abs()), scene),
        crossing_m: 2.0 * CROSSING_MARGIN_M * a.ahead.dot(b.ahead.right()).abs(),
        error_m: (errors[0] * errors[0] + errors[1] * errors[1]).sqrt() * LOGISTIC_SCALE,
        age_s: a.age_s.max(b.age_s),
    };
    vectorized(
        #[inline(always)]
        || pair.assess(indices, work),
    )
}

impl<'a> Pair<'a> {
    #[inline(always)]
    fn assess(&self, objects: [usize; 2], work: &mut usize) -> Option<Risk<'a>> {
        let near = self.near_steps(work)?;
        let mut contacts = [Contacts::default(); WIDTH];
        let weights = self.first.weights.as_array();
        let matters = |path: usize| near[path] != 0 && (path == CONSTANT_MANOEUVRE || weights[path] > 0.0);
        let paths = (0..WIDTH).fold(0, |paths, path| paths | u32::from(matters(path)) << path);
        for path in bits(paths) {
            contacts[path] = self.contacts(path, near[path]);
            *work += 20 + 15 * near[path].count_ones() as usize;
        }
        // Each takes long and needs nothing of the others, so in a loop of their own the processor overlaps them.
        for path in bits(paths) {
            contacts[path].probability = self.probability(weights[path], &contacts[path]);
        }
        let probability = total(&contacts, |_| Wide::ONE);
        if probability >= MIN_PROBABILITY {
            Some(self.summarise(objects, contacts, probability))
        } else {
            None
        }
    }

    #[inline(always)]
    fn near_m(&self, step: usize) -> f32 {
        self.first.margin_m(step) + self.second.margin_m(step) + self.crossing_m
    }

    /// A bit for each step in which their bounding boxes overlap.
    #[inline(always)]
    fn overlapping_steps(&self) -> u32 {
        let step_bounds = self.first.step_bounds[..self.steps].iter().zip(&self.second.step_bounds);
        let overlaps = step_bounds.map(|(own, theirs)| {
            let margin = self.crossing_m;
            let lows = Narrow::from([own.low.x, own.low.y, theirs.low.x, theirs.low.y])
                - Narrow::from([margin, margin, 0.0, 0.0]);
            let highs = Narrow::from([theirs.high.x, theirs.high.y, own.high.x, own.high.y])
                + Narrow::from([0.0, 0.0, margin, margin]);
            lows.simd_le(highs).all()
        });
        let steps = overlaps.zip(0..).fold(0, |steps, (overlaps, step)| steps | u32::from(overlaps) << step);

        for step in bits(steps | steps << 1) {
            [self.first, self.second].iter().for_each(|paths| prefetch(&paths.poses[step]));
        }
        steps
    }

    /// For each predicted path of the first vehicle, a bit for each step in which it may meet the second.
    /// Nothing if too few of them can.
    #[inline(always)]
    fn near_steps(&self, work: &mut usize) -> Option<[u32; WIDTH]> {
        let Self { first, second, .. } = self;
        let (mut near, mut reached) = ([0u32; WIDTH], [0; 2]);
        *work += 15;
        for step in bits(self.overlapping_steps()) {
            *work += 15;
            let [own, theirs] = within_reach(&first.sweeps(step), &second.sweeps(step), self.near_m(step));
            reached = [reached[0] | own, reached[1] | theirs];
            for path in bits(own) {
                near[path % WIDTH] |= 1 << step;
            }
        }
        let is_enough =
            reached[0] != 0 && first.weight_of(reached[0]) * second.weight_of(reached[1]) >= MIN_PROBABILITY;
        is_enough.then_some(near)
    }

    #[inline(always)]
    fn contacts(&self, path: usize, steps: u32) -> Contacts {
        let mut found = Contacts { gap: all(self.near_m(steps.ilog2() as usize)), ..Contacts::default() };
        for step in bits(steps) {
            let pass = self.first.sweep(path, step).pass(&self.second.sweeps(step));
            let gap = pass.gap();
            let nearer = gap.simd_lt(found.gap - 0.01) & found.gap.simd_gt(Wide::ZERO);
            found.at = nearer.select(pass.contact(gap) + f32::from(step as u8), found.at);
            found.closing = nearer.select(pass.closing(), found.closing);
            found.gap = found.gap.fast_min(gap);
        }
        found
    }

    /// `weight` is that of the first vehicle's predicted path.
    #[inline(always)]
    fn probability(&self, weight: f32, contacts: &Contacts) -> Wide {
        let harm = ramp(contacts.closing, HARMLESS_MPS * STEP_S, HARMFUL_MPS * STEP_S);
        let by_prediction = (contacts.at * STEP_S + self.age_s) * GAP_ERROR_MPS + GAP_ERROR_M;
        let error = (by_prediction * by_prediction + self.error_m * self.error_m).sqrt();
        self.second.weights * weight * harm * logistic(-contacts.gap / error)
    }

    #[inline(always)]
    fn summarise(&self, objects: [usize; 2], contacts: [Contacts; WIDTH], probability: f32) -> Risk<'a> {
        let greatest =
            contacts.iter().fold(Wide::ZERO, |most, row| most.fast_max(row.probability)).fast_reduce_max();
        let greatest_in = |path: usize| contacts[path].probability.simd_ge(all(greatest)).to_bitmask();
        let path = (0..WIDTH).find(|&path| greatest_in(path) != 0).unwrap_or(0);
        let other = greatest_in(path).trailing_zeros() as usize % WIDTH;

        let at = contacts[path].at.as_array()[other];
        let step = (at as usize).min(self.steps - 1);
        let (own, theirs) = (self.first.sweep(path, step), self.second.sweep(other, step));
        let (point, abreast) = own.meeting(&theirs, at - step as f32);

        let conflict = Conflict {
            objects,
            severity: Severity::Warning,
            point,
            times_s: [total(&contacts, |row| row.at) / probability * STEP_S; 2],
            facing: [own.ahead.get(0), theirs.ahead.get(0)],
            abreast,
            risk_estimate: None,
            advice: [None; 2],
        };
        let closing_mps = total(&contacts, |row| row.closing) / probability / STEP_S;
        let paths = [self.first, self.second];
        Risk { paths, contacts, probability, closing_mps, conflict, likeliest: [path, other], at }
    }
}

/// For each side, a bit for each predicted path that may come within `near_m` of one of the other's with any force.
/// Most neighbours have none: they keep to their own lanes, or keep pace.
#[inline(always)]
fn within_reach(a: &Sweep, b: &Sweep, near_m: f32) -> [u32; 2] {
    let meets = |(low, high): (Wide, Wide), (least, most): (Wide, Wide)| {
        let below = low.simd_lt(all(most.fast_reduce_max() + near_m));
        let above = high.simd_gt(all(least.fast_reduce_min() - near_m));
        (below & above).to_bitmask()
    };

    let (origin, ahead) = (Points::all(a.from.get(0)), Points::all(a.ahead.get(0)));
    let mut near = [u32::MAX; 2];
    for axis in [ahead, Points { x: ahead.y, y: -ahead.x }] {
        let (own, theirs) = (a.span(origin, axis), b.span(origin, axis));
        near = [near[0] & meets(own, theirs), near[1] & meets(theirs, own)];
        if near[0] == 0 || near[1] == 0 {
            return [0; 2];
        }
    }

    let paces = b.by.bounds(Points::default());
    let (up, down) = (a.by - Points::all(paces.low), Points::all(paces.high) - a.by);
    let most = Points { x: up.x.fast_max(down.x), y: up.y.fast_max(down.y) };
    let forceful = most.dot(most).simd_gt(all((HARMLESS_MPS * STEP_S).powi(2)));
    [near[0] & forceful.to_bitmask(), near[1]]
}
