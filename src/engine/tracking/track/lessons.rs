//! What a track leaves in its trail, for the site to learn.

use super::Track;
use crate::engine::tracking::bias::Bias;
use crate::model::Status;
use crate::model::geometry::path::Piece;
use crate::model::time::{Micros, seconds};

/// An elevation that is stated to be worse than this says nothing about a bridge over a road.
const USEFUL_ELEVATION_M: f32 = 15.0;

impl Track {
    /// Adds the newest motion to the trail. Returns a piece of it that is finished.
    pub fn extend_trail(&mut self, now: Micros) -> Option<Piece> {
        if self.is_provisional(now) {
            return None;
        }
        let sampled_before = std::mem::replace(&mut self.trailed, self.sampled);
        if !self.clock.is_steady() || !self.filter.knows_heading {
            return None;
        }
        let elapsed_s = seconds(self.sampled - sampled_before).max(0.0);
        let Status { elevation_m, elevation_error_m, .. } = self.latest.status;
        let elevation =
            elevation_m.filter(|_| elevation_error_m.is_none_or(|error| error <= USEFUL_ELEVATION_M));
        let mut motion = self.motion();
        motion.place = motion.place - self.bias.map(|bias| bias.offset).unwrap_or_default();
        self.trail.extend(motion, elevation, elapsed_s).and_then(|piece| self.lesson(piece))
    }

    /// Whether a burst may have kept its last motion from the trail.
    pub fn owes_trail(&self) -> bool {
        self.burst.is_some() && self.trailed != self.sampled
    }

    /// What is left of its trail when it goes.
    pub fn finish_trail(&mut self) -> Option<Piece> {
        self.trail.finish().and_then(|piece| self.lesson(piece))
    }

    fn lesson(&self, piece: Piece) -> Option<Piece> {
        self.teaches.then_some(Piece { of_person: self.looks.road_user.is_person(), ..piece })
    }

    /// The first correction holds for its whole path so far.
    pub fn correct_by(&mut self, bias: Bias) {
        if self.bias.replace(bias).is_none() {
            self.trail.shift(bias.offset * -1.0);
        }
    }
}
