//! Reads the records out of an SQLite file page by page, as <https://sqlite.org/fileformat2.html> lays them out.
//!
//! SQLite reaches a row through the pages above it, so it loses every row below one that is damaged. This needs only
//! the row's own page.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::Result;
use rusqlite::types::Value;

use crate::store::files::beside;

/// SQLite's default, which every file of the project's has.
const PAGE: usize = 4096;
const LOG_HEADER: u64 = 32;
const FRAME_HEADER: usize = 24;

/// A row of a table, or an entry of an index. A table without row ids is stored as an index.
pub(super) struct Record {
    pub rowid: Option<i64>,
    pub values: Vec<Value>,
}

/// Calls `each` with the records of the newest version of each page. Those that go on in another page are left out.
pub(super) fn records(path: &Path, mut each: impl FnMut(Record) -> Result<()>) -> Result<()> {
    let (file, log) = (File::open(path)?, File::open(beside(path, "-wal")).ok());
    let (frames, pages) = log.as_ref().and_then(committed_frames).unzip();
    let (frames, mut page) = (frames.unwrap_or_default(), [0; PAGE]);
    let in_file = (file.metadata()?.len() / PAGE as u64) as u32;
    let beyond_file = frames.keys().copied().filter(|&number| number > in_file);

    // The first page holds only the schema.
    for number in (2..=in_file).chain(beyond_file).filter(|&number| pages.is_none_or(|pages| number <= pages))
    {
        let read = match log.as_ref().zip(frames.get(&number)) {
            Some((log, &offset)) => log.read_exact_at(&mut page, offset),
            None => file.read_exact_at(&mut page, u64::from(number - 1) * PAGE as u64),
        };
        if read.is_ok() {
            cells(&page).try_for_each(&mut each)?;
        }
    }
    Ok(())
}

/// Where each page's newest version is in a log, and how many pages the database has after its last commit.
fn committed_frames(log: &File) -> Option<(BTreeMap<u32, u64>, u32)> {
    let (mut salt, mut header) = ([0; 8], [0; FRAME_HEADER]);
    log.read_exact_at(&mut salt, 16).ok()?;
    let (mut committed, mut pending, mut pages) = (BTreeMap::new(), Vec::new(), None);

    for offset in (LOG_HEADER..).step_by(FRAME_HEADER + PAGE) {
        if log.read_exact_at(&mut header, offset).is_err() || header[8..16] != salt {
            break;
        }
        let [number, size_after_commit] = [0, 1].map(|field| u32::from_be_bytes(header.as_chunks().0[field]));
        pending.push((number, offset + FRAME_HEADER as u64));
        if size_after_commit > 0 {
            committed.extend(pending.drain(..));
            pages = Some(size_after_commit);
        }
    }
    Some((committed, pages?))
}

fn cells(page: &[u8; PAGE]) -> impl Iterator<Item = Record> {
    let (header, child_pointer, has_rowid) = match page[0] {
        0x0d => (8, 0, true),
        0x0a => (8, 0, false),
        0x02 => (12, 4, false),
        _ => (PAGE, 0, false),
    };
    let count = u16::from_be_bytes([page[3], page[4]]);
    let offsets = page[header..].as_chunks().0.iter().take(count.into());
    offsets.filter_map(move |&offset| {
        record(page.get(usize::from(u16::from_be_bytes(offset)) + child_pointer..)?, has_rowid)
    })
}

fn record(mut cell: &[u8], has_rowid: bool) -> Option<Record> {
    let length = usize::try_from(varint(&mut cell)?).ok().filter(|&length| length <= PAGE - 35)?;
    let rowid = if has_rowid { Some(varint(&mut cell)?) } else { None };
    let payload = cell.get(..length)?;

    let header_length = usize::try_from(varint(&mut &payload[..])?).ok()?;
    let (mut types, mut body) = payload.split_at_checked(header_length)?;
    varint(&mut types)?;
    let mut values = Vec::new();
    while !types.is_empty() {
        values.push(value(varint(&mut types)?, &mut body)?);
    }
    body.is_empty().then_some(Record { rowid, values })
}

fn value(serial_type: i64, body: &mut &[u8]) -> Option<Value> {
    let mut take = |count: i64| body.split_off(..usize::try_from(count).ok()?);
    Some(match serial_type {
        0 => Value::Null,
        1..=6 => {
            let (first, rest) = take([1, 2, 3, 4, 6, 8][serial_type as usize - 1])?.split_first()?;
            Value::Integer(
                rest.iter().fold(i64::from(*first as i8), |high, &byte| high << 8 | i64::from(byte)),
            )
        }
        7 => Value::Real(f64::from_be_bytes(take(8)?.try_into().ok()?)),
        8 | 9 => Value::Integer(serial_type - 8),
        12.. if serial_type % 2 == 0 => Value::Blob(take((serial_type - 12) / 2)?.into()),
        13.. => Value::Text(str::from_utf8(take((serial_type - 13) / 2)?).ok()?.into()),
        _ => return None,
    })
}

fn varint(bytes: &mut &[u8]) -> Option<i64> {
    let mut number = 0;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        number = number << 7 | i64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(number);
        }
    }
    Some(number << 8 | i64::from(*bytes.split_off_first()?))
}
