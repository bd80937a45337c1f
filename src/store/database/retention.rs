//! Keeps a database of events and traffic within its bounds, by deleting the oldest rows first.

use anyhow::Result;
use rusqlite::Connection;

use crate::types::events::QUARTER;
use crate::types::time::{DAY, Micros};

/// No row takes more than this, with its indexes. It sizes a step, so that little more goes than must.
const MAX_ROW_BYTES: u64 = 400;
const ROWS_IN_A_STEP: std::ops::RangeInclusive<u64> = 4..=500;
/// SQLite's `-shm` file.
const LOG_INDEX_BYTES: u64 = 32 << 10;

#[derive(Clone, Copy, Debug)]
pub struct Retention {
    pub age: Micros,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Deleted {
    pub events: u64,
    pub counts: u64,
}

impl std::fmt::Display for Deleted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} events and {} traffic counts", self.events, self.counts)
    }
}

impl std::ops::AddAssign for Deleted {
    fn add_assign(&mut self, more: Self) {
        self.events += more.events;
        self.counts += more.counts;
    }
}

/// A table whose rows age.
struct Table {
    name: &'static str,
    /// The columns that pick one row.
    key: &'static str,
    /// How long after its `time_us` a row is complete.
    lasts: Micros,
}

/// The stamp of the oldest row that must stay by its age, and the same for rows that have none.
#[derive(Clone, Copy)]
struct Cutoff {
    stamped: Micros,
    unstamped: Micros,
}

impl Retention {
    pub fn new(days: u16, megabytes: u32) -> Self {
        Self { age: Micros::from(days) * DAY, bytes: u64::from(megabytes) * 1_000_000 }
    }

    /// The write-ahead log is merged into the file once it is longer than this.
    pub(super) fn log_bytes(self) -> u64 {
        (self.bytes / 64).min(2 << 20)
    }

    /// By how many bytes the content is over what the side files leave of the room.
    pub fn excess(self, connection: &Connection) -> Result<u64> {
        let query = "SELECT (page_count - freelist_count) * page_size
                     FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        let size = connection.query_row(query, [], |row| row.get::<_, i64>(0))? as u64;
        Ok((size + 2 * self.log_bytes() + LOG_INDEX_BYTES).saturating_sub(self.bytes))
    }

    /// Deletes some of the rows that are too old. One without a stamp must be so by both clocks.
    pub(super) fn delete_old(self, tables: &Tables, stamp: Micros, unix: Micros) -> Result<Deleted> {
        let cutoff = Cutoff { stamped: stamp - self.age, unstamped: stamp.min(unix) - self.age };
        tables.delete_oldest(cutoff, *ROWS_IN_A_STEP.end())
    }

    /// Deletes some of the oldest rows, if there are too many.
    pub(super) fn delete_excess(self, tables: &Tables) -> Result<Deleted> {
        let rows = match self.excess(tables.connection)? {
            0 => return Ok(Deleted::default()),
            excess => (excess / MAX_ROW_BYTES).clamp(*ROWS_IN_A_STEP.start(), *ROWS_IN_A_STEP.end()),
        };
        tables.delete_oldest(Cutoff { stamped: Micros::MAX, unstamped: Micros::MAX }, rows)
    }
}

pub(super) struct Tables<'a> {
    connection: &'a Connection,
    tables: [Table; 2],
}

impl<'a> Tables<'a> {
    pub fn new(connection: &'a Connection) -> Result<Self> {
        let has_nodes = connection.column_exists(None, "traffic", "node")?;
        let key = if has_nodes { "node, time_us, series" } else { "time_us" };
        let tables = [
            Table { name: "events", key: "number", lasts: 0 },
            Table { name: "traffic", key, lasts: QUARTER },
        ];
        Ok(Self { connection, tables })
    }

    /// Up to so many, across both tables.
    fn delete_oldest(&self, cutoff: Cutoff, rows: u64) -> Result<Deleted> {
        // Each candidate is its age, its table and whether it has a stamp. Of two equally old, the event goes first.
        let mut oldest: Vec<(Micros, usize, bool)> = Vec::new();
        for (is_stamped, before) in [(true, cutoff.stamped), (false, cutoff.unstamped)] {
            for (index, table) in self.tables.iter().enumerate() {
                // Without this bound, the search for rows with no stamp would read every row that has one.
                let before = oldest.get(rows as usize - 1).map_or(before, |last| before.min(last.0 + 1));
                let age = table.age(is_stamped);
                let mut query = self.connection.prepare_cached(&table.oldest(&age, is_stamped))?;
                for age in query.query_map((before, rows as i64), |row| row.get(0))? {
                    oldest.push((age?, index, is_stamped));
                }
                oldest.sort_unstable();
                oldest.truncate(rows as usize);
            }
        }

        let mut deleted = [0; 2];
        for (index, table) in self.tables.iter().enumerate() {
            for is_stamped in [true, false] {
                let chosen = oldest.iter().filter(|row| (row.1, row.2) == (index, is_stamped)).count();
                let (Table { name, key, .. }, rows) = (table, table.oldest(table.key, is_stamped));
                let delete = format!("DELETE FROM {name} WHERE ({key}) IN ({rows})");
                deleted[index] +=
                    self.connection.prepare_cached(&delete)?.execute((Micros::MAX, chosen as i64))?;
            }
        }
        self.shrink()?;
        Ok(Deleted { events: deleted[0] as u64, counts: deleted[1] as u64 })
    }

    /// Gives back to the disk what deleted rows took. It frees a page at each step.
    fn shrink(&self) -> Result<()> {
        let mut vacuum = self.connection.prepare("PRAGMA incremental_vacuum")?;
        Ok(vacuum.query_map([], |_| Ok(()))?.try_for_each(|step| step)?)
    }
}

impl Table {
    fn age(&self, is_stamped: bool) -> String {
        if is_stamped { "stamp_us".into() } else { format!("time_us + {}", self.lasts) }
    }

    /// A query for these columns of the oldest rows. Its parameters are an age that they are before, and how many.
    fn oldest(&self, columns: &str, is_stamped: bool) -> String {
        let rows = match is_stamped {
            true => "stamp_us < ?1 ORDER BY stamp_us".into(),
            false => format!("stamp_us IS NULL AND time_us < ?1 - {} ORDER BY time_us", self.lasts),
        };
        format!("SELECT {columns} FROM {} WHERE {rows} LIMIT ?2", self.name)
    }
}
