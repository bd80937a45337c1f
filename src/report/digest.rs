//! Sums up any number of a history's entries, in bounded memory.

use rustc_hash::FxHashMap;

use super::calendar::Calendar;
use crate::types::events::{Configuration, Count, Entry, Event, EventType, QUARTER};
use crate::types::time::Micros;
use crate::types::{Frame, Kind, RoadUser};

pub const CELL_M: f32 = 4.0;
const MAX_CELLS: usize = 50_000;
pub const MAX_CONFIGURATIONS: usize = 100;
const WORST: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub passages: u64,
    pub near_misses: u64,
    /// Of the near misses.
    pub warned: u64,
    /// Of the near misses: those whose warning did not go out.
    pub unsent_before: u64,
    pub warnings: u64,
    /// Of the warnings: those that are known to have gone out, and those that are known not to have.
    pub sent: u64,
    pub unsent: u64,
    pub red_crossings: u64,
    /// Events of a type that only a later version knows.
    pub unknown: u64,
}

/// One of a tally's counts, with its name.
pub type Measure = (&'static str, fn(&Tally) -> u64);

impl Tally {
    fn add(&mut self, event: &Event) {
        match event.event_type.known() {
            None => self.unknown += 1,
            Some(EventType::Warning) => {
                self.warnings += 1;
                self.sent += u64::from(event.sent == Some(true));
                self.unsent += u64::from(event.sent == Some(false));
            }
            Some(EventType::CrossingOnRed) => self.red_crossings += 1,
            Some(EventType::NearMiss) => {
                self.near_misses += 1;
                self.warned += u64::from(event.warned_lead_s().is_some());
                self.unsent_before += u64::from(event.unsent_lead_s().is_some());
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.passages + self.near_misses + self.warnings + self.red_crossings + self.unknown == 0
    }
}

pub struct Digest {
    pub calendar: Calendar,
    pub total: Tally,
    pub by_hour: [Tally; 24],
    pub by_weekday: [Tally; 7],
    /// The last is for kinds that only a later version knows.
    pub by_kind: [Tally; Kind::ALL.len() + 1],
    /// An event counts once for each kind of road user in it.
    pub by_road_user: [Tally; RoadUser::ALL.len()],
    pub watched_s: f64,
    /// Of the first and the last event, and of the first and the last count.
    pub spans: [Option<(Micros, Micros)>; 2],
    /// The sum of the leads of the near misses that were warned of.
    pub lead_s: f64,
    /// Around the first event.
    pub frame: Option<Frame>,
    pub cells: FxHashMap<[i32; 2], Tally>,
    /// The newest ones, in order of time, each with the events that came while it was in force.
    pub configurations: Vec<(Configuration, Tally)>,
    /// Worst first.
    pub worst: Vec<Event>,
    /// The last quarter that was looked up, with its hour and weekday.
    quarter: (Micros, (usize, usize)),
}

impl Digest {
    pub fn new(calendar: Calendar) -> Self {
        let (total, by_hour, by_weekday, by_kind, by_road_user, spans, cells, configurations, worst) =
            Default::default();
        let (watched_s, lead_s, frame, quarter) = (0.0, 0.0, None, (Micros::MIN, (0, 0)));
        Self {
            calendar,
            total,
            by_hour,
            by_weekday,
            by_kind,
            by_road_user,
            watched_s,
            spans,
            lead_s,
            frame,
            cells,
            configurations,
            worst,
            quarter,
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

    /// The total, and the tallies of this time's hour and weekday.
    fn at(&mut self, time: Micros, span: usize) -> [&mut Tally; 3] {
        self.spans[span] =
            Some(self.spans[span].map_or((time, time), |(first, last)| (first.min(time), last.max(time))));
        if time.div_euclid(QUARTER) != self.quarter.0 {
            self.quarter = (time.div_euclid(QUARTER), self.calendar.hour_and_weekday(time));
        }
        let (hour, weekday) = self.quarter.1;
        [&mut self.total, &mut self.by_hour[hour], &mut self.by_weekday[weekday]]
    }

    fn add_count(&mut self, count: &Count) {
        let passages = count.passages.map(u64::from);
        self.at(count.time, 1).into_iter().for_each(|tally| tally.passages += passages.iter().sum::<u64>());
        self.by_road_user.iter_mut().zip(passages).for_each(|(tally, passages)| tally.passages += passages);
        self.watched_s += count.watched_s;
    }

    fn add_event(&mut self, event: Event) {
        self.at(event.time, 0).into_iter().for_each(|tally| tally.add(&event));
        self.by_kind[event.kind.known().map_or(Kind::ALL.len(), |kind| kind as usize)].add(&event);
        for (tally, road_user) in self.by_road_user.iter_mut().zip(RoadUser::ALL) {
            if event.road_users.iter().any(|involved| involved.0.known().unwrap_or_default() == *road_user) {
                tally.add(&event);
            }
        }

        let later =
            self.configurations.partition_point(|(configuration, _)| configuration.time <= event.time);
        self.configurations[..later].last_mut().into_iter().for_each(|(_, tally)| tally.add(&event));

        let (latitude, longitude) = event.position;
        let (place, _) =
            self.frame.get_or_insert_with(|| Frame::new(latitude, longitude)).locate(latitude, longitude);
        let cell = [place.x, place.y].map(|metres| (metres / CELL_M).round() as i32);
        if self.cells.len() < MAX_CELLS || self.cells.contains_key(&cell) {
            self.cells.entry(cell).or_default().add(&event);
        }

        if event.event_type == EventType::NearMiss {
            self.lead_s += f64::from(event.warned_lead_s().unwrap_or(0.0));
            let rank = self.worst.partition_point(|worse| danger(worse) >= danger(&event));
            if rank < WORST {
                self.worst.insert(rank, event);
                self.worst.truncate(WORST);
            }
        }
    }
}

/// The faster one's speed over the margin in time. With a pedestrian or a cyclist it counts double.
fn danger(event: &Event) -> f32 {
    let margin_s = [event.pet_s, event.min_ttc_s].into_iter().flatten().fold(f32::MAX, f32::min);
    let speed = event.road_users.iter().map(|user| user.1).fold(0.0, f32::max);
    let frailty = if event.road_users.iter().any(|user| user.0.known().is_some_and(RoadUser::is_person)) {
        2.0
    } else {
        1.0
    };
    frailty * speed / (margin_s + 0.5)
}
