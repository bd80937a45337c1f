//! What every hazard is shown of a slot.

use crate::engine::config::EngineConfig;
use crate::engine::prediction::Prediction;
use crate::engine::prediction::futures::{Futures, steps_in};
use crate::engine::site::Site;
use crate::engine::tracking::{Body, Tracker};
use crate::model::time::Micros;

#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    pub now: Micros,
    pub config: &'a EngineConfig,
    pub bodies: &'a [Body],
    /// In the order of the bodies. Only `tccw` has any.
    pub futures: &'a [Futures],
    pub tracker: &'a Tracker,
    pub site: &'a Site,
}

impl<'a> Scene<'a> {
    pub fn new(
        now: Micros,
        config: &'a EngineConfig,
        tracker: &'a Tracker,
        prediction: &'a Prediction,
        site: &'a Site,
    ) -> Self {
        Self { now, config, bodies: &tracker.bodies, futures: prediction.futures(), tracker, site }
    }

    /// How many steps the futures have.
    pub fn steps(&self) -> usize {
        steps_in(self.config.horizon_s as f32)
    }
}
