//! The running time, by which rows age. It goes on only while the program runs, so no wrong clock can move it.
//!
//! Each row is stamped with the running time at which it was written. Rows of version 1 have no stamp, and their
//! Unix time stands in for one. That is why the running time of a file starts at a Unix time, and not at 0.

use std::sync::LazyLock;
use std::time::Instant;

use anyhow::Result;
use rusqlite::Connection;

use super::facts;
use super::layout::Layout;
use crate::types::time::{DAY, Micros, SECOND, bounded, system_time};

/// A clock that steps by more than this has jumped.
const MAX_STEP: Micros = 60 * SECOND;
/// So has one that is this much later at a start than at the last stop, unless the program was off for so long.
const MAX_PAUSE: Micros = DAY;

/// One moment, by both clocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Now {
    pub unix: Micros,
    pub steady: Micros,
}

impl Now {
    pub fn read() -> Self {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        Self { unix: system_time(), steady: START.elapsed().as_micros() as Micros }
    }

    /// By how much the system clock has jumped since an earlier moment, if it has.
    pub(super) fn jump_since(self, earlier: Self) -> Option<Micros> {
        Some((self.unix - earlier.unix) - (self.steady - earlier.steady)).filter(|step| step.abs() > MAX_STEP)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RunningTime {
    /// What it is ahead of the steady clock.
    offset: Micros,
    last_stamp: Micros,
    /// The Unix time of the last change before the file was opened.
    pub last_run: Option<Micros>,
}

impl RunningTime {
    /// Goes on from where the file has it.
    pub fn resume(connection: &Connection, layout: &Layout, now: Now) -> Result<Self> {
        let time = |query: &str| connection.query_row(query, [], |row| row.get::<_, Option<Micros>>(0));
        let newest_stamp =
            |table| time(&format!("SELECT max(stamp_us) FROM {table} WHERE stamp_us NOT NULL"));

        let last_run = match facts::get(connection, facts::CLOCK)? {
            None => time(layout.last_run)?,
            stored => stored,
        };
        let stored = facts::get(connection, facts::RUNNING)?;
        let start = match stored.max(newest_stamp("events")?).max(newest_stamp("traffic")?) {
            Some(stamp) => stamp,
            // The clock is believed only as far as the rows bear it out.
            None => {
                let median = time(
                    "SELECT (SELECT time_us FROM traffic ORDER BY time_us
                             LIMIT 1 OFFSET (SELECT count(*) / 2 FROM traffic))",
                )?;
                last_run.map_or(now.unix, |last_run| last_run.min(now.unix)).max(median.unwrap_or(0))
            }
        };
        let start = bounded(start).max(1);
        Ok(Self { offset: start - now.steady, last_stamp: start, last_run: last_run.map(bounded) })
    }

    /// Each is greater than the last.
    pub fn next_stamp(&mut self, now: Now) -> Micros {
        self.last_stamp = (now.steady + self.offset).max(self.last_stamp + 1);
        self.last_stamp
    }

    /// By how much the clock is off from the last run, if that is more than a restart explains.
    pub fn jump_at_start(&self, now: Now) -> Option<Micros> {
        self.last_run.map(|last_run| now.unix - last_run).filter(|gap| !(-MAX_STEP..=MAX_PAUSE).contains(gap))
    }
}
