//! How the threads of the program that writes a database read it.
//!
//! No reader may have the file open while the writer repairs or exchanges it, and none may open a file that has
//! been put in its place before the writer has looked at that.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};
use std::time::Duration;

use anyhow::{Result, bail};
use rusqlite::Connection;

use super::layout::{Layout, is_damage};

/// A reader waits for the writer so many times, and for so long each.
const WAITS: (usize, Duration) = (100, Duration::from_millis(50));

pub struct SharedDatabase {
    pub path: PathBuf,
    pub(super) layout: &'static Layout,
    access: RwLock<Access>,
    /// A reader has met damage, and the writer has not seen to it yet.
    pub(super) is_damaged: AtomicBool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Access {
    /// The writer is about to open it.
    Opening,
    Open {
        inode: u64,
        generation: u64,
    },
    /// The writer cannot open it. It may still be readable, as on a full disk.
    Failed,
}

impl SharedDatabase {
    pub(super) fn new(path: &Path, layout: &'static Layout) -> Self {
        Self { path: path.into(), layout, access: RwLock::new(Access::Opening), is_damaged: false.into() }
    }

    /// Waits for the readers, and keeps new ones out.
    pub(super) fn exclusive(&self) -> RwLockWriteGuard<'_, Access> {
        self.access.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// If `work` meets damage, it is run again on the repaired file.
    pub fn read<T>(&self, mut work: impl FnMut(&Connection) -> Result<T>) -> Result<T> {
        self.read_generation(|connection, _| work(connection))
    }

    /// The same, and `work` also gets [the file's generation](super::Database::generation) if the writer has it open.
    pub fn read_generation<T>(
        &self,
        mut work: impl FnMut(&Connection, Option<u64>) -> Result<T>,
    ) -> Result<T> {
        let mut awaits_repair = false;
        for _ in 0..WAITS.0 {
            if !(awaits_repair && self.is_damaged.load(Relaxed)) {
                match self.try_read(&mut work) {
                    Some(Err(error)) if is_damage(&error) => awaits_repair = true,
                    Some(outcome) => return outcome,
                    None => {}
                }
            }
            std::thread::sleep(WAITS.1);
        }
        bail!("is being opened or repaired; the log says more")
    }

    /// Nothing while the writer has to go first.
    fn try_read<T>(&self, work: impl FnOnce(&Connection, Option<u64>) -> Result<T>) -> Option<Result<T>> {
        let access = self.access.try_read().ok()?;
        let generation = match *access {
            Access::Open { inode, generation } if self.path.metadata().ok()?.ino() == inode => {
                Some(generation)
            }
            Access::Failed => None,
            _ => return None,
        };
        let outcome =
            self.layout.open_to_read(&self.path).and_then(|connection| work(&connection, generation));
        if outcome.as_ref().is_err_and(is_damage) {
            self.is_damaged.store(true, Relaxed);
        }
        Some(outcome)
    }
}
