//! Whether each sensor can be believed: it may be frozen, or put its objects in the wrong place.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::engine::tracking::object::TrackedObject;
use crate::engine::tracking::track::Received;
use crate::types::time::{MILLISECOND, Micros, SECOND, SteadyTime};
use crate::types::{DropReason, Sensor, SensorFault, Vec2};

const MAX_SENSORS: usize = 64;
/// A silent one makes room for a new one after the first, and is forgotten after the second.
const IDLE: Micros = 5 * SECOND;
const MEMORY: Micros = 24 * 3600 * SECOND;
/// It is frozen once its objects have claimed to move for this long, and none has.
const FROZEN_AFTER: Micros = 400 * MILLISECOND;
const MOVING_MPS: f32 = 1.0;
/// Vehicles that go this fast show what a sensor covers, and test it.
const DRIVING_MPS: f32 = 3.0;
const CELL_M: f32 = 24.0;
const MAX_CELLS: usize = 1024;
/// A cell is covered once so many objects have gone through it in one direction.
const COVERED_AFTER: u8 = 3;
/// A heard vehicle that has been in covered cells for so many seconds without being seen has been missed.
const MISSED_AFTER_S: u8 = 3;
/// Of the last eight heard vehicles: with this many missed it is misplaced, and with this few it is not.
const MISSED: [u32; 2] = [5, 2];
/// It is misplaced too if so many vehicles have passed the node, so many have passed the sensor, and none was both.
const MAX_UNMATCHED: u32 = 40;
const NEAR_NODE_M: f32 = 60.0;

/// A cell, and one of four directions.
type Cell = (i16, i16, u8);

#[derive(Debug, Default)]
struct Record {
    heard: SteadyTime,
    /// When an object last changed its place, and when one last said that it moves.
    moved: SteadyTime,
    claimed_motion: SteadyTime,
    is_elsewhere: bool,
    /// For each: how many objects have gone through it, and the last one's track id.
    cells: FxHashMap<Cell, (u8, u64)>,
    /// For each heard vehicle: its seconds in covered cells, or nothing once it has had its say.
    reference_vehicles: FxHashMap<u64, Option<u8>>,
    /// A bit for each of the last eight.
    missed: u8,
    is_missing_them: bool,
    /// The vehicles at the node, and its own, since one was last both.
    unmatched: [u32; 2],
    newest: [u64; 2],
}

#[derive(Debug, Default)]
pub struct SensorHealth {
    records: BTreeMap<Sensor, Record>,
    reviewed: SteadyTime,
    /// Whether objects may have been left out since then, for want of room or time.
    skips_review: bool,
}

impl SensorHealth {
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Notes an object, and where its track was before.
    pub fn update(
        &mut self,
        sensor: Sensor,
        sensed: &Received,
        before: Option<Vec2>,
    ) -> Result<(), DropReason> {
        // Neighbours' sensors leave room for the node's own.
        let is_crowding = sensed.origin.is_neighbour() && self.records.len() >= MAX_SENSORS * 3 / 4;
        if is_crowding && !self.records.contains_key(&sensor) {
            self.records.retain(|_, record| (sensed.arrived - record.heard).abs() <= IDLE);
            return Err(DropReason::SensorLimit);
        }

        let record = self.record(sensor, sensed.arrived)?;
        record.is_elsewhere = false;
        if before != Some(sensed.place) {
            record.moved = sensed.arrived;
        }
        if sensed.status.speed_mps.is_some_and(|speed| speed.abs() > MOVING_MPS) {
            record.claimed_motion = sensed.arrived;
        }
        Ok(())
    }

    /// Notes an object that is nowhere near the node.
    pub fn note_far_away(&mut self, sensor: Sensor, now: SteadyTime) {
        if let Ok(record) = self.record(sensor, now) {
            record.is_elsewhere = now - record.moved > IDLE;
        }
    }

    fn record(&mut self, sensor: Sensor, now: SteadyTime) -> Result<&mut Record, DropReason> {
        if self.records.len() >= MAX_SENSORS && !self.records.contains_key(&sensor) {
            let idle = self.records.iter().find(|(_, record)| (now - record.heard).abs() > IDLE);
            self.records.remove(&idle.map(|(&idle, _)| idle).ok_or(DropReason::SensorLimit)?);
        }
        let record = self.records.entry(sensor).or_insert_with(|| Record { moved: now, ..Record::default() });
        record.heard = now;
        Ok(record)
    }

    /// Spares them the next review: it is no fault of theirs if they seem to miss a vehicle.
    pub fn skip_review(&mut self) {
        self.skips_review = true;
    }

    /// Once a second, sets each against the heard vehicles. `is_seen` says whether a sensor sees one of those.
    pub fn review(
        &mut self,
        objects: &[TrackedObject],
        is_seen: impl Fn(usize, Sensor) -> bool,
        now: SteadyTime,
    ) {
        if (now - self.reviewed).abs() < SECOND {
            return;
        }
        self.reviewed = now;
        self.records.retain(|_, record| (now - record.heard).abs() < MEMORY);
        if std::mem::take(&mut self.skips_review) {
            return;
        }

        let driving = || {
            objects
                .iter()
                .enumerate()
                .filter(|(_, object)| object.motion.speed > DRIVING_MPS && !object.road_user.is_person())
        };
        for (_, sensed) in driving() {
            if let Some(record) = sensed.sensor.and_then(|sensor| self.records.get_mut(&sensor)) {
                record.cover(sensed);
            }
        }
        // One that is silent or frozen misses everybody, and is not misplaced for that.
        let is_at_work = |record: &Record| (now - record.heard).abs() < SECOND && !record.is_frozen();
        for (&sensor, record) in self.records.iter_mut().filter(|(_, record)| is_at_work(record)) {
            let earlier = std::mem::take(&mut record.reference_vehicles);
            for (index, vehicle) in driving().filter(|(_, object)| object.sensor.is_none()) {
                let so_far = earlier.get(&vehicle.track_id).copied().unwrap_or(Some(0));
                record.examine(vehicle, so_far, is_seen(index, sensor));
            }
        }
    }

    pub fn is_sound(&self, sensor: Sensor) -> bool {
        self.records.get(&sensor).is_some_and(|record| record.trouble().is_none())
    }

    pub fn sensor_faults(&self) -> impl Iterator<Item = (Sensor, SensorFault)> {
        self.records.iter().filter_map(|(&sensor, record)| Some((sensor, record.trouble()?)))
    }
}

impl Record {
    fn is_frozen(&self) -> bool {
        self.claimed_motion - self.moved > FROZEN_AFTER
    }

    fn trouble(&self) -> Option<SensorFault> {
        let is_misplaced = self.is_elsewhere
            || self.is_missing_them
            || self.unmatched.iter().all(|&count| count >= MAX_UNMATCHED);
        if is_misplaced {
            Some(SensorFault::Misplaced)
        } else {
            self.is_frozen().then_some(SensorFault::Frozen)
        }
    }

    fn cover(&mut self, sensed: &TrackedObject) {
        self.count_unmatched(1, sensed.track_id);
        if self.cells.len() < MAX_CELLS || self.cells.contains_key(&cell(sensed)) {
            let (count, last) = self.cells.entry(cell(sensed)).or_default();
            *count =
                count.saturating_add(u8::from(std::mem::replace(last, sensed.track_id) != sensed.track_id));
        }
    }

    /// Track ids only grow, so a greater one is a new vehicle.
    fn count_unmatched(&mut self, side: usize, track_id: u64) {
        if track_id > self.newest[side] {
            (self.newest[side], self.unmatched[side]) = (track_id, self.unmatched[side].saturating_add(1));
        }
    }

    fn examine(&mut self, vehicle: &TrackedObject, seconds_so_far: Option<u8>, is_seen: bool) {
        if vehicle.motion.place.length() < NEAR_NODE_M {
            self.count_unmatched(0, vehicle.track_id);
        }
        if is_seen {
            self.unmatched = [0; 2];
        }

        let is_covered = self.cells.get(&cell(vehicle)).is_some_and(|&(count, _)| count >= COVERED_AFTER);
        let seconds = seconds_so_far.map(|seconds| seconds + u8::from(is_covered));
        let is_decided = seconds.is_some_and(|seconds| is_seen || seconds >= MISSED_AFTER_S);
        if is_decided {
            self.missed = self.missed << 1 | u8::from(!is_seen);
            let least = if self.is_missing_them { MISSED[1] + 1 } else { MISSED[0] };
            self.is_missing_them = self.missed.count_ones() >= least;
        }
        self.reference_vehicles.insert(vehicle.track_id, seconds.filter(|_| !is_decided));
    }
}

fn cell(object: &TrackedObject) -> Cell {
    let place = object.motion.place * (1.0 / CELL_M);
    let direction =
        u8::from(object.ahead.x > object.ahead.y) * 2 + u8::from(object.ahead.x > -object.ahead.y);
    (place.x.floor() as i16, place.y.floor() as i16, direction)
}
