//! Whether a capture's traffic lies around the node.

use crate::engine::EngineConfig;

/// A node stands at its road, so some vehicle comes this near.
const ROADSIDE_M: f64 = 150.0;
/// A roadside unit hears farther than the node's range, but not this much farther.
const MAX_OUT_OF_RANGE: f64 = 0.95;

#[derive(Default)]
pub struct Reach {
    nearest_m: Option<f64>,
    statuses: u64,
    out_of_range: u64,
}

impl Reach {
    pub fn note(&mut self, distance_m: f64, config: &EngineConfig) {
        self.nearest_m = Some(self.nearest_m.map_or(distance_m, |nearest| nearest.min(distance_m)));
        self.statuses += 1;
        self.out_of_range += u64::from(distance_m > config.range_m);
    }

    /// Nothing if all is well.
    pub fn advice(&self, config: &EngineConfig) -> Option<String> {
        let nearest_m = self.nearest_m?;
        let cure = "check node.latitude, node.longitude and node.range_m";
        if nearest_m > config.range_m {
            Some(config.far_away_advice(nearest_m))
        } else if nearest_m > ROADSIDE_M {
            Some(format!("all the traffic is far from the node, {nearest_m:.0} m at the nearest; {cure}"))
        } else if self.out_of_range as f64 > MAX_OUT_OF_RANGE * self.statuses as f64 {
            Some(format!("nearly all the traffic is far from the node, and out of its range; {cure}"))
        } else {
            None
        }
    }
}
