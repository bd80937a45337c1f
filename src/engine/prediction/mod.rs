//! Step 4: where each vehicle will be.
//!
//! The slot's bodies and the learned site go in, and each one's [`Start`] comes out. From that a hazard makes the
//! [`Futures`](futures::Futures) that it needs: the several ways in which a vehicle may go on. The headway rule
//! wants a single way, which [`line`] gives.

pub mod futures;
pub mod guides;
pub mod habits;
pub mod line;
mod offset;

use futures::Start;
use offset::Offset;

use super::site::Ways;
use super::tracking::Body;
use super::work::crew::Crew;
use crate::model::time::Micros;

#[derive(Debug, Default)]
pub struct Prediction {
    /// In the order of the bodies. The paper's algorithms have none.
    pub starts: Vec<Start>,
    /// In the same order; and in that of the last slot's bodies.
    offsets: Vec<Offset>,
    earlier: Vec<Offset>,
}

impl Prediction {
    pub fn run(&mut self, bodies: &[Body], ways: &Ways, crew: &Crew, now: Micros) {
        std::mem::swap(&mut self.offsets, &mut self.earlier);
        self.offsets.clear();
        self.offsets.resize(bodies.len(), Offset::new(now));
        crew.each(&mut self.offsets, |index, offset| {
            let body = &bodies[index];
            // A sensor shows the place better than the lanes do, and people keep to no lane.
            if !body.is_corrected && body.sensor.is_none() && !body.road_user.is_person() {
                *offset = body.kept(&self.earlier).unwrap_or(*offset);
                offset.update(body, &ways.lanes, now);
            }
        });

        self.starts.clear();
        self.starts.extend(bodies.iter().zip(&self.offsets).map(|(body, offset)| Start::new(body, offset)));
    }
}
