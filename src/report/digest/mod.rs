//! Sums up any number of a history's entries, in bounded memory.

pub mod movements;
pub mod tally;

use std::collections::BTreeMap;
use std::sync::Arc;

use movements::{Movement, Movements};
use rustc_hash::FxHashMap;
use tally::Tally;

use super::calendar::Calendar;
use crate::types::events::{Configuration, Count, Entry, Event, QUARTER, Reference, Ways};
use crate::types::time::Micros;
use crate::types::{Frame, Kind, RoadUser};

pub const CELL_M: f32 = 4.0;
const MAX_CELLS: usize = 50_000;
pub const MAX_CONFIGURATIONS: usize = 100;
const WORST: usize = 10;

/// The events in one square of the ground, with the reference of the first.
pub type Cell = (Tally, Option<Arc<Reference>>);

#[derive(Default)]
pub struct Digest {
    pub calendar: Calendar,
    pub total: Tally,
    /// If a time is given to compare at: before it, and from it on.
    pub compared: Option<(Micros, [Tally; 2])>,
    pub by_hour: [Tally; 24],
    pub by_weekday: [Tally; 7],
    /// The last is for kinds that only a later version knows.
    pub by_kind: [Tally; Kind::ALL.len() + 1],
    /// An event counts once for each kind of road user in it.
    pub by_road_user: [Tally; RoadUser::ALL.len()],
    pub movements: Movements,
    pub by_movements: BTreeMap<[Movement; 2], Tally>,
    pub watched_s: f64,
    /// Of the first and the last event, and of the first and the last count.
    pub spans: [Option<(Micros, Micros)>; 2],
    /// The sum of the leads of the near misses that were warned of.
    pub lead_s: f64,
    /// That of the ways, or else around the first event.
    pub frame: Option<Frame>,
    pub cells: FxHashMap<[i32; 2], Cell>,
    /// The newest ones, in order of time, each with the events that came while it was in force.
    pub configurations: Vec<(Configuration, Tally)>,
    /// The near misses that were found in traces and captures.
    pub from_files: u64,
    /// Worst first.
    pub worst: Vec<(Rank, Event)>,
    /// The last quarter that was looked up, with its hour and weekday.
    quarter: Option<(Micros, (usize, usize))>,
}

/// Whether it is a contact, whether it is serious, and its Extended Delta-V.
type Rank = (u64, u64, f32);

/// The order of the cells, from the safest on.
pub fn danger(cell: [i32; 2], tally: &Tally) -> impl Ord + use<> {
    (tally.serious, tally.near_misses, tally.warnings, cell)
}

impl Digest {
    /// In a fleet: the `fleet.name` of the junction with the worst spot.
    pub fn worst_junction(&self) -> Option<&str> {
        let (_, (_, reference)) = self.cells.iter().max_by_key(|(cell, (tally, _))| danger(**cell, tally))?;
        reference.as_ref()?.node.as_deref()
    }

    pub fn new(calendar: Calendar, ways: &Ways, compare: Option<Micros>) -> Self {
        Self {
            calendar,
            compared: compare.map(|time| (time, Default::default())),
            movements: Movements::of(ways),
            frame: ways.position.map(|(latitude, longitude)| Frame::new(latitude, longitude)),
            ..Self::default()
        }
    }

    pub fn add(&mut self, entry: Entry) {
        match entry {
            Entry::Event(event) => self.add_event(event),
            Entry::Count(count) => self.add_count(&count),
            Entry::Configuration(configuration) => self.add_configuration(configuration),
        }
    }

    fn add_configuration(&mut self, configuration: Configuration) {
        let place = self.configurations.partition_point(|(earlier, _)| earlier.time <= configuration.time);
        self.configurations.insert(place, (configuration, Tally::default()));
        if self.configurations.len() > MAX_CONFIGURATIONS {
            self.configurations.remove(0);
        }
    }

    fn add_at(&mut self, time: Micros, span: usize, tally: &Tally) {
        self.spans[span] =
            Some(self.spans[span].map_or((time, time), |(first, last)| (first.min(time), last.max(time))));
        self.quarter.take_if(|(quarter, _)| *quarter != time.div_euclid(QUARTER));
        let (_, (hour, weekday)) = *self
            .quarter
            .get_or_insert_with(|| (time.div_euclid(QUARTER), self.calendar.hour_and_weekday(time)));
        let side = self.compared.as_mut().map(|(compare, sides)| &mut sides[usize::from(time >= *compare)]);
        [&mut self.total, &mut self.by_hour[hour], &mut self.by_weekday[weekday]]
            .into_iter()
            .chain(side)
            .for_each(|sum| sum.add(tally));
    }

    fn add_count(&mut self, count: &Count) {
        let passages = count.passages.map(u64::from);
        self.add_at(count.time, 1, &Tally { passages: passages.iter().sum(), ..Tally::default() });
        self.by_road_user.iter_mut().zip(passages).for_each(|(tally, passages)| tally.passages += passages);
        self.watched_s += count.watched_s;
    }

    fn add_event(&mut self, event: Event) {
        let tally = &Tally::of(&event);
        let road_user = |side: usize| {
            event.road_users.get(side).map(|(road_user, _)| road_user.known().unwrap_or_default())
        };
        self.add_at(event.time, 0, tally);
        self.by_kind[event.kind.known().map_or(Kind::ALL.len(), |kind| kind as usize)].add(tally);
        let involved = [road_user(0), road_user(1).filter(|&other| Some(other) != road_user(0))];
        involved.into_iter().flatten().for_each(|road_user| self.by_road_user[road_user as usize].add(tally));

        let later =
            self.configurations.partition_point(|(configuration, _)| configuration.time <= event.time);
        match (
            event.reference.as_ref().is_some_and(|reference| reference.source.is_some()),
            self.configurations[..later].last_mut(),
        ) {
            (true, _) => self.from_files += tally.near_misses,
            (false, in_force) => in_force.into_iter().for_each(|(_, sum)| sum.add(tally)),
        }

        let (latitude, longitude) = event.position;
        let (place, _) =
            self.frame.get_or_insert_with(|| Frame::new(latitude, longitude)).locate(latitude, longitude);
        let cell = [place.x, place.y].map(|metres| (metres / CELL_M).round() as i32);
        if self.cells.len() < MAX_CELLS || self.cells.contains_key(&cell) {
            self.cells
                .entry(cell)
                .or_insert_with(|| (Tally::default(), event.reference.clone()))
                .0
                .add(tally);
        }
        if tally.near_misses == 0 {
            return;
        }

        if let Some(sketch) = &event.sketch {
            let [a, b] = [0, 1].map(|side| {
                self.movements.of_path(road_user(side).unwrap_or_default(), place, &sketch.0[side])
            });
            self.by_movements.entry([a.min(b), a.max(b)]).or_default().add(tally);
        }
        self.lead_s += f64::from(event.warned_lead_s().unwrap_or(0.0));
        let rank = (tally.contacts, tally.serious, event.extended_delta_v_mps());
        let index = self.worst.partition_point(|(worse, _)| *worse >= rank);
        if index < WORST {
            self.worst.insert(index, (rank, event));
            self.worst.truncate(WORST);
        }
    }
}
