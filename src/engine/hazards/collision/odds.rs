//! Weighs a risk: the log-odds that it is a crash which needs its warning now, and not everyday driving.
//!
//! It is a sum of a few signs, each with a weight. `docs/method.md` says how the weights were fitted.

use super::risk::Risk;
use crate::engine::tracking::Body;
use crate::model::Grounds;

/// A sign's weight for vehicles that are in line, that cross, and that face each other.
type Weights = [f32; 3];

const BASE: Weights = [-1.0, 1.0, -0.5];
/// The logarithm of the chance of contact.
const CHANCE: Weights = [2.7; 3];
/// For each second that the warning could still wait.
const SLACK: Weights = [-8.6, -5.4, -2.9];
/// For each second by which the contact is too near for a warning to help.
const TOO_LATE: Weights = [-16.7; 3];
/// Both forecasts rest on earlier passages, and not only on the vehicles' motion.
const GUIDED: Weights = [2.1; 3];
/// The faster vehicle goes at town speed or more.
const FAST: Weights = [4.2, 1.8, 3.0];
/// For each m/s by which they close gently. The chance has been marked down for that already.
const GENTLE: Weights = [-0.2, 1.2, 0.5];
/// For each m/s² of braking: that driver has probably seen the other. A leader's braking says no such thing.
const FASTER_BRAKES: Weights = [-1.3; 3];
const SLOWER_BRAKES: Weights = [0.0, -1.4, -1.8];
/// For each m/s² by which the slower one pulls out.
const SLOWER_PULLS_OUT: Weights = [0.4; 3];
/// One stands, and the other would pass it on its present course.
const PASSES_STANDING: Weights = [-1.7; 3];
/// The faster one is in a turn that no earlier passage shows the end of.
const UNKNOWN_TURN: Weights = [-3.8; 3];
/// One has gone silent at a low closing speed, where its old motion soon means little.
const SILENT: Weights = [-6.1; 3];
/// One has only just been heard, so that there is little evidence yet.
const NEW: Weights = [-10.0; 3];

/// From 0 at `from` to 1 at `to`.
fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

pub fn log_odds(risk: &Risk, [a, b]: [&Body; 2]) -> f32 {
    let (faster, slower) = if a.motion.speed.abs() > b.motion.speed.abs() { (a, b) } else { (b, a) };
    let Grounds { chance, closing_mps, slack_s } = risk.grounds;
    let push = |body: &Body| body.motion.acceleration * body.motion.speed.signum();
    let (least_guided, most_guided) =
        (risk.guided[0].min(risk.guided[1]), risk.guided[0].max(risk.guided[1]));
    let signs = [
        (BASE, 1.0),
        (CHANCE, chance.ln()),
        (SLACK, slack_s.clamp(-0.1, 2.0)),
        (TOO_LATE, (1.5 - risk.conflict.times_s[0]).max(0.0)),
        (GUIDED, least_guided),
        (FAST, ramp(faster.motion.speed.abs(), 0.0, 14.0)),
        (GENTLE, (6.0 - closing_mps).max(0.0)),
        (FASTER_BRAKES, (-push(faster)).clamp(0.0, 3.0)),
        (SLOWER_BRAKES, (-push(slower)).clamp(0.0, 3.0)),
        (SLOWER_PULLS_OUT, push(slower).clamp(0.0, 2.0)),
        (PASSES_STANDING, ramp(slower.motion.speed.abs(), 1.0, 0.0) * (1.0 - risk.chance_as_is)),
        (UNKNOWN_TURN, ramp(faster.motion.yaw_rate.abs(), 0.05, 0.25) * (1.0 - most_guided)),
        (SILENT, ramp(a.overdue_s.max(b.overdue_s).min(1.0) * ramp(closing_mps, 15.0, 0.0), 0.0, 0.4)),
        (NEW, ramp(a.known_s.min(b.known_s), 0.5, 0.1)),
    ];
    let cosine = risk.conflict.facing[0].dot(risk.conflict.facing[1]);
    let (in_line, opposed) = (ramp(cosine, 0.8, 0.95), ramp(cosine, -0.6, -0.9));
    let weight = |weights: Weights| {
        weights[1] + (weights[0] - weights[1]) * in_line + (weights[2] - weights[1]) * opposed
    };
    signs.into_iter().map(|(weights, sign)| weight(weights) * sign).sum()
}
