//! What every hazard is shown of a slot.

use crate::engine::config::EngineConfig;
use crate::engine::lights::Lights;
use crate::engine::prediction::Prediction;
use crate::engine::prediction::futures::{Futures, steps_in};
use crate::engine::site::Ways;
use crate::engine::tracking::{Body, Tracker};
use crate::model::time::Micros;

/// What the lights say that a vehicle will do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stance {
    Free,
    /// It faces a red this many metres ahead, and can stop for it in comfort.
    Stops(f32),
    /// It is running a red.
    Runs,
}

#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    pub now: Micros,
    pub config: &'a EngineConfig,
    pub bodies: &'a [Body],
    pub prediction: &'a Prediction,
    pub tracker: &'a Tracker,
    pub site: &'a Ways,
    pub lights: &'a Lights,
    /// In the order of the bodies, once the lights have been looked at; or none.
    pub stances: &'a [Stance],
}

impl<'a> Scene<'a> {
    pub fn new(
        now: Micros,
        config: &'a EngineConfig,
        tracker: &'a Tracker,
        prediction: &'a Prediction,
        site: &'a Ways,
        lights: &'a Lights,
    ) -> Self {
        Self { now, config, bodies: &tracker.bodies, prediction, tracker, site, lights, stances: &[] }
    }

    /// Makes those of the body with this index. Only `tccw` has any.
    pub fn predict(&self, index: usize, futures: &mut Futures) {
        let body = &self.bodies[index];
        futures.remake(body, &self.prediction.starts[index], self.site.of(body.road_user), self.steps());
    }

    /// How many steps the futures have.
    pub fn steps(&self) -> usize {
        steps_in(self.config.horizon_s as f32)
    }
}
