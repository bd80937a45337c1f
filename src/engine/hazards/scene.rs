//! What every hazard is shown of a slot.

use super::conflict::Conflict;
use crate::engine::config::EngineConfig;
use crate::engine::prediction::Prediction;
use crate::engine::prediction::paths::{PredictedPaths, steps_in};
use crate::engine::signals::Signals;
use crate::engine::site::Site;
use crate::engine::tracking::{TrackedObject, Tracker};
use crate::types::Frame;
use crate::types::time::{Micros, SteadyTime};

/// What the lights say that a vehicle will do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SignalIntent {
    Free,
    /// It faces a red this many metres ahead, and can stop for it in comfort.
    Stops(f32),
    /// It is running a red.
    Runs,
}

#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    pub now: SteadyTime,
    /// The same instant in Unix time.
    pub now_unix_us: Micros,
    pub config: &'a EngineConfig,
    pub frame: &'a Frame,
    pub objects: &'a [TrackedObject],
    pub prediction: &'a Prediction,
    pub tracker: &'a Tracker,
    pub site: &'a Site,
    pub signals: &'a Signals,
    /// In the order of the objects, once the lights have been looked at; or none.
    pub intents: &'a [SignalIntent],
}

impl Scene<'_> {
    /// Predicts the paths of the object with this index. The baselines have none.
    pub fn predict(&self, index: usize, paths: &mut PredictedPaths) {
        let object = &self.objects[index];
        paths.predict(
            object,
            &self.prediction.initial_states[index],
            self.site.of(object.road_user),
            self.steps(),
        );
    }

    /// Whether the site knows an overpass there, and the heights of both fit its two levels.
    pub fn is_overpass(&self, conflict: &Conflict) -> bool {
        let height_m = |index: usize| self.tracker.received(&self.objects[index]).status.elevation_m;
        let [first, second] = conflict.objects;
        self.site.overpasses.is_near(conflict.point)
            && height_m(first).zip(height_m(second)).is_some_and(|heights_m| {
                self.site.are_on_two_levels(conflict.point, conflict.facing, heights_m.into())
            })
    }

    /// How many steps the predicted paths have.
    pub fn steps(&self) -> usize {
        steps_in(self.config.horizon_s as f32)
    }
}
