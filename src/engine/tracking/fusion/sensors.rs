//! Whether each sensor can be believed: it may be frozen, or put its objects in the wrong place.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::engine::tracking::calibrate::Body;
use crate::engine::tracking::track::Received;
use crate::model::time::{MILLISECOND, Micros, SECOND};
use crate::model::{DropReason, Sensor, Trouble, Vec2};

const MOST_SENSORS: usize = 64;
/// A silent one makes room for a new one after the first, and is forgotten after the second.
const IDLE: Micros = 5 * SECOND;
const MEMORY: Micros = 24 * 3600 * SECOND;
/// It is frozen once its objects have claimed to move for this long, and none has.
const FROZEN_AFTER: Micros = 400 * MILLISECOND;
const MOVING_MPS: f32 = 1.0;
/// Vehicles that go this fast show what a sensor covers, and test it.
const DRIVING_MPS: f32 = 3.0;
const CELL_M: f32 = 24.0;
const MOST_CELLS: usize = 1024;
/// A cell is covered once so many objects have gone through it in one direction.
const COVERED_AFTER: u8 = 3;
/// A heard vehicle that has been in covered cells for so many seconds without being seen has been missed.
const MISSED_AFTER_S: u8 = 3;
/// Of the last eight heard vehicles: with this many missed it is misplaced, and with this few it is not.
const MISSED: [u32; 2] = [5, 2];
/// It is misplaced too if so many vehicles have passed the node, so many have passed the sensor, and none was both.
const STRANGERS: u32 = 40;
const NEAR_NODE_M: f32 = 60.0;

/// A cell, and one of four directions.
type Cell = (i16, i16, u8);

#[derive(Debug, Default)]
struct Record {
    heard: Micros,
    /// When an object last changed its place, and when one last said that it moves.
    moved: Micros,
    claimed_motion: Micros,
    is_elsewhere: bool,
    /// For each: how many objects have gone through it, and the last one's serial.
    cells: FxHashMap<Cell, (u8, u64)>,
    /// For each heard vehicle: its seconds in covered cells, or nothing once it has had its say.
    witnesses: FxHashMap<u64, Option<u8>>,
    /// A bit for each of the last eight.
    missed: u8,
    is_missing_them: bool,
    /// The vehicles at the node, and its own, since one was last both.
    strangers: [u32; 2],
    newest: [u64; 2],
}

#[derive(Debug, Default)]
pub struct Sensors {
    records: BTreeMap<Sensor, Record>,
    reviewed: Micros,
    /// Whether objects may have been left out since then, for want of room or time.
    are_excused: bool,
}

impl Sensors {
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Notes an object, and where its track was before.
    pub fn hear(
        &mut self,
        sensor: Sensor,
        object: &Received,
        before: Option<Vec2>,
    ) -> Result<(), DropReason> {
        // Neighbours' sensors leave room for the node's own.
        let is_crowding = object.source.is_neighbour() && self.records.len() >= MOST_SENSORS * 3 / 4;
        if is_crowding && !self.records.contains_key(&sensor) {
            self.records.retain(|_, record| (object.arrived - record.heard).abs() <= IDLE);
            return Err(DropReason::SensorLimit);
        }

        let record = self.record(sensor, object.arrived)?;
        record.is_elsewhere = false;
        if before != Some(object.place) {
            record.moved = object.arrived;
        }
        if object.status.speed_mps.is_some_and(|speed| speed.abs() > MOVING_MPS) {
            record.claimed_motion = object.arrived;
        }
        Ok(())
    }

    /// Notes an object that is nowhere near the node.
    pub fn hear_far_away(&mut self, sensor: Sensor, now: Micros) {
        if let Ok(record) = self.record(sensor, now) {
            record.is_elsewhere = now - record.moved > IDLE;
        }
    }

    fn record(&mut self, sensor: Sensor, now: Micros) -> Result<&mut Record, DropReason> {
        if self.records.len() >= MOST_SENSORS && !self.records.contains_key(&sensor) {
            let idle = self.records.iter().find(|(_, record)| (now - record.heard).abs() > IDLE);
            self.records.remove(&idle.map(|(&idle, _)| idle).ok_or(DropReason::SensorLimit)?);
        }
        let record = self.records.entry(sensor).or_insert_with(|| Record { moved: now, ..Record::default() });
        record.heard = now;
        Ok(record)
    }

    /// Spares them the next review: it is no fault of theirs if they seem to miss a vehicle.
    pub fn excuse(&mut self) {
        self.are_excused = true;
    }

    /// Once a second, sets each against the heard vehicles. `is_seen` says whether a sensor sees one of those.
    pub fn review(&mut self, bodies: &[Body], is_seen: impl Fn(usize, Sensor) -> bool, now: Micros) {
        if (now - self.reviewed).abs() < SECOND {
            return;
        }
        self.reviewed = now;
        self.records.retain(|_, record| (now - record.heard).abs() < MEMORY);
        if std::mem::take(&mut self.are_excused) {
            return;
        }

        let driving = || {
            bodies
                .iter()
                .enumerate()
                .filter(|(_, body)| body.motion.speed > DRIVING_MPS && !body.road_user.is_person())
        };
        for (_, object) in driving() {
            if let Some(record) = object.sensor.and_then(|sensor| self.records.get_mut(&sensor)) {
                record.cover(object);
            }
        }
        // One that is silent or frozen misses everybody, and is not misplaced for that.
        let is_at_work = |record: &Record| (now - record.heard).abs() < SECOND && !record.is_frozen();
        for (&sensor, record) in self.records.iter_mut().filter(|(_, record)| is_at_work(record)) {
            let earlier = std::mem::take(&mut record.witnesses);
            for (index, vehicle) in driving().filter(|(_, body)| body.sensor.is_none()) {
                let so_far = earlier.get(&vehicle.serial).copied().unwrap_or(Some(0));
                record.examine(vehicle, so_far, is_seen(index, sensor));
            }
        }
    }

    pub fn is_sound(&self, sensor: Sensor) -> bool {
        self.records.get(&sensor).is_some_and(|record| record.trouble().is_none())
    }

    pub fn troubles(&self) -> impl Iterator<Item = (Sensor, Trouble)> {
        self.records.iter().filter_map(|(&sensor, record)| Some((sensor, record.trouble()?)))
    }

    pub fn shift(&mut self, step: Micros) {
        for record in self.records.values_mut() {
            [&mut record.heard, &mut record.moved, &mut record.claimed_motion]
                .into_iter()
                .for_each(|time| *time += step);
        }
    }
}

impl Record {
    fn is_frozen(&self) -> bool {
        self.claimed_motion - self.moved > FROZEN_AFTER
    }

    fn trouble(&self) -> Option<Trouble> {
        let is_misplaced = self.is_elsewhere
            || self.is_missing_them
            || self.strangers.iter().all(|&count| count >= STRANGERS);
        if is_misplaced { Some(Trouble::Misplaced) } else { self.is_frozen().then_some(Trouble::Frozen) }
    }

    fn cover(&mut self, object: &Body) {
        self.count_stranger(1, object.serial);
        if self.cells.len() < MOST_CELLS || self.cells.contains_key(&cell(object)) {
            let (count, last) = self.cells.entry(cell(object)).or_default();
            *count = count.saturating_add(u8::from(std::mem::replace(last, object.serial) != object.serial));
        }
    }

    /// Serials only grow, so a greater one is a new vehicle.
    fn count_stranger(&mut self, side: usize, serial: u64) {
        if serial > self.newest[side] {
            (self.newest[side], self.strangers[side]) = (serial, self.strangers[side].saturating_add(1));
        }
    }

    fn examine(&mut self, vehicle: &Body, seconds_so_far: Option<u8>, is_seen: bool) {
        if vehicle.motion.place.length() < NEAR_NODE_M {
            self.count_stranger(0, vehicle.serial);
        }
        if is_seen {
            self.strangers = [0; 2];
        }

        let is_covered = self.cells.get(&cell(vehicle)).is_some_and(|&(count, _)| count >= COVERED_AFTER);
        let seconds = seconds_so_far.map(|seconds| seconds + u8::from(is_covered));
        let has_its_say = seconds.is_some_and(|seconds| is_seen || seconds >= MISSED_AFTER_S);
        if has_its_say {
            self.missed = self.missed << 1 | u8::from(!is_seen);
            let least = if self.is_missing_them { MISSED[1] + 1 } else { MISSED[0] };
            self.is_missing_them = self.missed.count_ones() >= least;
        }
        self.witnesses.insert(vehicle.serial, seconds.filter(|_| !has_its_say));
    }
}

fn cell(body: &Body) -> Cell {
    let place = body.motion.place * (1.0 / CELL_M);
    let direction = u8::from(body.ahead.x > body.ahead.y) * 2 + u8::from(body.ahead.x > -body.ahead.y);
    (place.x.floor() as i16, place.y.floor() as i16, direction)
}
