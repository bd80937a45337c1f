//! What the node knows of the traffic lights around it.
//!
//! Junctions' signal messages go in. What comes out is each [`Junction`] in range, with its approaches and their
//! lights.

mod group;
mod junction;
mod liveness;

pub use group::Red;
pub use junction::{Junction, REACH_M};

use crate::types::signals::{JunctionId, Signal, SignalFault, SignalMessage};
use crate::types::time::{Micros, SECOND, SteadyTime, UnixOffset};
use crate::types::{DropReason, Frame, Origin, Vec2};

const MAX_JUNCTIONS: usize = 16;
/// A junction that was taken away stops raising its alert after this long.
const MEMORY: Micros = 24 * 3600 * SECOND;
/// In a full table, one that has been silent for this long makes room.
const SILENT_AFTER: Micros = 10 * SECOND;
/// Stop lines this near to each other are one junction's, and this near to the node, its own junction's.
const NEAR_M: f32 = 150.0;

#[derive(Debug, Default)]
pub struct Signals {
    pub junctions: Vec<Junction>,
}

impl Signals {
    pub fn update(
        &mut self,
        message: &SignalMessage,
        sender: Origin,
        (arrived, offset): (SteadyTime, UnixOffset),
        (frame, range_m): (&Frame, f64),
    ) -> Result<(), DropReason> {
        let locate = |(latitude, longitude)| frame.locate(latitude, longitude);
        let by_radio = |lights: &Self, id: JunctionId| {
            let find = |is_it: fn(JunctionId, JunctionId) -> bool| {
                lights.junctions.iter().position(|known| is_it(known.id, id))
            };
            find(|known, id| known == id).or_else(|| find(JunctionId::may_be))
        };

        match message {
            SignalMessage::Spat(spat) => {
                let known = by_radio(self, spat.junction);
                self.entry(known, spat.junction, None, sender, arrived)?
                    .update_from_spat(spat, arrived, offset);
            }
            SignalMessage::Map(map) => {
                let (known, distance_m) =
                    (by_radio(self, map.junction), locate(map.lanes[0].origin).1 as f32);
                let junction = self.entry(known, map.junction, Some(distance_m), sender, arrived)?;
                // From now on, the same id in another region is another junction.
                junction.id = junction.id.max(map.junction);
                junction.update_from_map(map, arrived);
            }
            SignalMessage::Signal(signal) => {
                let located = signal.line.map(|line| locate((line.latitude_deg, line.longitude_deg)));
                if located.is_some_and(|(_, distance_m)| distance_m > range_m) {
                    return Err(DropReason::OutOfRange);
                }
                let line = located.map(|(place, _)| place);
                let known = self.of_signal(signal, line, sender);
                let distance_m =
                    known.map(|_| 0.0).or(line.map(Vec2::length)).ok_or(DropReason::NoPosition)?;
                let junction = self.entry(known, self.unused_id(), Some(distance_m), sender, arrived)?;
                junction.update_from_signal(signal, line, arrived)?;
            }
        }
        Ok(())
    }

    /// The junction that has this lane, or else that has its neighbours.
    fn of_signal(&self, signal: &Signal, line: Option<Vec2>, sender: Origin) -> Option<usize> {
        let find = |is_it: &dyn Fn(&Junction) -> bool| {
            self.junctions
                .iter()
                .position(|known| matches!(known.id, JunctionId::Protobuf(_)) && is_it(known))
        };
        let has_lane = |known: &Junction| known.has_lane(signal.lane_id, line);
        let Some(line) = line else {
            let of_sender = find(&|known| has_lane(known) && known.sender == sender);
            return of_sender
                .or_else(|| find(&|known| has_lane(known) && known.sender.host() == sender.host()));
        };

        let is_beside = |known: &Junction| {
            let is_near = known.approaches.iter().any(|lane| (lane.points[0] - line).length() < NEAR_M);
            is_near && !known.has_lane(signal.lane_id, None)
        };
        find(&has_lane).or_else(|| find(&is_beside))
    }

    fn unused_id(&self) -> JunctionId {
        let mut ids = (1..).map(JunctionId::Protobuf);
        ids.find(|&id| self.junctions.iter().all(|known| known.id != id)).unwrap_or(JunctionId::Protobuf(0))
    }

    /// The `known` junction, or a new one. A full table gives up one that is silent, or else one that is farther.
    fn entry(
        &mut self,
        known: Option<usize>,
        id: JunctionId,
        distance_m: Option<f32>,
        sender: Origin,
        now: SteadyTime,
    ) -> Result<&mut Junction, DropReason> {
        let farness = |known: &Junction| match known.distance_m {
            _ if now - known.heard > SILENT_AFTER => f32::INFINITY,
            distance_m => distance_m.unwrap_or(f32::MAX),
        };
        if known.is_none() && self.junctions.len() >= MAX_JUNCTIONS {
            let all = self.junctions.iter().map(farness).enumerate();
            let farthest =
                all.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|far| far.1 > distance_m.unwrap_or(f32::MAX));
            self.junctions.remove(farthest.ok_or(DropReason::SignalLimit)?.0);
        }

        let index = known.unwrap_or_else(|| {
            let mut junction = Junction::new(id, sender, now);
            junction.distance_m = distance_m;
            self.junctions.push(junction);
            self.junctions.len() - 1
        });
        let junction = &mut self.junctions[index];
        (junction.sender, junction.heard) = (sender, now);
        Ok(junction)
    }

    /// Makes every junction ready for a slot. Returns how many lanes were left out for being too many.
    pub fn check_faults(
        &mut self,
        now: SteadyTime,
        (frame, range_m): (&Frame, f64),
        doubts_own_clock: bool,
    ) -> usize {
        self.junctions.retain(|junction| now - junction.heard < MEMORY);
        let check_faults = |junction: &mut Junction| {
            let surplus = junction.rebuild_approaches(frame, range_m as f32);
            junction.check_faults(now, doubts_own_clock);
            surplus
        };
        self.junctions.iter_mut().map(check_faults).sum()
    }

    /// The node's own junctions. A neighbour's is heard only now and then, which is no fault.
    pub fn faults(&self) -> impl Iterator<Item = (JunctionId, Option<SignalFault>)> {
        let nearest_m = self.junctions.iter().filter_map(|junction| junction.distance_m).reduce(f32::min);
        let is_own = move |junction: &&Junction| match (junction.distance_m, nearest_m) {
            (Some(distance_m), Some(nearest_m)) => {
                !junction.approaches.is_empty() && distance_m <= nearest_m.max(NEAR_M)
            }
            _ => nearest_m.is_none_or(|nearest_m| nearest_m > NEAR_M),
        };
        self.junctions.iter().filter(is_own).map(|junction| (junction.id, junction.fault))
    }
}
