//! The roads that events are drawn over.

use crate::types::Vec2;

const STEP_M: f32 = 2.5;

#[derive(Clone, Debug, Default)]
pub struct Ways {
    /// The latitude and longitude that the paths count from, if there are any.
    pub position: Option<(f64, f64)>,
    pub lanes: Vec<Vec<Vec2>>,
    pub footways: Vec<Vec<Vec2>>,
}

impl Ways {
    /// A path with no more points than a drawing needs.
    pub fn thinned(places: impl Iterator<Item = Vec2>) -> Vec<Vec2> {
        let mut kept: Vec<Vec2> = places.collect();
        kept.dedup_by(|place, last| (*place - *last).length() < STEP_M);
        kept
    }
}
