//! What every hazard is shown of a slot.

use crate::engine::config::EngineConfig;
use crate::engine::prediction::futures::{Futures, steps_in};
use crate::engine::tracking::Body;
use crate::model::time::Micros;

#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    pub now: Micros,
    pub config: &'a EngineConfig,
    pub bodies: &'a [Body],
    /// In the order of the bodies. Only `tccw` has any.
    pub futures: &'a [Futures],
}

impl Scene<'_> {
    /// How many steps the futures have.
    pub fn steps(&self) -> usize {
        steps_in(self.config.horizon_s as f32)
    }
}
