//! What a track leaves behind: its path for the site to learn, and its passage for the nuisance budget to count.

use super::{FinishedPassage, Track};
use crate::engine::tracking::sensor_correction::SensorCorrection;
use crate::types::Status;
use crate::types::geometry::path::Piece;
use crate::types::time::{SteadyTime, seconds};

/// An elevation that is stated to be worse than this says nothing about a bridge over a road.
const USEFUL_ELEVATION_M: f32 = 15.0;
/// A shorter track is no passage.
const MIN_PASSAGE_S: f32 = 2.0;
const MIN_PASSAGE_M: f32 = 10.0;

impl Track {
    /// Adds the newest motion to the path history. Returns a piece of it that is finished.
    pub fn extend_path_history(&mut self, now: SteadyTime) -> Option<Piece> {
        if self.is_provisional(now) {
            return None;
        }
        let sampled_before = std::mem::replace(&mut self.last_sampled_for_history, self.sampled);
        if !self.clock.is_steady() || !self.filter.knows_heading {
            return None;
        }
        let elapsed_s = seconds(self.sampled - sampled_before).max(0.0);
        let Status { elevation_m, elevation_error_m, .. } = self.latest.status;
        let elevation =
            elevation_m.filter(|_| elevation_error_m.is_none_or(|error| error <= USEFUL_ELEVATION_M));
        let mut motion = self.motion();
        motion.place = motion.place
            - self.sensor_correction.map(|sensor_correction| sensor_correction.offset).unwrap_or_default();
        self.path_history.extend(motion, elevation, elapsed_s).and_then(|piece| self.learnable(piece))
    }

    /// Whether a burst may have kept its last motion from the path history.
    pub fn has_unsampled_motion(&self) -> bool {
        self.burst.is_some() && self.last_sampled_for_history != self.sampled
    }

    /// What is left of its path history when it goes.
    pub fn finish_path_history(&mut self) -> Option<Piece> {
        self.path_history.finish().and_then(|piece| self.learnable(piece))
    }

    fn learnable(&self, piece: Piece) -> Option<Piece> {
        let (of_person, plausibility) =
            (self.class_and_shape.road_user.is_person(), self.plausibility.as_ref());
        let is_located = self.latest.status.vehicle.is_sensed() || self.sensor_correction.is_some();
        let error_m =
            plausibility.filter(|_| !is_located).map(|plausibility| plausibility.accuracy.likely_error_m());
        let is_real = !self.is_unlocated() && self.passenger_doubt_s.is_none();
        (self.may_be_learned && is_real).then_some(Piece { of_person, error_m, ..piece })
    }

    /// For a track that has ended.
    pub fn finished_passage(&self) -> FinishedPassage {
        let is_sound = self.mistakes == 0
            && self.plausibility.as_ref().is_some_and(|plausibility| !plausibility.was_shocked);
        let is_own = !self.latest.status.vehicle.is_sensed() && !self.is_shared();
        let has_passed = self.tracked_s() >= MIN_PASSAGE_S
            && (self.latest.place - self.first_place).length() >= MIN_PASSAGE_M;
        FinishedPassage {
            track_id: self.track_id,
            tag: self.tag,
            origin: self.latest.origin,
            last_sampled: self.sampled,
            is_ordinary: is_sound && is_own && has_passed && self.passenger_doubt_s.is_none(),
        }
    }

    /// The first correction holds for its whole path so far.
    pub fn correct_by(&mut self, sensor_correction: SensorCorrection) {
        if self.sensor_correction.replace(sensor_correction).is_none() {
            self.path_history.translate(sensor_correction.offset * -1.0);
        }
    }
}
