//! Adds to the history, and keeps it within its bounds.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rusqlite::{Connection, params_from_iter};

use super::database::{HISTORY, beside};
use super::retention::Retention;
use super::rows::{self, COUNT, EVENT};
use crate::model::events::Entry;
use crate::model::time::Micros;

/// A disk that keeps damaging the history is not to be filled with what is left of it.
const MOST_SET_ASIDE: usize = 3;

pub struct Writer {
    connection: Connection,
    retention: Retention,
}

impl Writer {
    pub fn open(path: &Path, retention: Retention) -> Result<Self> {
        let connection = HISTORY.open_to_write(path)?;
        retention.limit_log(&connection)?;
        Ok(Self { connection, retention })
    }

    /// All of them, or none.
    pub fn add(&mut self, entries: &[Entry]) -> Result<()> {
        let sums = COUNT.split(", ").skip(1).map(|name| format!("{name} = {name} + excluded.{name}"));
        let add_count = format!(
            "INSERT INTO traffic ({COUNT}) VALUES ({}) ON CONFLICT DO UPDATE SET {}",
            rows::slots(COUNT),
            sums.collect::<Vec<_>>().join(", ")
        );
        let add_event = format!("INSERT INTO events ({EVENT}) VALUES ({})", rows::slots(EVENT));

        let change = self.connection.transaction()?;
        {
            let (mut add_event, mut add_count) = (change.prepare(&add_event)?, change.prepare(&add_count)?);
            for entry in entries {
                match entry {
                    Entry::Event(event) => add_event.execute(rows::of_event(event))?,
                    Entry::Count(count) => add_count.execute(params_from_iter(rows::of_count(count)))?,
                };
            }
        }
        Ok(change.commit()?)
    }

    /// Deletes some of what is too old, or too much. Returns whether there is more to delete.
    pub fn prune(&mut self, now: Micros) -> Result<bool> {
        self.retention.prune(&self.connection, now)
    }

    /// Renames a history that is damaged, with its log. Nothing may have it open for writing.
    pub fn set_aside(path: &Path) -> Result<PathBuf> {
        let aside = aside_names(path)
            .find(|name| !name.exists())
            .context("too many damaged ones are set aside already")?;
        for ending in ["-wal", "-shm", ""].into_iter().filter(|ending| beside(path, ending).exists()) {
            std::fs::rename(beside(path, ending), beside(&aside, ending))
                .context("it cannot be set aside")?;
        }
        Ok(aside)
    }

    pub fn count_set_aside(path: &Path) -> usize {
        aside_names(path).filter(|name| name.exists()).count()
    }
}

fn aside_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    (1..=MOST_SET_ASIDE).map(move |number| beside(path, &format!(".damaged-{number}")))
}

#[cfg(test)]
mod tests {
    use super::super::Reader;
    use super::*;
    use crate::model::Kind;
    use crate::model::events::{Count, Event, EventType, Period, QUARTER};

    fn hour(number: i64) -> Vec<Entry> {
        let time = number * 4 * QUARTER;
        let event =
            |offset| Entry::Event(Event::new(time + offset, EventType::Warning, Kind::Crossing, (1.5, 2.5)));
        (0..100).map(event).chain([Entry::Count(Count { time, watched_s: 1.0, passages: [1; _] })]).collect()
    }

    /// The hours of the first count and the first event, and the bytes on disk, after 400 hours.
    fn kept(retention: Retention) -> ([i64; 2], u64) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        let mut writer = Writer::open(&path, retention).unwrap();
        for number in 0..400 {
            writer.add(&hour(number)).unwrap();
            while writer.prune(number * 4 * QUARTER).unwrap() {}
        }

        let mut first = [i64::MAX; 2];
        let note = |entry| {
            let (side, time) = match entry {
                Entry::Count(count) => (0, count.time),
                Entry::Event(event) => (1, event.time),
            };
            first[side] = first[side].min(time / (4 * QUARTER));
            Ok(())
        };
        Reader::open(&path).unwrap().each(Period::ALWAYS, note).unwrap();
        (first, folder.path().read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum())
    }

    #[test]
    fn it_is_bounded_by_age_and_by_size_and_counts_go_with_their_events() {
        assert_eq!(kept(Retention { age: 96 * QUARTER, bytes: 1 << 30 }).0, [375; 2]);

        let ([count, event], bytes) = kept(Retention { age: 1 << 50, bytes: 1_000_000 });
        assert!(
            count == event && (200..350).contains(&event) && bytes < 1_100_000,
            "{count} {event} {bytes}"
        );
    }
}
