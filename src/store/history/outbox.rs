//! The history as an outbox: what the hub does not have yet.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use rusqlite::{Connection, OptionalExtension, Row};

use super::place;
use crate::store::database::rows::{self, COUNT, COUNT_COLUMNS, EVENT, EVENT_COLUMNS};
use crate::store::database::{SharedDatabase, configurations, facts};
use crate::types::events::{ConfigurationRow, Correction, CountRow, EventRow, HistoryPosition};
use crate::types::time::Micros;

/// A batch has about 3 kB at most, which a link of 32 kbit/s takes in under a second. The connection's pings wait
/// behind it, and the third that is unanswered ends the connection.
const MAX_EVENTS: usize = 16;
/// So many counts take the room of one event.
const COUNTS_PER_EVENT: usize = 4;
const SENT: [&str; 4] = ["sent_event", "sent_count_stamp_us", "sent_count_time_us", "sent_configuration"];

/// What the fleet's thread shares with the history's writer.
pub struct HistoryOutbox {
    pub database: Arc<SharedDatabase>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Of the file that the writer has found to be this junction's.
    generation: Option<u64>,
    /// It is still to be stored.
    sent: Option<Progress>,
}

/// How much of one generation of the file has been sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    generation: u64,
    pub series: i64,
    pub position: HistoryPosition,
}

pub struct Unsent {
    pub after: Progress,
    /// Once these rows have gone.
    pub up_to: Progress,
    pub events: Vec<EventRow>,
    pub counts: Vec<CountRow>,
    pub configurations: Vec<ConfigurationRow>,
    pub place: (f64, f64),
    /// With these.
    pub events_left: i64,
    /// Whether there may be more than these.
    pub is_full: bool,
}

impl HistoryOutbox {
    pub(super) fn new(database: Arc<SharedDatabase>) -> Self {
        Self { database, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn open(&self, generation: u64) {
        self.state().generation = Some(generation);
    }

    /// The writer stores it when it next can. If it never can, a restart only sends some rows again.
    pub fn note_sent(&self, progress: Progress) {
        self.state().sent = Some(progress);
    }

    pub(super) fn take_sent(&self) -> Option<Progress> {
        let mut state = self.state();
        state.sent.take().filter(|sent| Some(sent.generation) == state.generation)
    }

    /// The next rows after `known` or, if that is of another generation of the file, after what the file says was sent.
    pub fn unsent(&self, known: Option<Progress>) -> Result<Unsent> {
        self.database.read_generation(|connection, open| {
            // While the disk is full, the writer has closed the file, and what it wrote before can still go.
            let ready = self.state().generation.filter(|&ready| open.is_none_or(|open| open == ready));
            let (generation, snapshot) =
                (ready.context("it is not open yet")?, connection.unchecked_transaction()?);
            let fact = |name| facts::get(&snapshot, name).map(Option::unwrap_or_default);

            let position = HistoryPosition {
                event: fact(SENT[0])?,
                count: (fact(SENT[1])?, fact(SENT[2])?),
                configuration: fact(SENT[3])?,
            };
            let stored = Progress { generation, series: fact(facts::SERIES)?, position };
            let is_of_this_file =
                |known: &Progress| (known.generation, known.series) == (generation, stored.series);
            let clocks = Clocks { running: fact(facts::RUNNING)?, unix: fact(facts::CLOCK)? };
            rows_after(&snapshot, known.filter(is_of_this_file).unwrap_or(stored), clocks)
        })
    }
}

impl Progress {
    pub(super) fn store(self, change: &Connection) -> Result<()> {
        let HistoryPosition { event, count: (stamp, time), configuration } = self.position;
        Ok(SENT
            .iter()
            .zip([event, stamp, time, configuration])
            .try_for_each(|(name, value)| facts::set(change, name, value))?)
    }
}

/// At the history's last change.
#[derive(Clone, Copy)]
struct Clocks {
    running: Micros,
    unix: Micros,
}

impl Clocks {
    fn age(self, stamp: Option<Micros>, time: Micros) -> Micros {
        let unstamped = || self.running.min(self.unix).saturating_sub(time);
        stamp.map_or_else(unstamped, |stamp| self.running.saturating_sub(stamp)).max(0)
    }
}

fn rows_after(connection: &Connection, after: Progress, clocks: Clocks) -> Result<Unsent> {
    let left = "SELECT coalesce(max(number), 0) - max(?1, coalesce((SELECT min(number) - 1 FROM events), 0)) FROM events";
    let events_left = connection.query_row(left, [after.position.event], |row| row.get::<_, i64>(0))?.max(0);

    let (mut up_to, place) = (after, place::stored(connection)?.context("it has no place yet")?);
    // A configuration is nearly as large as a batch may be, so it goes alone.
    if let Some(row) = configuration_after(connection, after.position.configuration)? {
        up_to.position.configuration = row.number;
        let (events, counts, configurations) = (Vec::new(), Vec::new(), vec![row]);
        return Ok(Unsent {
            after,
            up_to,
            events,
            counts,
            configurations,
            place,
            events_left,
            is_full: true,
        });
    }
    let events = events_after(connection, &mut up_to.position.event, clocks)?;
    let room = COUNTS_PER_EVENT * (MAX_EVENTS + 1 - events.len());
    let counts = counts_from(connection, &mut up_to.position.count, room, clocks)?;

    let is_full = events.len() == MAX_EVENTS || counts.len() == room;
    Ok(Unsent { after, up_to, events, counts, configurations: Vec::new(), place, events_left, is_full })
}

fn configuration_after(connection: &Connection, last: i64) -> Result<Option<ConfigurationRow>> {
    let (columns, count) = (configurations::COLUMNS, configurations::COLUMN_COUNT);
    let query = format!(
        "SELECT {columns}, number, first_time_us FROM configurations WHERE number > ? ORDER BY number LIMIT 1"
    );
    let read = |row: &Row| {
        Ok(ConfigurationRow {
            configuration: configurations::read(row)?,
            number: row.get(count)?,
            first_time: row.get(count + 1)?,
        })
    };
    Ok(connection.query_row(&query, [last], read).optional()?)
}

/// Moves `last` past them.
fn events_after(connection: &Connection, last: &mut i64, clocks: Clocks) -> Result<Vec<EventRow>> {
    let mut query = connection.prepare(&format!(
        "SELECT {EVENT}, number, stamp_us, coalesce(first_number, number), first_time_us, corrections
         FROM events WHERE number > ? ORDER BY number LIMIT {MAX_EVENTS}"
    ))?;
    let found = query.query_map([*last], |row| {
        let (event, extra) = (rows::event(row)?, |column| row.get::<_, Option<i64>>(EVENT_COLUMNS + column));
        let correction = extra(3)?.zip(extra(4)?);
        *last = row.get(EVENT_COLUMNS)?;
        Ok(EventRow {
            number: row.get(EVENT_COLUMNS + 2)?,
            age: clocks.age(extra(1)?, event.time),
            correction: correction.map(|(first_time, count)| Correction { first_time, count: count as u32 }),
            event,
        })
    })?;
    Ok(found.collect::<Result<_, _>>()?)
}

/// In the order of their last change, and those with no stamp first. Moves `next` past them.
fn counts_from(
    connection: &Connection,
    next: &mut (Micros, Micros),
    limit: usize,
    clocks: Clocks,
) -> Result<Vec<CountRow>> {
    const UNSTAMPED: &str = "?1 = 0 AND stamp_us IS NULL AND time_us >= ?2 ORDER BY time_us";
    const STAMPED: &str = "stamp_us >= ?1 AND (stamp_us > ?1 OR time_us >= ?2) ORDER BY stamp_us, time_us";
    let mut counts = Vec::new();
    for condition in [UNSTAMPED, STAMPED] {
        let mut query = connection.prepare(&format!(
            "SELECT {COUNT}, stamp_us, corrections FROM traffic WHERE {condition} LIMIT ?3"
        ))?;
        let parameters = (next.0, next.1, (limit - counts.len()) as i64);
        let read = |row: &Row| {
            let (count, stamp) = (rows::count(row)?, row.get::<_, Option<Micros>>(COUNT_COLUMNS)?);
            let corrections = row.get::<_, Option<i64>>(COUNT_COLUMNS + 1)?.unwrap_or(0) as u32;
            *next = (stamp.unwrap_or(0), row.get::<_, Micros>(0)?.saturating_add(1));
            Ok(CountRow { count, age: clocks.age(stamp, count.time), corrections })
        };
        counts.extend(query.query_map(parameters, read)?.collect::<Result<Vec<_>, _>>()?);
    }
    Ok(counts)
}
