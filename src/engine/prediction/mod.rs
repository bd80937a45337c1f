//! Step 4: where each vehicle will be.
//!
//! The slot's bodies and the learned site go in. [`Futures`] come out: the several ways in which each
//! vehicle may go on. The headway rule wants a single way, which [`line`] gives.

pub mod futures;
pub mod guides;
pub mod line;
mod offset;

use futures::Futures;
use offset::Offset;
use rustc_hash::FxHashMap;

use super::site::Ways;
use super::tracking::Body;
use crate::model::time::{Micros, SECOND};

/// An offset outlives its vehicle's last slot by this long.
const MEMORY: Micros = 5 * SECOND;

#[derive(Debug, Default)]
pub struct Prediction {
    /// Kept between slots, so that a slot allocates nothing. There may be more than there are bodies.
    futures: Vec<Futures>,
    /// By each vehicle's serial.
    offsets: FxHashMap<u64, Offset>,
}

impl Prediction {
    pub fn run(&mut self, bodies: &[Body], ways: &Ways, horizon_s: f32, now: Micros) {
        let steps = futures::steps_in(horizon_s);
        self.futures.resize_with(bodies.len().max(self.futures.len()), Futures::default);
        self.offsets.retain(|_, offset| (now - offset.looked).abs() < MEMORY);

        for (body, futures) in bodies.iter().zip(&mut self.futures) {
            let offset = self.offsets.entry(body.serial).or_insert_with(|| Offset::new(now));
            let site = ways.of(body.road_user);
            // A sensor shows the place better than the lanes do, and people keep to no lane.
            if body.is_corrected || body.sensor.is_some() || body.road_user.is_person() {
                *offset = Offset::new(now);
            } else {
                offset.update(body, site, now);
            }
            futures.make(body, offset, site, steps);
        }
    }

    /// In the order of the bodies.
    pub fn futures(&self) -> &[Futures] {
        &self.futures
    }
}
