//! Follows one vehicle's receiver offset, by matching its path to the learned lanes as it drives.

use crate::engine::site::PassageStore;
use crate::engine::site::map_matching::{MIN_SPEED_MPS, OffsetEstimate, OffsetFilter};
use crate::engine::tracking::TrackedObject;
use crate::types::Vec2;
use crate::types::time::{MILLISECOND, Micros, SteadyTime, seconds};

/// The lanes are consulted this often.
const EVERY: Micros = 600 * MILLISECOND;
const LANE_WIDTH_M: f32 = 3.4;

/// What the learned lanes are like at a vehicle, once its offset is taken out.
#[derive(Clone, Copy, Debug, Default)]
pub struct LaneContext {
    /// How many passages they rest on.
    pub passages: f32,
    /// From 0 to 1: how usual it is to drive a lane to its left, where it is, and a lane to its right.
    pub likelihoods: [f32; 3],
}

#[derive(Debug)]
pub struct LaneOffset {
    pub estimate: OffsetEstimate,
    pub context: LaneContext,
    /// Nothing until it has been on a learned lane.
    filter: Option<Box<OffsetFilter>>,
    /// How far its position has moved sideways while it stood, all of which is error.
    drift: Vec2,
    stood_at: Option<Vec2>,
    measured: SteadyTime,
}

impl LaneOffset {
    pub fn new(now: SteadyTime) -> Self {
        let (context, filter, drift, stood_at) = Default::default();
        Self { estimate: OffsetEstimate::UNKNOWN, context, filter, drift, stood_at, measured: now - EVERY }
    }

    pub fn update(&mut self, object: &TrackedObject, site: &PassageStore, now: SteadyTime) {
        if now - self.measured < EVERY || object.road_user.is_person() {
            return;
        }
        let elapsed_s = seconds(now - std::mem::replace(&mut self.measured, now));
        // A sensor shows the place better than the lanes do.
        let is_located = object.is_corrected || object.sensor.is_some();
        if is_located {
            *self = Self { measured: now, ..Self::new(now) };
        } else {
            self.predict(object, elapsed_s);
        }

        let (motion, right) = (&object.motion, object.ahead.right());
        let profile = site.lane_map.profile(
            motion.place - self.drift,
            motion.heading,
            object.ahead,
            motion.speed.max(0.0),
        );
        let profile = profile.filter(|_| object.has_moved);
        if let Some(profile) = profile.as_ref().filter(|_| !is_located && motion.speed > MIN_SPEED_MPS) {
            self.filter.get_or_insert_default().update(profile, object.ahead, elapsed_s);
        }
        self.estimate = self
            .filter
            .as_ref()
            .map_or(OffsetEstimate::UNKNOWN, |filter| filter.estimate(object.likely_error_m));

        let true_m = -self.estimate.mean.dot(right);
        self.context = profile.map_or_else(LaneContext::default, |profile| LaneContext {
            passages: profile.passages,
            likelihoods: [-LANE_WIDTH_M, 0.0, LANE_WIDTH_M]
                .map(|beside_m| profile.likelihood(true_m + beside_m)),
        });
        self.estimate.mean += self.drift;
    }

    /// A zero-velocity update: while a vehicle stands, every change of its offset shows, so nothing is forgotten.
    fn predict(&mut self, object: &TrackedObject, elapsed_s: f32) {
        let stands_at = (object.motion.speed == 0.0 && object.has_moved).then_some(object.motion.place);
        let Some(filter) = &mut self.filter else { return };
        match std::mem::replace(&mut self.stood_at, stands_at).zip(stands_at) {
            // Along its heading it may be creeping.
            Some((before, now)) => {
                self.drift += object.ahead.right() * (now - before).dot(object.ahead.right())
            }
            None => self.drift = self.drift * filter.predict(elapsed_s),
        }
    }
}
