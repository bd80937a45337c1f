//! Step 4: where each vehicle will be.
//!
//! The slot's objects and the learned site go in, and each one's [`InitialState`] comes out. From that a hazard makes
//! the [`PredictedPaths`](paths::PredictedPaths) that it needs: the several ways in which a vehicle may go on. The
//! headway rule wants a single way, which [`line`] gives.

pub mod exemplars;
pub mod kinematic;
mod lane_offset;
pub mod line;
pub mod paths;

use lane_offset::LaneOffset;
use paths::InitialState;

use super::site::Site;
use super::tracking::TrackedObject;
use super::work::pool::WorkerPool;
use crate::types::time::SteadyTime;

#[derive(Debug, Default)]
pub struct Prediction {
    /// In the order of the objects. The baselines have none.
    pub initial_states: Vec<InitialState>,
    /// In the same order; and in that of the last slot's objects.
    offsets: Vec<LaneOffset>,
    earlier: Vec<LaneOffset>,
}

impl Prediction {
    pub fn run(&mut self, objects: &[TrackedObject], site: &Site, pool: &WorkerPool, now: SteadyTime) {
        std::mem::swap(&mut self.offsets, &mut self.earlier);
        self.offsets.clear();
        self.offsets.extend(objects.iter().map(|object| {
            let earlier = object.earlier.and_then(|earlier| self.earlier.get_mut(earlier as usize));
            earlier.map_or_else(
                || LaneOffset::new(now),
                |earlier| std::mem::replace(earlier, LaneOffset::new(now)),
            )
        }));
        pool.each(&mut self.offsets, |index, offset| offset.update(&objects[index], &site.lanes, now));

        self.initial_states.clear();
        self.initial_states.extend(
            objects.iter().zip(&self.offsets).map(|(object, offset)| InitialState::new(object, offset)),
        );
    }
}
