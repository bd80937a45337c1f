//! Time to collision, as SSAM projects it: each keeps its speed, along the way that it really went.

use std::ops::Range;

use super::encroachment::SAME_WAY;
use super::pair::{Moment, Pair};
use super::path::State;

const STEP_S: f32 = 0.05;
/// A driver who needs less than this to stay behind another is following or queueing. It is SUMO's threshold.
const HARD_MPS2: f32 = 3.0;
/// A slower contact does no harm.
const HARMLESS_MPS: f32 = 2.0;
/// Where positions have an error, a course to a collision is believed only if somebody braked by this much.
const EVASIVE_MPS2: f32 = 2.5;
/// That braking is looked for this many ticks before and after.
const REACTING: [i64; 2] = [5, 15];

#[derive(Clone, Copy, Debug)]
pub struct Finding {
    pub least: Moment,
    /// Whether it was, at any tick, more than everyday driving or a receiver's error.
    pub is_serious: bool,
}

/// Nothing if it is above `most_s` at each of these ticks.
pub fn measure(pair: Pair, ticks: Range<i64>, most_s: f32) -> Option<Finding> {
    let findings =
        pair.0[0].during(ticks).filter_map(|(tick, a)| at(pair, tick, [a, pair.0[1].at(tick)?], most_s));
    findings.reduce(Finding::and)
}

impl Finding {
    pub fn and(self, later: Self) -> Self {
        let least = if later.least.value_s < self.least.value_s { later.least } else { self.least };
        Self { least, is_serious: self.is_serious || later.is_serious }
    }
}

fn at(pair: Pair, tick: i64, [a, b]: [&State; 2], most_s: f32) -> Option<Finding> {
    if (a.place - b.place).length() > pair.reach_m() + (a.speed.abs() + b.speed.abs()) * most_s {
        return None;
    }
    let after = |seconds: f32| [pair.0[0].projected(a, seconds), pair.0[1].projected(b, seconds)];
    let [a_end, b_end] = after(most_s);
    let closed_m = ((a_end.place - a.place) - (b_end.place - b.place)).length();
    if pair.gap_m(a, b) > 1.2 * closed_m + 0.5 || closed_m < HARMLESS_MPS * most_s / 2.0 {
        return None;
    }

    let ttc_s = first_touch(most_s, |seconds| {
        let [a, b] = after(seconds);
        pair.gap_m(&a, &b)
    })?;
    let [a, b] = after(ttc_s);
    let closing_mps = (a.velocity() - b.velocity()).length();
    let least = pair.moment(ttc_s, tick, [&a, &b]);

    let is_following = least.cosine > SAME_WAY;
    let sure_s = ttc_s + pair.error_m() / closing_mps.max(HARMLESS_MPS);
    let is_forced = !is_following || closing_mps >= 2.0 * HARD_MPS2 * sure_s;
    let has_braked = || {
        pair.0.iter().any(|path| path.braking_mps2(tick - REACTING[0]..tick + REACTING[1]) >= EVASIVE_MPS2)
    };
    let is_believed = pair.error_m() == 0.0 || ttc_s > 0.0 && sure_s <= most_s && has_braked();
    (closing_mps >= HARMLESS_MPS).then_some(Finding { least, is_serious: is_forced && is_believed })
}

/// When a gap first closes, to within a few milliseconds.
fn first_touch(most_s: f32, gap_m: impl Fn(f32) -> f32) -> Option<f32> {
    let mut times = (0..=(most_s / STEP_S).ceil() as i32).map(|step| (step as f32 * STEP_S).min(most_s));
    let mut touching_s = times.find(|&seconds| gap_m(seconds) < 0.0)?;
    for halving in 1..=4 {
        let sooner_s = (touching_s - STEP_S / (1 << halving) as f32).max(0.0);
        if gap_m(sooner_s) < 0.0 {
            touching_s = sooner_s;
        }
    }
    Some(touching_s)
}
