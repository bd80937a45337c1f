//! One junction: its approaches, its signal groups, and whether they can be gone by.

use std::collections::BTreeMap;

use super::group::{Red, SignalGroup};
use super::liveness::SpatLiveness;
use crate::types::geometry::bounds::Bounds;
use crate::types::signals::{
    Approach, IntersectionGeometry, IntersectionState, JunctionId, Lane, Light, Movement, Phase, Signal,
    SignalFault, approaches,
};
use crate::types::time::{Micros, SECOND, SteadyTime, UnixOffset};
use crate::types::{DropReason, Frame, Origin, Vec2};

pub const MAX_APPROACHES: usize = 64;
/// A driver at 150 km/h must be warned this far from the line.
pub const REACH_M: f32 = 230.0;
/// A lane that the junction's MAPs have not held for this long is gone.
const DELISTED_AFTER: Micros = 30 * SECOND;
/// A junction is given this long to say all that it has to say, before anything is missed.
const TIMEOUT: Micros = 5 * SECOND;
const ALWAYS_GREEN: u32 = 255;
/// A protobuf lane whose stop line is this near to where it was is the same lane.
const SAME_LINE_M: f32 = 15.0;

#[derive(Debug)]
pub struct Junction {
    pub id: JunctionId,
    /// Of its newest signal message.
    pub sender: Origin,
    pub heard: SteadyTime,
    /// Those whose stop line is in range.
    pub approaches: Vec<Approach>,
    /// Around every place from which one of them is approached.
    pub bounds: Bounds,
    /// From the node to the nearest stop line, in range or not.
    pub distance_m: Option<f32>,
    pub fault: Option<SignalFault>,
    /// As its MAPs give them, and when each was last in one.
    lanes: Vec<Lane>,
    listed: BTreeMap<u8, SteadyTime>,
    lanes_changed: bool,
    groups: BTreeMap<u32, SignalGroup>,
    first_heard: SteadyTime,
    liveness: SpatLiveness,
    has_failed: bool,
    is_trusted: bool,
}

impl Junction {
    pub fn new(id: JunctionId, sender: Origin, now: SteadyTime) -> Self {
        Self {
            id,
            sender,
            heard: now,
            approaches: Vec::new(),
            bounds: Bounds::EMPTY,
            distance_m: None,
            fault: None,
            lanes: Vec::new(),
            listed: BTreeMap::new(),
            lanes_changed: false,
            groups: BTreeMap::new(),
            first_heard: now,
            liveness: SpatLiveness::default(),
            has_failed: false,
            is_trusted: false,
        }
    }

    pub fn update_from_spat(&mut self, spat: &IntersectionState, arrived: SteadyTime, offset: UnixOffset) {
        let Some(made) = self.liveness.update(spat.stamp, arrived, offset) else { return };
        self.has_failed = spat.has_failed;
        spat.phases
            .iter()
            .filter(|phase| !phase.is_left_out())
            .for_each(|&phase| self.update_group(phase, made));
    }

    fn update_group(&mut self, phase: Phase, made: SteadyTime) {
        let known = self.groups.entry(phase.group).and_modify(|group| group.update(phase, made));
        known.or_insert_with(|| SignalGroup::new(phase, made));
    }

    /// Merges a part of its MAP with the others, by lane id.
    pub fn update_from_map(&mut self, map: &IntersectionGeometry, arrived: SteadyTime) {
        for lane in &map.lanes {
            self.listed.insert(lane.id, arrived);
            if !self.lanes.contains(lane) {
                self.lanes.retain(|known| known.id != lane.id);
                self.lanes.push(lane.clone());
                self.lanes_changed = true;
            }
        }

        self.listed.retain(|_, listed| arrived - *listed < DELISTED_AFTER);
        self.lanes_changed |= self.listed.len() < self.lanes.len();
        self.lanes.retain(|lane| self.listed.contains_key(&lane.id));
    }

    /// Each protobuf lane is a signal group of its own. `line` is where the signal puts its stop line.
    pub fn update_from_signal(
        &mut self,
        signal: &Signal,
        line: Option<Vec2>,
        arrived: SteadyTime,
    ) -> Result<(), DropReason> {
        let lane_id = signal.lane_id;
        if let Some((place, line)) = line.zip(signal.line) {
            let back = Vec2::from_heading(line.heading_deg.to_radians()) * -1.0;
            let movements = vec![Movement { group: Some(lane_id), is_turn: false }];
            let approach =
                Approach { lane_id, points: vec![place, place + back], width_m: line.width_m, movements };
            self.place(approach, arrived)?;
        }
        let phase = Phase {
            group: lane_id,
            light: signal.light,
            state: None,
            min_end_s: signal.remaining_s,
            max_end_s: None,
        };
        self.update_group(phase, arrived);
        Ok(())
    }

    fn place(&mut self, approach: Approach, now: SteadyTime) -> Result<(), DropReason> {
        if self.approaches.contains(&approach) {
            return Ok(());
        }

        // A bridge may have numbered its lanes anew.
        let is_gone = |group: &SignalGroup| !group.is_fresh(now - DELISTED_AFTER);
        self.groups.retain(|&id, group| id == approach.lane_id || !is_gone(group));
        self.approaches
            .retain(|known| known.lane_id != approach.lane_id && self.groups.contains_key(&known.lane_id));
        if self.approaches.len() >= MAX_APPROACHES {
            return Err(DropReason::SignalLimit);
        }

        self.approaches.push(approach);
        self.distance_m = self.approaches.iter().map(|known| known.points[0].length()).reduce(f32::min);
        self.bounds = bounds_of(&self.approaches);
        Ok(())
    }

    /// Whether it has a protobuf lane of this id; at this place, if one is given.
    pub fn has_lane(&self, lane_id: u32, line: Option<Vec2>) -> bool {
        let is_there =
            |known: &Approach| line.is_none_or(|line| (known.points[0] - line).length() < SAME_LINE_M);
        self.approaches.iter().any(|known| known.lane_id == lane_id && is_there(known))
    }

    /// Works out its approaches, if its lanes have changed. Returns how many were left out for being too many.
    pub fn rebuild_approaches(&mut self, frame: &Frame, range_m: f32) -> usize {
        if !std::mem::take(&mut self.lanes_changed) {
            return 0;
        }
        let distance_m = |approach: &Approach| approach.points[0].length();
        self.approaches = approaches(&self.lanes, frame).collect();
        self.distance_m = self.approaches.iter().map(distance_m).reduce(f32::min);

        self.approaches.retain(|approach| distance_m(approach) <= range_m);
        let surplus = self.approaches.len().saturating_sub(MAX_APPROACHES);
        self.approaches.truncate(MAX_APPROACHES);
        self.bounds = bounds_of(&self.approaches);
        surplus
    }

    /// Finds its fault. If the node's own clock is in doubt, a controller's that differs from it is none.
    pub fn check_faults(&mut self, now: SteadyTime, doubts_own_clock: bool) {
        let is_stale = !self.groups.values().any(|group| group.is_fresh(now));
        let silencing = [
            (
                self.liveness.is_frozen && now - self.heard < TIMEOUT || self.has_stopped(now),
                SignalFault::Frozen,
            ),
            (is_stale, SignalFault::Stale),
            (self.has_failed, SignalFault::Failure),
            (self.liveness.is_late && !doubts_own_clock, SignalFault::Late),
        ];
        let silenced = silencing.into_iter().find_map(|(holds, fault)| holds.then_some(fault));
        self.is_trusted = silenced.is_none() && !self.liveness.is_unproven;

        let lesser = match self.distance_m {
            None => Some(SignalFault::NoMap),
            Some(_) => {
                self.approaches.iter().any(|lane| self.is_dark(lane, now)).then_some(SignalFault::Dark)
            }
        };
        self.fault = silenced.or(lesser).filter(|_| now - self.first_heard >= TIMEOUT);
    }

    /// A unit may go on stamping the last state of a controller that has stopped. An idle red's latest end may
    /// pass too, but not every group's.
    fn has_stopped(&self, now: SteadyTime) -> bool {
        let overdue =
            || self.groups.values().filter(|group| group.is_lit(now)).map(|group| group.overdue(now));
        overdue().all(|(has_passed, _)| has_passed) && overdue().any(|(_, was_promised)| was_promised)
    }

    /// An arrow that is dark for most of the cycle shares its lane with a light that is not.
    fn is_dark(&self, approach: &Approach, now: SteadyTime) -> bool {
        let groups = || approach.movements.iter().filter_map(|movement| movement.group);
        let is_lit =
            |id| self.is_always_green(id) || self.groups.get(&id).is_some_and(|group| group.is_lit(now));
        groups().next().is_some() && !groups().any(is_lit)
    }

    fn is_always_green(&self, group: u32) -> bool {
        group == ALWAYS_GREEN && matches!(self.id, JunctionId::Radio { .. })
    }

    fn group(&self, movement: &Movement) -> Option<&SignalGroup> {
        self.groups.get(&movement.group.filter(|&id| self.is_trusted && !self.is_always_green(id))?)
    }

    pub fn red(&self, movement: &Movement, now: SteadyTime) -> Option<Red> {
        self.group(movement)?.red(now)
    }

    pub fn light(&self, movement: &Movement, now: SteadyTime) -> Light {
        match movement.group {
            Some(id) if self.is_always_green(id) => Light::Green,
            _ => self.group(movement).map_or(Light::Unknown, |group| group.light(now)),
        }
    }
}

fn bounds_of(approaches: &[Approach]) -> Bounds {
    let lines = approaches.iter().map(|approach| Bounds::at(approach.points[0]));
    lines.reduce(Bounds::union).map_or(Bounds::EMPTY, |bounds| bounds.grown(REACH_M))
}
