//! The instants at which paths are compared.

use crate::engine::config::{Algorithm, EngineConfig, HeadwayRule};
use crate::types::geometry::simd::Wide;

/// Points are compared this often at least.
const MIN_RATE_HZ: f32 = 5.0;
/// Slow slots also mean old statuses, so the distance is widened by this much for their error.
const WIDER: f32 = 1.1;

#[derive(Clone, Copy, Debug, Default)]
pub struct Sampling {
    pub rule: HeadwayRule,
    first_s: f32,
    step_s: f32,
}

impl Sampling {
    /// The paper compares points a slot apart. Where slots are slow those miss each other by chance, so
    /// tccw adds points between them.
    pub fn new(config: &EngineConfig) -> Self {
        let slot_s = (1.0 / config.slot_hz) as f32;
        let parts = match config.algorithm {
            Algorithm::Tccw => ((slot_s * MIN_RATE_HZ + 0.99) as usize).max(1),
            Algorithm::Paper | Algorithm::Uncalibrated => 1,
        };

        let by_slot = config.headway_rule();
        let rule = HeadwayRule {
            points: (by_slot.points - 1) * parts + 1,
            slots: by_slot.slots * parts,
            distance_m: by_slot.distance_m * if parts > 1 { WIDER } else { 1.0 },
        };
        Self { rule, first_s: slot_s, step_s: slot_s / parts as f32 }
    }

    #[inline(always)]
    pub fn times_s(&self, points: Wide) -> Wide {
        points * self.step_s + self.first_s
    }

    pub fn time_s(&self, point: usize) -> f32 {
        self.first_s + point as i32 as f32 * self.step_s
    }
}
