//! How likely two vehicles are to collide, and how soon a warning is needed.

use super::escape::{BRAKING_MPS2, Course, REACTION_S, slack_s};
use crate::engine::hazards::conflict::Conflict;
use crate::engine::prediction::futures::{Futures, NEAR_M, OWN_FUTURES, STEP_S, steps_in};
use crate::engine::tracking::Body;
use crate::model::geometry::outline::Sweep;
use crate::model::geometry::simd::{Points, WIDTH, Wide, all, logistic, ramp};
use crate::model::{Grounds, Severity};

/// How far a predicted gap is off: now, and for each second ahead.
const GAP_ERROR_M: f32 = 0.25;
const GAP_ERROR_MPS: f32 = 0.05;
/// Outlines that overlap by this much have an even chance of really touching.
const EVEN_OVERLAP_M: f32 = 0.2;
/// A touch below the first closing speed counts for nothing, and above the second in full. At walking
/// pace, position error alone makes a queue look like a row of collisions.
const HARMLESS_MPS: f32 = 2.5;
const HARMFUL_MPS: f32 = 5.5;
/// Contacts are sought this far beyond the time that the faster driver needs.
const LOOK_BEYOND_S: f32 = 1.0;
/// The cosine of the angle within which two vehicles are in line.
const IN_LINE: f32 = 0.95;
/// A lesser chance is not looked into.
const LEAST_CHANCE: f32 = 0.06;

/// What two forecasts say about a collision.
#[derive(Clone, Copy, Debug)]
pub struct Risk {
    pub grounds: Grounds,
    /// The chance of contact if both drivers keep doing what they do.
    pub chance_as_is: f32,
    /// The share of each forecast that rests on earlier passages.
    pub guided: [f32; 2],
    /// The likeliest contact.
    pub conflict: Conflict,
    /// Its two futures, and its time in steps.
    futures: [usize; 2],
    at: f32,
}

impl Risk {
    /// The work of `find_slack`, in the grid's units.
    pub const SLACK_WORK: usize = 500;

    /// Works out how much longer a warning can wait. It is dear, and most risks are decided without it.
    pub fn find_slack(&mut self, all_futures: &[Futures], steps: usize) {
        let Conflict { bodies, times_s: [time_s, _], facing, .. } = self.conflict;
        let course = |side: usize| {
            Course::new(&all_futures[bodies[side]], self.futures[side], (self.at + 0.5) as usize, steps)
        };
        // The other contacts are taken to need as long to escape as the likeliest.
        let by_escape = slack_s([&course(0), &course(1)], (self.at as usize).min(steps - 1), steps) + time_s
            - self.at * STEP_S;
        // In one lane there is no way past, even if a glancing contact or the horizon makes it seem so.
        let in_line = facing[0].dot(facing[1]);
        let brakers = if in_line > 0.0 { 1.0 } else { 2.0 };
        let stopping_s = if in_line.abs() > IN_LINE {
            self.grounds.closing_mps / (2.0 * BRAKING_MPS2 * brakers)
        } else {
            0.0
        };
        self.grounds.slack_s = by_escape.min(time_s - REACTION_S - stopping_s);
    }
}

/// How many steps ahead a pair with this top speed is examined.
pub fn look_ahead(speed: f32) -> usize {
    steps_in(REACTION_S + speed / (2.0 * BRAKING_MPS2) + LOOK_BEYOND_S)
}

/// How one future of the first vehicle meets each future of the second.
#[derive(Clone, Copy, Default)]
struct Contacts {
    /// The least gap.
    gap: Wide,
    /// The first touch, or else that gap: when, in steps, and how far the outlines close in a step.
    at: Wide,
    closing: Wide,
    chance: Wide,
}

/// The risk between two bodies, if there is one, and the work that it took in the grid's units.
/// Their forecasts have `steps` steps.
pub fn assess(
    indices: [usize; 2],
    bodies: &[Body],
    all_futures: &[Futures],
    steps: usize,
) -> (Option<Risk>, usize) {
    let ([first, second], [a, b]) = (indices.map(|k| &bodies[k]), indices.map(|k| &all_futures[k]));
    let count = look_ahead(first.motion.speed.abs().max(second.motion.speed.abs())).min(steps);
    // For each future of the first vehicle, a bit for each step in which it may meet the second.
    let (mut near, mut reached, mut work) = ([0u32; WIDTH], [0; 2], 15);
    for step in 0..count {
        if !a.hulls[step].overlaps(&b.hulls[step]) {
            continue;
        }
        work += 15;
        let [mut own, theirs] = within_reach(&a.sweeps(step), &b.sweeps(step));
        reached = [reached[0] | own, reached[1] | theirs];
        while own != 0 {
            near[own.trailing_zeros() as usize % WIDTH] |= 1 << step;
            own &= own - 1;
        }
    }
    if reached[0] == 0 || a.weight_of(reached[0]) * b.weight_of(reached[1]) < LEAST_CHANCE {
        return (None, work);
    }

    let (mut rows, age_s) = ([Contacts::default(); WIDTH], first.age_s.max(second.age_s));
    for (future, row) in rows.iter_mut().enumerate() {
        if near[future] != 0 && a.weights.as_array()[future] > 0.0 {
            *row = contacts(a, future, b, near[future], age_s);
            work += 20 + 15 * near[future].count_ones() as usize;
        }
    }
    let sum = |of: fn(&Contacts) -> Wide| {
        rows.iter().fold(Wide::ZERO, |sum, row| sum + row.chance * of(row)).reduce_add()
    };
    let chance = sum(|_| Wide::ONE);
    if chance < LEAST_CHANCE {
        return (None, work);
    }
    let likeliest = rows.iter().fold(Wide::ZERO, |most, row| most.fast_max(row.chance)).fast_reduce_max();
    let likeliest_in = |future: usize| rows[future].chance.simd_ge(all(likeliest)).to_bitmask();
    let future = (0..WIDTH).find(|&future| likeliest_in(future) != 0).unwrap_or(0);
    let other = likeliest_in(future).trailing_zeros() as usize % WIDTH;
    let at = rows[future].at.as_array()[other];
    let step = (at as usize).min(count - 1);
    let (own, theirs) = (a.sweep(future, step), b.sweep(other, step));
    let (point, abreast) = own.meeting(&theirs, at - step as f32);
    if first.passes_over(second, point) {
        return (None, work);
    }
    let mean_at = sum(|row| row.at) / chance;
    let facing = [own.ahead.get(0), theirs.ahead.get(0)];
    let (time_s, closing_mps) = (mean_at * STEP_S, sum(|row| row.closing) / chance / STEP_S);
    // Until it is worked out, the slack is taken to be none.
    let grounds = Grounds { chance, closing_mps, slack_s: f32::MIN };
    let risk = Risk {
        grounds,
        futures: [future, other],
        at,
        chance_as_is: rows[0].chance.as_array()[0] / (a.weights * b.weights + 1e-6).as_array()[0],
        guided: [a, b].map(|futures| futures.weights.as_array()[OWN_FUTURES..].iter().sum()),
        conflict: Conflict {
            bodies: indices,
            severity: Severity::Warning,
            point,
            times_s: [time_s; 2],
            facing,
            abreast,
            grounds: None,
        },
    };
    (Some(risk), work + 100)
}

/// For each side, a bit for each future that may touch one of the other's with any force. Most neighbours
/// have none: they keep to their own lanes, or keep pace.
#[inline(always)]
fn within_reach(a: &Sweep, b: &Sweep) -> [u32; 2] {
    let (origin, ahead) = (Points::all(a.from.get(0)), Points::all(a.ahead.get(0)));
    let mut near = [u32::MAX; 2];
    for axis in [ahead, Points { x: ahead.y, y: -ahead.x }] {
        let (own, theirs) = (a.span(origin, axis), b.span(origin, axis));
        let meets = |(low, high): (Wide, Wide), (least, most): (Wide, Wide)| {
            (low.simd_lt(all(most.fast_reduce_max() + NEAR_M))
                & high.simd_gt(all(least.fast_reduce_min() - NEAR_M)))
            .to_bitmask()
        };
        near = [near[0] & meets(own, theirs), near[1] & meets(theirs, own)];
        if near[0] == 0 || near[1] == 0 {
            return [0; 2];
        }
    }
    let paces = b.by.bounds(Points::default());
    let (up, down) = (a.by - Points::all(paces.low), Points::all(paces.high) - a.by);
    let most = Points { x: up.x.fast_max(down.x), y: up.y.fast_max(down.y) };
    [near[0] & most.dot(most).simd_gt(all((HARMLESS_MPS * STEP_S).powi(2))).to_bitmask(), near[1]]
}

fn contacts(a: &Futures, future: usize, b: &Futures, mut steps: u32, age_s: f32) -> Contacts {
    let mut found = Contacts { gap: all(NEAR_M), ..Contacts::default() };
    while steps != 0 {
        let step = steps.trailing_zeros() as u8;
        steps &= steps - 1;
        let pass = a.sweep(future, step.into()).pass(&b.sweeps(step.into()));
        let gap = pass.gap();
        let nearer = gap.simd_lt(found.gap - 0.01) & found.gap.simd_gt(Wide::ZERO);
        if nearer.any() {
            found.at = nearer.select(pass.contact(gap) + f32::from(step), found.at);
            found.closing = nearer.select(pass.closing(), found.closing);
        }
        found.gap = found.gap.fast_min(gap);
    }
    let harm = ramp(found.closing, HARMLESS_MPS * STEP_S, HARMFUL_MPS * STEP_S);
    if harm.simd_gt(Wide::ZERO).any() {
        let error = (found.at * STEP_S + age_s) * GAP_ERROR_MPS + GAP_ERROR_M;
        found.chance =
            b.weights * a.weights.as_array()[future] * harm * logistic((-found.gap - EVEN_OVERLAP_M) / error);
    }
    found
}
