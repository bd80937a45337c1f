//! How likely two vehicles are to collide, and how soon a warning is needed.

use super::calibrate::Body;
use super::conflict::{Conflict, Grounds};
use super::escape::{BRAKING_MPS2, Course, REACTION_S, slack_s};
use super::forecast::{Forecast, NEAR_M, OWN_FUTURES, STEP_S, STEPS, steps_in};
use super::lanes::{LANES, Lanes, Points, all, logistic, ramp};
use super::outline::Sweep;
use crate::model::Severity;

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
const LOOK_BEYOND_S: f32 = 1.4;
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
}

/// How many steps ahead a pair with this top speed is examined.
pub fn look_ahead(speed: f32) -> usize {
    steps_in(REACTION_S + speed / (2.0 * BRAKING_MPS2) + LOOK_BEYOND_S)
}

/// How one future of the first vehicle meets each future of the second.
#[derive(Clone, Copy, Default)]
struct Contacts {
    /// The least gap.
    gap: Lanes,
    /// The first touch, or else that gap: when, in steps, and how far the outlines close in a step.
    at: Lanes,
    closing: Lanes,
    chance: Lanes,
}

/// The risk between two bodies, if there is one, and the work that it took in the grid's units.
/// Their forecasts have `steps` steps.
pub fn assess(
    indices: [usize; 2],
    bodies: &[Body],
    forecasts: &[Forecast],
    steps: usize,
) -> (Option<Risk>, usize) {
    let ([first, second], [a, b]) = (indices.map(|k| &bodies[k]), indices.map(|k| &forecasts[k]));
    let count = look_ahead(first.motion.speed.abs().max(second.motion.speed.abs())).min(steps);
    let (mut near, mut found, mut work) = ([0u8; STEPS], 0, 15);
    for step in (0..count).filter(|&step| a.hulls[step].overlaps(&b.hulls[step])) {
        near[found] = step as u8;
        found += usize::from(could_harm(&a.sweeps(step), &b.sweeps(step)));
        work += 10;
    }
    if found == 0 {
        return (None, work);
    }
    work += 80 * found;

    let age_s = first.age_s.max(second.age_s);
    let rows: [Contacts; LANES] = std::array::from_fn(|future| match a.weights.as_array()[future] {
        0.0 => Contacts::default(),
        _ => contacts(a, future, b, &near[..found], age_s),
    });
    let sum = |of: fn(&Contacts) -> Lanes| {
        rows.iter().fold(Lanes::ZERO, |sum, row| sum + row.chance * of(row)).reduce_add()
    };
    let chance = sum(|_| Lanes::ONE);
    if chance < LEAST_CHANCE {
        return (None, work);
    }
    let (mut future, mut other) = (0, 0);
    for (row, lane) in (0..LANES * LANES).map(|k| (k / LANES, k % LANES)) {
        if rows[row].chance.as_array()[lane] > rows[future].chance.as_array()[other] {
            (future, other) = (row, lane);
        }
    }
    let at = rows[future].at.as_array()[other];
    let step = (at as usize).min(count - 1);
    let (own, theirs) = (a.sweep(future, step), b.sweep(other, step));
    let (point, abreast) = own.meeting(&theirs, at - step as f32);
    if first.passes_over(second, point) {
        return (None, work);
    }
    let stage = (at + 0.5) as usize;
    let slack_s =
        slack_s([&Course::new(a, future, stage, steps), &Course::new(b, other, stage, steps)], step, steps);
    // The other contacts are taken to need as long to escape as the likeliest.
    let mean_at = sum(|row| row.at) / chance;
    let facing = [own.ahead.lane(0), theirs.ahead.lane(0)];
    let (time_s, closing_mps) = (mean_at * STEP_S, sum(|row| row.closing) / chance / STEP_S);
    // In one lane there is no way past, even if a glancing contact or the horizon makes it seem so.
    let in_line = facing[0].dot(facing[1]);
    let brakers = if in_line > 0.0 { 1.0 } else { 2.0 };
    let stopping_s = if in_line.abs() > IN_LINE { closing_mps / (2.0 * BRAKING_MPS2 * brakers) } else { 0.0 };
    let slack_s = (slack_s + (mean_at - at) * STEP_S).min(time_s - REACTION_S - stopping_s);
    let grounds = Grounds { chance, closing_mps, slack_s };
    let risk = Risk {
        grounds,
        chance_as_is: rows[0].chance.as_array()[0] / (a.weights * b.weights + 1e-6).as_array()[0],
        guided: [a, b].map(|forecast| forecast.weights.as_array()[OWN_FUTURES..].iter().sum()),
        conflict: Conflict {
            bodies: indices,
            severity: Severity::Warning,
            point,
            times_s: [time_s; 2],
            facing,
            abreast,
            grounds: Some(grounds),
        },
    };
    (Some(risk), work + 500)
}

/// False for most neighbours: those that keep to their own lanes, and those that keep pace.
#[inline(always)]
fn could_harm(a: &Sweep, b: &Sweep) -> bool {
    let (origin, ahead) = (Points::all(a.from.lane(0)), Points::all(a.ahead.lane(0)));
    let (own, theirs) = (a.span(origin, ahead), b.span(origin, ahead));
    if theirs.0 - own.1 > NEAR_M || own.0 - theirs.1 > NEAR_M {
        return false;
    }
    let (own, theirs) = (a.by.bounds(Points::default()), b.by.bounds(Points::default()));
    let (up, down) = (own.high - theirs.low, theirs.high - own.low);
    up.x.max(down.x).powi(2) + up.y.max(down.y).powi(2) > (HARMLESS_MPS * STEP_S).powi(2)
}

fn contacts(a: &Forecast, future: usize, b: &Forecast, near: &[u8], age_s: f32) -> Contacts {
    let mut found = Contacts { gap: all(NEAR_M), ..Contacts::default() };
    for &step in near {
        let pass = a.sweep(future, step.into()).pass(&b.sweeps(step.into()));
        let gap = pass.gap();
        let nearer = gap.simd_lt(found.gap - 0.01) & found.gap.simd_gt(Lanes::ZERO);
        if nearer.any() {
            found.at = nearer.select(pass.contact(gap) + f32::from(step), found.at);
            found.closing = nearer.select(pass.closing(), found.closing);
        }
        found.gap = found.gap.fast_min(gap);
    }
    let harm = ramp(found.closing, HARMLESS_MPS * STEP_S, HARMFUL_MPS * STEP_S);
    if harm.simd_gt(Lanes::ZERO).any() {
        let error = (found.at * STEP_S + age_s) * GAP_ERROR_MPS + GAP_ERROR_M;
        found.chance =
            b.weights * a.weights.as_array()[future] * harm * logistic((-found.gap - EVEN_OVERLAP_M) / error);
    }
    found
}
