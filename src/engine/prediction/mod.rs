//! Step 4: where each vehicle will be.
//!
//! The slot's bodies and the learned site go in. [`Futures`] come out: the several ways in which each
//! vehicle may go on. The headway rule wants a single way, which [`line`] gives.

pub mod futures;
pub mod guides;
pub mod line;

use futures::Futures;

use super::site::Site;
use super::tracking::Body;

#[derive(Debug, Default)]
pub struct Prediction {
    /// Kept between slots, so that a slot allocates nothing. There may be more than there are bodies.
    futures: Vec<Futures>,
}

impl Prediction {
    pub fn run(&mut self, bodies: &[Body], site: &Site, horizon_s: f32) {
        let steps = futures::steps_in(horizon_s);
        self.futures.resize_with(bodies.len().max(self.futures.len()), Futures::default);
        for (body, futures) in bodies.iter().zip(&mut self.futures) {
            futures.make(body, site, steps);
        }
    }

    /// In the order of the bodies.
    pub fn futures(&self) -> &[Futures] {
        &self.futures
    }
}
