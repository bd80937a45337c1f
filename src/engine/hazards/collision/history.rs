//! How a pair's risk has gone lately.

use crate::engine::decision::Conditions;
use crate::types::geometry::motion::fade;
use crate::types::time::{Micros, SECOND, SteadyTime, seconds};

/// A pair that has had no risk for this long starts afresh.
pub const MEMORY: Micros = 2 * SECOND;
/// The probability of contact is averaged over each of these times.
const AVERAGED_OVER_S: [f32; 2] = [0.3, 1.2];

#[derive(Clone, Copy, Debug)]
pub struct RiskHistory {
    /// The last slot in which the pair had a risk.
    pub seen: SteadyTime,
    /// How long ago it first had one.
    pub lasted_s: f32,
    pub mean_probabilities: [f32; 2],
    /// How long their outlines have been due to overlap if both drivers keep on.
    pub on_course_s: f32,
    /// The rules that have been counted as overruling its score.
    pub counted_rules: Conditions,
    /// Whether the last evaluation of the pair found a risk.
    pub is_unbroken: bool,
}

impl RiskHistory {
    pub fn new(now: SteadyTime) -> Self {
        Self {
            seen: now,
            lasted_s: 0.0,
            mean_probabilities: [0.0; 2],
            on_course_s: 0.0,
            counted_rules: Conditions::default(),
            is_unbroken: false,
        }
    }

    /// In the slots since the last call, the pair had this risk too if it is unbroken, and else none.
    pub fn update(&mut self, probability: f32, is_on_course: bool, now: SteadyTime, period_s: f32) {
        let elapsed_s = seconds(now - self.seen).max(0.0);
        let at_risk_s = if self.is_unbroken { elapsed_s } else { period_s };
        for (average, over_s) in self.mean_probabilities.iter_mut().zip(AVERAGED_OVER_S) {
            *average = *average * fade(elapsed_s, over_s) + probability * (1.0 - fade(at_risk_s, over_s));
        }
        self.on_course_s = match (is_on_course, self.is_unbroken && self.on_course_s > 0.0) {
            (true, true) => self.on_course_s + elapsed_s,
            (true, false) => period_s,
            (false, _) => 0.0,
        };
        self.lasted_s += elapsed_s;
        (self.seen, self.is_unbroken) = (now, true);
    }
}
