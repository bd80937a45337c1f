//! Step 4: where each vehicle will be.
//!
//! The slot's bodies and the learned site go in. [`Futures`] come out: the several ways in which each
//! vehicle may go on. The headway rule wants a single way, which [`line`] gives.

pub mod futures;
pub mod guides;
pub mod line;
mod offset;

use std::sync::{Mutex, OnceLock, PoisonError};

use futures::{Futures, Start};
use offset::Offset;
use rustc_hash::FxHashMap;

use super::site::Ways;
use super::tracking::Body;
use crate::model::time::{Micros, SECOND};

/// An offset outlives its vehicle's last slot by this long.
const MEMORY: Micros = 5 * SECOND;

#[derive(Debug, Default)]
pub struct Prediction {
    /// In the order of the bodies. The paper's algorithms have none.
    pub starts: Vec<Start>,
    /// The same. Most are not asked for in a slot, and so are not made.
    futures: Vec<OnceLock<Box<Futures>>>,
    /// Those of earlier slots, to be written over.
    #[allow(clippy::vec_box, reason = "each is too large to be copied")]
    spare: Mutex<Vec<Box<Futures>>>,
    /// By each vehicle's serial.
    offsets: FxHashMap<u64, Offset>,
}

impl Prediction {
    pub fn run(&mut self, bodies: &[Body], ways: &Ways, now: Micros) {
        let spare = self.spare.get_mut().unwrap_or_else(PoisonError::into_inner);
        spare.extend(self.futures.drain(..).rev().filter_map(OnceLock::into_inner));
        self.futures.resize_with(bodies.len(), OnceLock::new);
        self.offsets.retain(|_, offset| (now - offset.looked).abs() < MEMORY);

        self.starts.clear();
        for body in bodies {
            let offset = self.offsets.entry(body.serial).or_insert_with(|| Offset::new(now));
            // A sensor shows the place better than the lanes do, and people keep to no lane.
            if body.is_corrected || body.sensor.is_some() || body.road_user.is_person() {
                *offset = Offset::new(now);
            } else {
                offset.update(body, &ways.lanes, now);
            }
            self.starts.push(Start::new(body, offset));
        }
    }

    /// Those of the body with this index. They depend on nothing that has happened since `run`.
    #[inline]
    pub fn futures(&self, index: usize, body: &Body, ways: &Ways, steps: usize) -> &Futures {
        self.futures[index].get_or_init(|| {
            let spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let mut futures = spare.unwrap_or_default();
            futures.remake(body, &self.starts[index], ways.of(body.road_user), steps);
            futures
        })
    }
}
