//! Adds to the history.

use std::sync::Arc;

use anyhow::Result;
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::correction::{Segment, add_count};
use super::layout::{FILE, HISTORY};
use super::outbox::HistoryOutbox;
use super::place::Place;
use crate::store::database::rows::{self, EVENT};
use crate::store::database::{Database, Notice, Now, Retention, configurations};
use crate::store::folder::LockedFolder;
use crate::types::events::{Configuration, Entry};
use crate::types::time::Micros;

pub struct Writer {
    pub database: Database,
    pub outbox: Arc<HistoryOutbox>,
    place: Place,
    /// With the generation of the file that it is of.
    segment: Option<(u64, Segment)>,
    /// When the rows that are still to come began, by the clock that timed them.
    unwritten_since: Now,
    /// The last one that was added. Any file that takes this one's place is told of it too.
    in_force: Option<Configuration>,
}

impl Writer {
    /// The file is opened by [`Self::tend`].
    pub fn new(folder: Arc<LockedFolder>, retention: Retention, place: Place, now: Now) -> Self {
        let database = Database::new(folder, FILE, &HISTORY, retention, "");
        let outbox = Arc::new(HistoryOutbox::new(database.shared.clone()));
        Self { database, outbox, place, segment: None, unwritten_since: now, in_force: None }
    }

    /// Makes the history ready for the calls below, and stores how much of it the hub has.
    pub fn tend(&mut self, now: Now) -> Result<()> {
        self.database.tend(now)?;
        if self.segment.as_ref().is_none_or(|(generation, _)| *generation != self.database.generation()) {
            self.place.settle(&mut self.database, now)?;
            let mut segment = Segment::new(self.unwritten_since, self.database.last_run());
            if let Some(in_force) = self.in_force.clone() {
                let (in_force, retention) =
                    (Configuration { time: now.unix, ..in_force }, self.database.retention);
                let stamp = self.database.change(now, |change, stamp| {
                    add_configuration(change, &in_force, retention, stamp).map(|()| stamp)
                })?;
                segment.extend([].iter(), stamp, now);
            }
            self.segment = Some((self.database.generation(), segment));
            self.outbox.open(self.database.generation());
        }
        match self.outbox.take_sent() {
            Some(sent) => self.database.change(now, |change, _| sent.store(change)),
            None => Ok(()),
        }
    }

    /// All of them, or none. A count may be of any minute, and is added to its quarter.
    pub fn add(&mut self, entries: &[Entry], now: Now) -> Result<()> {
        let add_event = format!("INSERT INTO events ({EVENT}, stamp_us) VALUES ({}, ?)", rows::slots(EVENT));
        let retention = self.database.retention;
        let stamp = self.database.change(now, |change, stamp| {
            let mut add_event = change.prepare_cached(&add_event)?;
            for entry in entries {
                match entry {
                    Entry::Event(event) => {
                        add_event.execute(params_from_iter(
                            rows::of_event(event).into_iter().chain([stamp.into()]),
                        ))?;
                    }
                    Entry::Count(count) => add_count(change, count, stamp)?,
                    Entry::Configuration(configuration) => {
                        add_configuration(change, configuration, retention, stamp)?;
                        self.in_force = Some(configuration.clone());
                    }
                }
            }
            Ok(stamp)
        })?;

        let counts = entries
            .iter()
            .filter_map(|entry| if let Entry::Count(count) = entry { Some(count) } else { None });
        if let Some((_, segment)) = &mut self.segment {
            segment.extend(counts, stamp, now);
        }
        self.unwritten_since = now;
        Ok(())
    }

    /// The clock stepped at the moment `at`, which is by the new time. All rows from before it must have been added.
    pub fn clock_stepped(&mut self, step: Micros, at: Now, now: Now) -> Result<()> {
        self.unwritten_since = at;
        let Some((_, segment)) = &mut self.segment else { return Ok(()) };
        if segment.is_corrected_by(step, at) {
            let events = self.database.change(now, |change, stamp| segment.move_rows(change, step, stamp))?;
            segment.moved(step);
            self.database.notices.push(Notice::TimesCorrected { step, events });
        } else {
            *segment = Segment::new(at, Some(at.unix - step));
        }
        Ok(())
    }

    /// The box has slept until this moment. Its clock was right before and after, however far apart those are.
    pub fn resumed(&mut self, at: Now) {
        if let Some((_, segment)) = &mut self.segment {
            *segment = Segment::new(at, Some(at.unix));
        }
    }
}

/// Unless the last one is the same.
fn add_configuration(
    change: &Connection,
    new: &Configuration,
    retention: Retention,
    stamp: Micros,
) -> Result<()> {
    let columns = configurations::COLUMNS;
    let last = format!("SELECT {columns} FROM configurations ORDER BY number DESC LIMIT 1");
    let last = change.query_row(&last, [], configurations::read).optional()?;
    if last.is_none_or(|last| Configuration { time: new.time, ..last } != *new) {
        let add = format!(
            "INSERT INTO configurations ({columns}, first_time_us, stamp_us) VALUES ({}, ?, ?)",
            rows::slots(columns)
        );
        change.execute(
            &add,
            params_from_iter(configurations::values(new).into_iter().chain([new.time.into(), stamp.into()])),
        )?;
    }
    Ok(configurations::prune(change, "NULL", retention, stamp)?)
}
