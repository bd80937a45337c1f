//! Saves the rows of a damaged database into a new one.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};

use super::layout::Layout;
use super::pages::{self, Record};
use crate::store::files::{self, beside};

/// A disk that keeps damaging the file is not to be filled with what is left of it. The last gives way.
const MAX_SET_ASIDE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Salvaged {
    pub events: i64,
    pub counts: i64,
}

impl std::fmt::Display for Salvaged {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the {} events and {} traffic counts that could still be read", self.events, self.counts)
    }
}

/// Fills the empty database `new`. No connection of this process may have the damaged one open.
pub fn salvage(damaged: &Path, layout: &Layout, new: &mut Connection) -> Result<Salvaged> {
    new.execute_batch("PRAGMA auto_vacuum = INCREMENTAL")?;
    layout.migrate(new, 0)?;

    let change = new.transaction()?;
    change.execute("DELETE FROM facts", [])?;
    let tables = Table::all(&change, layout)?;
    pages::records(damaged, |record| {
        let fitting = tables.iter().find_map(|table| Some((table, table.row(&record)?)));
        if let Some((table, row)) = fitting {
            change.prepare_cached(&table.insert)?.execute(params_from_iter(row))?;
        }
        Ok(())
    })?;
    change.execute_batch(layout.after_salvage)?;
    layout.totals.iter().try_for_each(|totals| change.execute_batch(totals.rebuild))?;

    let count = |table| change.query_row(&format!("SELECT count(*) FROM {table}"), [], |row| row.get(0));
    let saved = Salvaged { events: count("events")?, counts: count("traffic")? };
    change.commit()?;
    Ok(saved)
}

/// Puts a new file in the place of the damaged one, and says where that has gone.
pub(super) fn repair(path: &Path, layout: &Layout) -> Result<(Salvaged, PathBuf)> {
    let draft = beside(path, ".salvage");
    let fill = || {
        files::remove_if_there(&draft)?;
        files::create_private(&draft)?;
        let mut new = Connection::open(&draft)?;
        new.execute_batch("PRAGMA journal_mode = MEMORY")?;
        salvage(path, layout, &mut new)
    };
    let saved = fill().inspect_err(|_| drop(fs::remove_file(&draft)))?;

    let aside =
        aside_names(path).find(|name| !name.exists()).or(aside_names(path).last()).unwrap_or_default();
    files::move_database(path, &aside).context("it cannot be set aside")?;
    finish_repair(path)?;
    Ok((saved, aside))
}

/// A new file is whole before the damaged one is moved, so one that a power cut left behind then can be used.
pub(super) fn finish_repair(path: &Path) -> Result<()> {
    let draft = beside(path, ".salvage");
    if draft.exists() && !path.try_exists()? {
        files::move_database(&draft, path)?;
    }
    Ok(())
}

/// How many lie beside this file.
pub fn damaged_files(path: &Path) -> usize {
    aside_names(path).filter(|name| name.exists()).count()
}

fn aside_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    (1..=MAX_SET_ASIDE).map(move |number| beside(path, &format!(".damaged-{number}")))
}

/// A page does not say which table it is of, so a record is known by the types of its values.
struct Table {
    has_rowid: bool,
    /// In the order in which they are stored.
    columns: Vec<Column>,
    insert: String,
}

struct Column {
    name: String,
    declared_type: String,
    is_required: bool,
    is_rowid: bool,
}

impl Table {
    /// All but the totals, which are made anew.
    fn all(connection: &Connection, layout: &Layout) -> Result<Vec<Self>> {
        let mut tables = connection
            .prepare("SELECT name, NOT wr FROM pragma_table_list WHERE strict AND name IS NOT ?")?;
        let tables = tables.query_map([layout.totals.as_ref().map(|totals| totals.table)], |row| {
            Ok((row.get::<_, String>(0)?, row.get(1)?))
        })?;
        tables
            .map(|table| table.and_then(|(name, has_rowid)| Self::new(connection, &name, has_rowid)))
            .collect::<Result<_, _>>()
            .map_err(Into::into)
    }

    fn new(connection: &Connection, name: &str, has_rowid: bool) -> rusqlite::Result<Self> {
        let mut columns = connection.prepare(
            "SELECT name, type, \"notnull\",
                    ?2 AND pk AND type = 'INTEGER' AND (SELECT max(pk) FROM pragma_table_info(?1)) = 1
             FROM pragma_table_info(?1) ORDER BY iif(?2 OR pk = 0, 100 + cid, pk)",
        )?;
        let columns = columns.query_map((name, has_rowid), |row| {
            Ok(Column {
                name: row.get(0)?,
                declared_type: row.get(1)?,
                is_required: row.get(2)?,
                is_rowid: row.get(3)?,
            })
        })?;
        let columns: Vec<Column> = columns.collect::<Result<_, _>>()?;

        let names = columns.iter().map(|column| &*column.name).collect::<Vec<_>>().join(", ");
        let insert =
            format!("INSERT OR IGNORE INTO {name} ({names}) VALUES ({})", super::rows::slots(&names));
        Ok(Self { has_rowid, columns, insert })
    }

    /// A record lacks the columns that were added after it was written.
    fn row<'a>(&'a self, record: &'a Record) -> Option<impl Iterator<Item = Value>> {
        let values = || self.columns.iter().zip(record.values.iter().chain(std::iter::repeat(&Value::Null)));
        let fits = record.rowid.is_some() == self.has_rowid
            && record.values.len() <= self.columns.len()
            && values().all(|(column, value)| column.takes(value));
        fits.then(|| {
            values().map(|(column, value)| if column.is_rowid { record.rowid.into() } else { value.clone() })
        })
    }
}

impl Column {
    fn takes(&self, value: &Value) -> bool {
        match (value, &*self.declared_type) {
            _ if self.is_rowid => *value == Value::Null,
            (Value::Null, _) => !self.is_required,
            // SQLite stores a whole number as an integer.
            (Value::Integer(_), "INTEGER" | "REAL") | (Value::Real(_), "REAL") => true,
            (Value::Text(_), "TEXT") | (Value::Blob(_), "BLOB") => true,
            _ => false,
        }
    }
}
