//! The one writer of a database. It opens the file anew after each failure, and repairs it when it is damaged.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::age::{Now, RunningTime};
use super::check::{BackgroundCheck, Verdict, is_sound};
use super::layout::{Layout, SIDE_FILES, damage, is_damage, log_bytes};
use super::notice::Notice;
use super::retention::{Deleted, Retention, Tables};
use super::shared::{Access, SharedDatabase};
use super::{facts, salvage, wal};
use crate::store::files::{self, beside};
use crate::store::folder::LockedFolder;
use crate::types::time::{DAY, Micros, SECOND};

/// A file that is being copied into place is opened once it has not changed for this long.
const SETTLE: Duration = Duration::from_secs(1);
/// A repair that has failed, as on a full disk, is tried again after this.
const RETRY_REPAIR: Micros = 60 * SECOND;
const CHECK_EVERY: Micros = DAY;

pub struct Database {
    pub shared: Arc<SharedDatabase>,
    pub retention: Retention,
    /// What has happened since its owner last took them.
    pub notices: Vec<Notice>,
    folder: Arc<LockedFolder>,
    /// Further settings for the connection.
    pragmas: &'static str,
    open: Option<Open>,
    /// With the stamp of the last change. They outlast a failure, as long as the file stays the same.
    running: Option<(RunningTime, Micros)>,
    generation: u64,
    last_seen: Option<Now>,
    is_settling: bool,
    failed_repair: Option<(Micros, String)>,
    check_due: Micros,
}

struct Open {
    /// It comes first, so that it ends before the writer's connection does.
    check: Option<BackgroundCheck>,
    connection: Connection,
    /// The writer does every checkpoint itself, so any other change to this is somebody else's.
    fingerprint: Fingerprint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Fingerprint {
    inode: u64,
    bytes: u64,
    modified: SystemTime,
}

impl Fingerprint {
    fn of(path: &Path) -> std::io::Result<Self> {
        let about = path.metadata()?;
        Ok(Self { inode: about.ino(), bytes: about.len(), modified: about.modified()? })
    }
}

impl Database {
    /// The file is opened when it is first needed.
    pub fn new(
        folder: Arc<LockedFolder>,
        name: &str,
        layout: &'static Layout,
        retention: Retention,
        pragmas: &'static str,
    ) -> Self {
        let shared = Arc::new(SharedDatabase::new(&folder.path.join(name), layout));
        let (notices, open, running, generation, last_seen, is_settling, failed_repair, check_due) =
            Default::default();
        Self {
            shared,
            retention,
            notices,
            folder,
            pragmas,
            open,
            running,
            generation,
            last_seen,
            is_settling,
            failed_repair,
            check_due,
        }
    }

    /// It goes up whenever the file is no longer the one that was last written, so that what was known of it is void.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// The Unix time at which the file was last written before this generation.
    pub fn last_run(&self) -> Option<Micros> {
        self.running.and_then(|(running, _)| running.last_run)
    }

    /// Opens the file, or sees to whatever has happened to it. Call it about once a second.
    pub fn tend(&mut self, now: Now) -> Result<()> {
        let jump = self.last_seen.replace(now).and_then(|earlier| now.jump_since(earlier));
        self.notices.extend(jump.map(Notice::ClockJumped));

        if self.is_replaced() {
            self.leave_replaced_file();
        }
        if self.is_settling {
            self.await_settling()?;
        }
        let verdict = self.open.as_mut().and_then(|open| open.check.as_mut()?.verdict());
        let is_damaged = verdict == Some(Verdict::Damaged) || self.shared.is_damaged.load(Relaxed);
        if self.open.is_none() || is_damaged {
            self.reopen(now, is_damaged, |_| Ok(()))?;
        } else if let (Some(Verdict::WrongTotals), Some(totals)) = (verdict, &self.shared.layout.totals) {
            self.change(now, |change, _| Ok(change.execute_batch(totals.rebuild)?))?;
            self.notices.push(Notice::TotalsRebuilt);
        } else if self.is_log_full() {
            // A reader was in the way of the last checkpoint.
            self.change(now, |_, _| Ok(()))?;
        }

        if let Some(open) = self.open.as_mut().filter(|_| now.steady >= self.check_due) {
            open.check = BackgroundCheck::start(&self.shared.path, self.shared.layout).ok();
            self.check_due = now.steady + CHECK_EVERY;
        }
        Ok(())
    }

    /// Runs `work` as one transaction, and gives it the stamp for its rows. It needs a [`Self::tend`] that succeeded.
    pub fn change<T>(&mut self, now: Now, work: impl FnOnce(&Connection, Micros) -> Result<T>) -> Result<T> {
        ensure!(!self.is_replaced(), "it is being replaced");
        let outcome = self.commit(now, work);
        // What is committed stays so if the checkpoint fails. The next change meets the cause again.
        let merged = if outcome.is_ok() && self.is_log_full() { self.checkpoint(now) } else { Ok(()) };

        if let Some(error) = outcome.as_ref().err().or(merged.as_ref().err()) {
            self.shared.is_damaged.fetch_or(is_damage(error), Relaxed);
            self.open = None;
        }
        outcome
    }

    /// Deletes some of what is too old, or too much. Returns whether there may be more to delete.
    pub fn prune(&mut self, now: Now) -> Result<bool> {
        let retention = self.retention;
        let (old, excess) = self.change(now, |change, stamp| {
            let tables = Tables::new(change)?;
            Ok((retention.delete_old(&tables, stamp, now.unix)?, retention.delete_excess(&tables)?))
        })?;
        let some = |deleted: Deleted| Some(deleted).filter(|deleted| *deleted != Deleted::default());
        self.notices
            .extend(some(old).map(Notice::TooOld).into_iter().chain(some(excess).map(Notice::TooLarge)));
        Ok(some(old).or(some(excess)).is_some())
    }

    /// Closes the file, has `exchange` put another in its place or none, and opens that.
    pub fn exchange(&mut self, now: Now, exchange: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        self.reopen(now, false, exchange)
    }

    fn commit<T>(&mut self, now: Now, work: impl FnOnce(&Connection, Micros) -> Result<T>) -> Result<T> {
        let (open, (running, last_stamp)) =
            self.open.as_mut().zip(self.running.as_mut()).context("it is not open")?;
        let (change, stamp) = (open.connection.transaction()?, running.next_stamp(now));
        let changes_before = change.total_changes();
        let result = work(&change, stamp)?;
        // With nothing changed, the flash is spared.
        if change.total_changes() != changes_before {
            facts::set(&change, facts::RUNNING, stamp)?;
            facts::set(&change, facts::CLOCK, now.unix)?;
            change.commit()?;
            *last_stamp = stamp;
        }
        Ok(result)
    }

    fn checkpoint(&mut self, now: Now) -> Result<()> {
        let (open, (running, _)) = self.open.as_mut().zip(self.running.as_mut()).context("it is not open")?;
        let outcome = wal::checkpoint(&mut open.connection, running.next_stamp(now));
        open.fingerprint = Fingerprint::of(&self.shared.path)?;
        outcome
    }

    fn is_log_full(&self) -> bool {
        log_bytes(&self.shared.path) > self.retention.log_bytes()
    }

    fn is_replaced(&self) -> bool {
        self.open
            .as_ref()
            .is_some_and(|open| Fingerprint::of(&self.shared.path).ok() != Some(open.fingerprint))
    }

    fn leave_replaced_file(&mut self) {
        *self.shared.exclusive() = Access::Opening;
        if let Some(Open { check, connection, fingerprint }) = self.open.take() {
            drop(check);
            // A file that was only moved away is still ours, and takes its log with it.
            if Fingerprint::of(&self.shared.path).ok().is_none_or(|seen| seen.inode != fingerprint.inode) {
                let _ = wal::truncate(&connection);
            }
        }
        self.notices.push(Notice::Replaced);
        self.is_settling = true;
    }

    fn await_settling(&mut self) -> Result<()> {
        let before = Fingerprint::of(&self.shared.path).ok();
        std::thread::sleep(SETTLE);
        ensure!(Fingerprint::of(&self.shared.path).ok() == before, "it is still being copied into place");
        // What a reader met in a file that was half copied says nothing about the whole.
        self.shared.is_damaged.store(false, Relaxed);
        self.is_settling = false;
        Ok(())
    }

    fn reopen(
        &mut self,
        now: Now,
        is_damaged: bool,
        between: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<()> {
        let shared = self.shared.clone();
        let mut access = shared.exclusive();
        *access = Access::Failed;
        if is_damaged {
            self.open = None;
        }
        self.close(now);
        self.folder.claim()?;
        between(&shared.path)?;

        let opened = if is_damaged { Err(damage()) } else { self.connect(now) };
        let open = match opened {
            Err(error) if is_damage(&error) => self.repair(now).and_then(|()| self.connect(now))?,
            opened => opened?,
        };
        *access = Access::Open { inode: open.fingerprint.inode, generation: self.generation };
        self.open = Some(open);
        Ok(())
    }

    fn repair(&mut self, now: Now) -> Result<()> {
        self.shared.is_damaged.store(true, Relaxed);
        if let Some((_, why)) = self.failed_repair.as_ref().filter(|(at, _)| now.steady - at < RETRY_REPAIR) {
            bail!("{why}");
        }
        let (saved, aside) = salvage::repair(&self.shared.path, self.shared.layout)
            .context("it is damaged, and its rows cannot be saved into a new file")
            .inspect_err(|error| self.failed_repair = Some((now.steady, format!("{error:#}"))))?;
        self.notices.push(Notice::Salvaged(saved, aside));
        self.shared.is_damaged.store(false, Relaxed);
        self.running = None;
        Ok(())
    }

    fn connect(&mut self, now: Now) -> Result<Open> {
        let SharedDatabase { path, layout, .. } = &*self.shared;
        salvage::finish_repair(path)?;
        if wal::is_foreign(path) {
            self.notices.push(Notice::ForeignLog(wal::set_aside(path)?));
        }
        // SQLite gives its side files the permissions of this one.
        files::create_private(path)?;
        SIDE_FILES.iter().for_each(|ending| files::hide_from_others(&beside(path, ending)));

        let (mut connection, version) = layout.connect(path)?;
        if version == 0 {
            connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL")?;
        } else if version < layout.migrations.len() && !is_sound(&connection)? {
            return Err(damage());
        }
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = NORMAL;
             PRAGMA temp_store = MEMORY; PRAGMA secure_delete = FAST;",
        )?;
        connection.execute_batch(self.pragmas)?;
        connection.set_prepared_statement_cache_capacity(64);
        layout.migrate(&mut connection, version)?;

        let stored = facts::get(&connection, facts::RUNNING)?;
        let mut running = match self.running {
            Some((running, last_stamp)) if stored == Some(last_stamp) => running,
            _ => RunningTime::resume(&connection, layout, now)?,
        };
        let stamp = running.next_stamp(now);
        facts::set(&connection, facts::RUNNING, stamp)?;
        if self.running.replace((running, stamp)).is_none_or(|(_, last_stamp)| stored != Some(last_stamp)) {
            // A file that comes later, such as a backup, may well be old.
            let jump = running.jump_at_start(now).filter(|_| self.generation == 0);
            self.notices.extend(jump.map(Notice::ClockAtStart));
            (self.generation, self.check_due) = (self.generation + 1, now.steady);
        }
        facts::set(&connection, facts::CLOCK, now.unix)?;
        wal::checkpoint(&mut connection, stamp)?;
        Ok(Open { check: None, connection, fingerprint: Fingerprint::of(path)? })
    }

    /// Leaves one whole file and no log, unless somebody else is reading it or has replaced it.
    fn close(&mut self, now: Now) {
        let is_marked = !self.is_replaced() && self.commit(now, wal::mark).is_ok();
        if let Some(Open { check, connection, .. }) = self.open.take() {
            drop(check);
            if is_marked {
                let _ = wal::truncate(&connection);
                let _ = connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false);
            }
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if let Some(now) = self.last_seen {
            self.close(now);
        }
    }
}
