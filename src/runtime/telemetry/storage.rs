//! Puts what happens to a history, or to the hub's database, into the log and the metrics.

use std::sync::Arc;
use std::time::{Duration, Instant};

use metrics::{Counter, Gauge};
use tracing::{error, info, warn};

use super::metrics::Registry;
use super::throttle::Throttle;
use crate::runtime::lock;
use crate::store::database::{Database, Deleted, Notice, damaged_files};
use crate::types::time::Micros;

/// A file that is full loses a few rows at every write, so those are summed up.
const LOG_DELETIONS_EVERY: Duration = Duration::from_secs(3600);

/// The sum of the clock's jumps, and when the last one was noticed.
pub type ClockJumps = Arc<std::sync::Mutex<Option<(Micros, Instant)>>>;

pub struct StorageReporter {
    /// What the log calls the database.
    name: &'static str,
    pub jumps: ClockJumps,
    last_jump: Gauge,
    damaged: Gauge,
    /// For its age, and for its size.
    deletions: [Deletions; 2],
    /// For the lines about the clock, which may keep jumping.
    throttles: [Throttle; 2],
}

struct Deletions {
    counter: Counter,
    unlogged: Deleted,
    logged: Option<Instant>,
}

impl StorageReporter {
    pub fn new(name: &'static str, registry: &Registry) -> Self {
        let deletions = ["age", "size"].map(|reason| {
            let help = "Events and traffic counts that were deleted to stay within keep_days or max_mb.";
            let counter = registry.counter("fogwarn_history_deleted_total", help, &[("reason", reason)]);
            Deletions { counter, unlogged: Deleted::default(), logged: None }
        });
        let jump = "The clock's last jump, while running or since the run before. 0 if there was none.";
        let damaged = "Damaged databases that lie in the state folder.";
        Self {
            name,
            jumps: ClockJumps::default(),
            last_jump: registry.gauge("fogwarn_clock_jump_seconds", jump, &[]),
            damaged: registry.gauge("fogwarn_history_set_aside", damaged, &[]),
            deletions,
            throttles: Default::default(),
        }
    }

    /// Takes its notices.
    pub fn report(&mut self, database: &mut Database) {
        let (name, file) = (self.name, database.shared.path.display());
        for notice in database.notices.drain(..) {
            match notice {
                Notice::TooOld(deleted) => self.deletions[0].add(deleted),
                Notice::TooLarge(deleted) => self.deletions[1].add(deleted),
                Notice::ClockAtStart(jump) | Notice::ClockJumped(jump) => {
                    self.last_jump.set(jump as f64 / 1e6);
                    let mut jumps = lock(&self.jumps);
                    *jumps = Some((jumps.map_or(0, |(sum, _)| sum) + jump, Instant::now()));
                    if matches!(notice, Notice::ClockAtStart(_)) || self.throttles[0].permits() {
                        warn!(%file, "{name}: {notice}");
                    }
                }
                Notice::TimesCorrected { .. } if !self.throttles[1].permits() => {}
                Notice::Salvaged(..) => error!(%file, "{name}: {notice}"),
                Notice::TakenBack(_) => info!(%file, "{name}: {notice}"),
                _ => warn!(%file, "{name}: {notice}"),
            }
        }

        if let Some(deleted) = self.deletions[0].take_if_due() {
            info!(%file, "{name}: {}", Notice::TooOld(deleted));
        }
        if let Some(deleted) = self.deletions[1].take_if_due() {
            warn!(%file, "{name}: {}", Notice::TooLarge(deleted));
        }
        self.damaged.set(damaged_files(&database.shared.path) as f64);
    }
}

impl Deletions {
    fn add(&mut self, deleted: Deleted) {
        self.counter.increment(deleted.events + deleted.counts);
        self.unlogged += deleted;
    }

    fn take_if_due(&mut self) -> Option<Deleted> {
        let is_due = self.logged.is_none_or(|logged| logged.elapsed() >= LOG_DELETIONS_EVERY);
        (is_due && self.unlogged != Deleted::default()).then(|| {
            self.logged = Some(Instant::now());
            std::mem::take(&mut self.unlogged)
        })
    }
}
