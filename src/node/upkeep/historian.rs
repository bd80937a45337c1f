//! Measures near misses and writes the history, on a thread that a slot never waits for.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use metrics::{Counter, Gauge};
use tracing::error;

use crate::engine::Engine;
use crate::model::DropReason;
use crate::model::events::{Entry, EventType, Observation};
use crate::model::time::{Micros, system_time};
use crate::node::system::threads::Threads;
use crate::node::telemetry::{Drops, Fault, Registry, described};
use crate::safety::Observer;
use crate::settings::Settings;
use crate::store::files::prepare_folder;
use crate::store::history::database::is_damage;
use crate::store::history::{Retention, Writer};

/// So many slots wait for the thread.
const QUEUE: usize = 30;
const WRITE_EVERY: Duration = Duration::from_secs(1);
/// With nothing to add but the time watched, flash is spared.
const QUIET_FOR: Duration = Duration::from_secs(300);
/// So many entries wait for a disk that fails.
const MOST_WAITING: usize = 20_000;
/// A turn of pruning ends after this many steps, so that the queue is seen to.
const PRUNINGS: usize = 20;

/// The end on the engine's thread.
pub struct Historian {
    queue: Option<SyncSender<Observation>>,
    drops: Arc<Drops>,
}

impl Historian {
    pub fn start(
        settings: &Settings,
        engine: &Engine,
        drops: Arc<Drops>,
        registry: &Registry,
        threads: &mut Threads,
    ) -> Result<Self> {
        let near_misses = ["false", "true"].map(|warned| {
            let help = "Near misses, by whether they were warned of. They are measured only for a history.";
            registry.counter("fogwarn_near_misses_total", help, &[("warned", warned)])
        });
        let set_aside = registry.gauge(
            "fogwarn_history_set_aside",
            "Damaged histories that lie in the state folder.",
            &[],
        );
        let fault = Fault::new("history", registry);
        let Some(path) = settings.history_file() else { return Ok(Self { queue: None, drops }) };

        let book = Book { path, retention: settings.retention(), writer: None, fault, set_aside };
        let observer = Observer::new(*engine.frame(), settings.thresholds());
        let desk =
            Desk { observer, book, waiting: Vec::new(), written: None, near_misses, drops: drops.clone() };
        let (queue, observations) = sync_channel(QUEUE);
        threads.spawn("history", move |_| desk.run(&observations))?;
        Ok(Self { queue: Some(queue), drops })
    }

    /// `time` is the slot's Unix time.
    pub fn after_slot(&self, engine: &Engine, time: Micros) {
        if self.queue.as_ref().is_some_and(|queue| queue.try_send(engine.observe(time)).is_err()) {
            self.drops.count(DropReason::HistoryLimit, 1, None);
        }
    }
}

struct Desk {
    observer: Observer,
    book: Book,
    waiting: Vec<Entry>,
    written: Option<Instant>,
    /// By whether they were warned of.
    near_misses: [Counter; 2],
    drops: Arc<Drops>,
}

impl Desk {
    /// Until the engine's thread has ended.
    fn run(mut self, observations: &Receiver<Observation>) {
        let mut due = Instant::now();
        loop {
            if Instant::now() >= due {
                self.write(false);
                due = Instant::now() + WRITE_EVERY;
            }
            match observations.recv_timeout(WRITE_EVERY) {
                Ok(observation) => self.observer.see(observation),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.observer.finish();
        self.write(true);
    }

    fn write(&mut self, is_last: bool) {
        self.gather();
        let is_news = |entry: &Entry| !matches!(entry, Entry::Count(count) if count.passages == [0; _]);
        let is_due = is_last || self.written.is_none_or(|written| written.elapsed() >= QUIET_FOR);
        if is_due || self.waiting.iter().any(is_news) {
            self.written = self.book.keep(&mut self.waiting).then(Instant::now);
        }
    }

    fn gather(&mut self) {
        for entry in self.observer.take() {
            match (&entry, self.waiting.last_mut()) {
                (Entry::Event(event), _) if event.event_type == EventType::NearMiss => {
                    self.near_misses[usize::from(event.lead_s.is_some())].increment(1);
                }
                (Entry::Count(count), Some(Entry::Count(last))) if count.time == last.time => {
                    last.add(count);
                    continue;
                }
                _ => {}
            }
            self.waiting.push(entry);
        }

        let surplus = self.waiting.len().saturating_sub(MOST_WAITING);
        self.waiting.truncate(MOST_WAITING);
        self.drops.count(
            DropReason::HistoryLimit,
            surplus + std::mem::take(&mut self.observer.left_out),
            None,
        );
    }
}

/// The file, which is opened anew after each failure.
struct Book {
    path: PathBuf,
    retention: Retention,
    writer: Option<Writer>,
    fault: Fault,
    set_aside: Gauge,
}

impl Book {
    /// Takes the entries out as they are written. Returns whether nothing is left to do.
    fn keep(&mut self, entries: &mut Vec<Entry>) -> bool {
        let outcome = self.write(entries).or_else(|error| self.mend(error).map(|()| false));
        match &outcome {
            Ok(_) => self.fault.clear(),
            Err(error) => {
                let (file, error) = (self.path.display(), described(error));
                self.fault.raise(format_args!("the history is not kept: {file}: {error}"))
            }
        }
        self.set_aside.set(Writer::count_set_aside(&self.path) as f64);
        outcome.unwrap_or(false)
    }

    fn write(&mut self, entries: &mut Vec<Entry>) -> Result<bool> {
        // One that was deleted would go on being written, for nobody.
        let mut writer = match self.writer.take().filter(|_| self.path.exists()) {
            Some(writer) => writer,
            None => {
                self.path.parent().map(prepare_folder).transpose()?;
                Writer::open(&self.path, self.retention)?
            }
        };
        writer.add(entries)?;
        entries.clear();

        let mut is_tidy = false;
        for _ in 0..PRUNINGS {
            is_tidy = is_tidy || !writer.prune(system_time())?;
        }
        self.writer = Some(writer);
        Ok(is_tidy)
    }

    fn mend(&self, error: anyhow::Error) -> Result<()> {
        if !is_damage(&error) {
            return Err(error);
        }
        let aside = Writer::set_aside(&self.path).context("it is damaged")?;
        error!(
            "the history is damaged ({error}); it is set aside as {}, and a new one begins",
            aside.display()
        );
        Ok(())
    }
}
