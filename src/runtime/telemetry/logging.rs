//! Log lines go to standard error through a bounded queue, so a blocked log never holds up a slot.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::{Duration, Instant};

use tracing::{Level, Metadata};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::MakeWriter;
use tracing_subscriber::prelude::*;

use crate::settings::{Log, LogFormat, LogLevel};

const QUEUE: usize = 1024;
static WAITING: AtomicUsize = AtomicUsize::new(0);
static LOST: AtomicUsize = AtomicUsize::new(0);

/// How many lines were dropped since the last call.
pub fn take_lost() -> usize {
    LOST.swap(0, Ordering::Relaxed)
}

/// One event's way into the queue.
struct Entry {
    queue: SyncSender<Vec<u8>>,
    /// For the journal.
    level: Option<Level>,
}

struct Queue {
    lines: SyncSender<Vec<u8>>,
    is_journal: bool,
}

impl MakeWriter<'_> for Queue {
    type Writer = Entry;

    fn make_writer(&self) -> Entry {
        Entry { queue: self.lines.clone(), level: None }
    }

    fn make_writer_for(&self, event: &Metadata<'_>) -> Entry {
        Entry { level: self.is_journal.then_some(*event.level()), ..self.make_writer() }
    }
}

/// The journal takes each line's level from a syslog prefix.
fn with_priority(text: &[u8], level: Option<Level>) -> Vec<u8> {
    let prefix = match level {
        None => "",
        Some(Level::ERROR) => "<3>",
        Some(Level::WARN) => "<4>",
        Some(Level::INFO) => "<6>",
        Some(_) => "<7>",
    };
    text.split_inclusive(|&byte| byte == b'\n').flat_map(|line| [prefix.as_bytes(), line].concat()).collect()
}

/// Says why the process ends. It needs no logger, and waits for no queue.
pub fn last_words(text: &str) {
    let level = goes_to_the_journal().then_some(Level::ERROR);
    let _ = io::stderr().write_all(&with_priority(format!("{text}\n").as_bytes(), level));
}

impl Write for Entry {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        WAITING.fetch_add(1, Ordering::Relaxed);
        if self.queue.try_send(with_priority(line, self.level)).is_err() {
            WAITING.fetch_sub(1, Ordering::Relaxed);
            LOST.fetch_add(1, Ordering::Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// When dropped, gives the queued lines a moment to get out.
pub struct Flush;

impl Drop for Flush {
    fn drop(&mut self) {
        let deadline = Instant::now() + Duration::from_millis(500);
        while WAITING.load(Ordering::Relaxed) > 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// systemd names the journal's stream by its device and inode.
pub fn goes_to_the_journal() -> bool {
    let stream = nix::sys::stat::fstat(io::stderr()).map(|stat| format!("{}:{}", stat.st_dev, stat.st_ino));
    stream.is_ok_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
}

pub fn start(settings: &Log) -> io::Result<Flush> {
    let (queue, lines) = sync_channel::<Vec<u8>>(QUEUE);
    std::thread::Builder::new().name("log".into()).spawn(move || {
        for line in lines {
            let _ = io::stderr().write_all(&line);
            WAITING.fetch_sub(1, Ordering::Relaxed);
        }
    })?;
    let level = match settings.level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let is_journal = goes_to_the_journal();
    let queue = Queue { lines: queue, is_journal };
    let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(queue);
    let lines = match settings.format {
        // The journal keeps the time and the level itself.
        LogFormat::Text if is_journal => lines.without_time().with_level(false).boxed(),
        LogFormat::Text => lines.boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };

    // A library's lines would come at any rate.
    let own = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level);
    // A program that embeds the command may have a logger already, and then keeps it.
    let _ = tracing_subscriber::registry().with(lines).with(own).try_init();
    Ok(Flush)
}
