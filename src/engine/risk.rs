//! How likely two vehicles are to collide, and how urgent that is.

use super::calibrate::Body;
use super::conflict::Conflict;
use super::escape::{BRAKING_MPS2, Course, REACTION_S, slack_s};
use super::forecast::{FUTURES, Forecast, NEAR_M, Steps};
use crate::model::Severity;

/// How far a predicted gap is off: now, and for each second ahead.
const GAP_ERROR_M: f32 = 0.25;
const GAP_ERROR_MPS: f32 = 0.05;
/// Outlines that overlap by this much have an even chance of really touching.
const EVEN_OVERLAP_M: f32 = 0.2;
/// A touch below the first closing speed counts for nothing, and above the second in full. At walking
/// pace, position error alone makes a queue look like a row of collisions.
const HARMLESS_MPS: f32 = 1.5;
const HARMFUL_MPS: f32 = 4.0;
/// A contact is half urgent when a warning could wait this much longer.
const MARGIN_S: f32 = 0.5;
const MARGIN_SPREAD_S: f32 = 0.15;
/// Sensitivity moves the margin by this much from end to end.
const MARGIN_RANGE_S: f32 = 0.8;
/// Contacts are sought this far beyond the time that the faster driver needs.
const LOOK_BEYOND_S: f32 = 1.6;
/// A contact this soon cannot be helped by a warning, and is most often position error.
const TOO_SOON_S: f32 = 0.6;
/// A lesser chance is not looked into.
pub const LEAST_CHANCE: f32 = 0.03;

/// What two forecasts say about a collision.
#[derive(Clone, Copy, Debug)]
pub struct Risk {
    /// The probability of a harmful contact.
    pub chance: f32,
    /// The part of that for which a driver must act now.
    pub urgent: f32,
    /// The likeliest contact.
    pub conflict: Conflict,
}

pub fn logistic(x: f32) -> f32 {
    1.0 / (1.0 + (-x).exp())
}

fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// How far ahead a pair with this top speed is examined.
pub fn look_ahead_s(speed: f32) -> f32 {
    REACTION_S + speed / (2.0 * BRAKING_MPS2) + LOOK_BEYOND_S
}

/// The contact of one future of each vehicle.
#[derive(Clone, Copy, Default)]
struct Contact {
    futures: [usize; 2],
    step: usize,
    share: f32,
    chance: f32,
}

impl Contact {
    fn time_s(&self, steps: Steps) -> f32 {
        (self.step as f32 + self.share) * steps.each_s
    }
}

/// The risk between two bodies, if there is one, and the work that it took in the grid's units.
pub fn assess(
    indices: [usize; 2],
    bodies: &[Body],
    forecasts: &[Forecast],
    steps: Steps,
    sensitivity: f32,
) -> (Option<Risk>, usize) {
    let ([first, second], [a, b]) = (indices.map(|k| &bodies[k]), indices.map(|k| &forecasts[k]));
    let top_speed = first.motion.speed.abs().max(second.motion.speed.abs());
    let count = ((look_ahead_s(top_speed) / steps.each_s).ceil() as usize).min(steps.count);
    let near_steps = (0..count).fold(0u32, |bits, k| bits | u32::from(a.hulls[k].overlaps(&b.hulls[k])) << k);
    if near_steps == 0 {
        return (None, 15);
    }
    let mut work = 15 + 100 * near_steps.count_ones() as usize;

    let mut contacts = [Contact::default(); FUTURES * FUTURES];
    let mut found = 0;
    for future in (0..FUTURES).filter(|&future| a.weights[future] > 0.0) {
        let approach = approach(a, future, b, near_steps);
        for other in (0..FUTURES).filter(|&other| approach.gap[other] < NEAR_M && b.weights[other] > 0.0) {
            let step = approach.step[other] as usize;
            let (own, theirs) = (a.sweep(future, step), b.sweep(other, step));
            let mut contact =
                Contact { futures: [future, other], step, share: own.contact(&theirs), chance: 0.0 };
            let error = GAP_ERROR_M + GAP_ERROR_MPS * (contact.time_s(steps) + first.age_s.max(second.age_s));
            let touches = logistic((-approach.gap[other] - EVEN_OVERLAP_M) / error);
            let harm = ramp((own.by - theirs.by).length() / steps.each_s, HARMLESS_MPS, HARMFUL_MPS);
            contact.chance = a.weights[future] * b.weights[other] * touches * harm;
            contacts[found] = contact;
            found += 1;
        }
    }
    work += 25 * found;
    let contacts = &contacts[..found];
    let chance: f32 = contacts.iter().map(|contact| contact.chance).sum();
    let likeliest = contacts.iter().max_by(|a, b| a.chance.total_cmp(&b.chance));
    let Some(likeliest) = likeliest.filter(|_| chance >= LEAST_CHANCE) else { return (None, work) };

    let [future, other] = likeliest.futures;
    let (own, theirs) = (a.sweep(future, likeliest.step), b.sweep(other, likeliest.step));
    let (point, abreast) = own.meeting(&theirs, likeliest.share);
    if first.passes_over(second, point) {
        return (None, work);
    }
    // The other contacts are taken to need as long to escape as the likeliest.
    let time_s = likeliest.time_s(steps);
    let needed_s =
        time_s - slack_s(&Course::new(a, future, steps), &Course::new(b, other, steps), likeliest.step);
    let margin_s = MARGIN_S + (sensitivity - 0.5) * MARGIN_RANGE_S;
    let urgency = |time_s: f32| {
        logistic((needed_s + margin_s - time_s) / MARGIN_SPREAD_S)
            * ramp(time_s, TOO_SOON_S / 2.0, TOO_SOON_S)
    };
    let urgent = contacts.iter().map(|contact| contact.chance * urgency(contact.time_s(steps))).sum();
    let conflict = Conflict {
        bodies: indices,
        severity: Severity::Warning,
        point,
        times_s: [time_s; 2],
        facing: [own.ahead, theirs.ahead],
        abreast,
    };
    (Some(Risk { chance, urgent, conflict }), work + 1000)
}

/// For each future of the other vehicle: the least gap, and the step of the first touch or else of that gap.
struct Approach {
    gap: [f32; FUTURES],
    step: [u32; FUTURES],
}

fn approach(a: &Forecast, future: usize, b: &Forecast, mut near_steps: u32) -> Approach {
    let mut approach = Approach { gap: [f32::MAX; FUTURES], step: [0; FUTURES] };
    while near_steps != 0 {
        let step = near_steps.trailing_zeros();
        near_steps &= near_steps - 1;
        let own = a.sweep(future, step as usize);
        for other in 0..FUTURES {
            let (gap, least) = (own.gap(&b.sweep(other, step as usize)), approach.gap[other]);
            approach.step[other] =
                if (gap < least - 0.01) & (least > 0.0) { step } else { approach.step[other] };
            approach.gap[other] = if gap < least { gap } else { least };
        }
    }
    approach
}
