//! Log lines go to standard error through a bounded queue, so a blocked log never holds up a slot.

use std::io::{
    Write, {self},
};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::{Duration, Instant};

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::settings::{Log, LogFormat, LogLevel};

const QUEUE: usize = 1024;
static WAITING: AtomicUsize = AtomicUsize::new(0);
static LOST: AtomicUsize = AtomicUsize::new(0);

/// How many lines were dropped since the last call.
pub fn take_lost() -> usize {
    LOST.swap(0, Ordering::Relaxed)
}

#[derive(Clone)]
struct Queue(SyncSender<Vec<u8>>);

impl Write for Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        WAITING.fetch_add(1, Ordering::Relaxed);
        if self.0.try_send(line.to_vec()).is_err() {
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
fn goes_to_the_journal() -> bool {
    let stream = nix::sys::stat::fstat(io::stderr()).map(|stat| format!("{}:{}", stat.st_dev, stat.st_ino));
    stream.is_ok_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
}

/// The journal adds the time itself, and takes the level from a syslog prefix.
struct Journal;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for Journal
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> std::fmt::Result {
        let priority = match *event.metadata().level() {
            Level::ERROR => 3,
            Level::WARN => 4,
            Level::INFO => 6,
            _ => 7,
        };
        write!(writer, "<{priority}>")?;
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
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
    let queue = Queue(queue);
    let logger =
        tracing_subscriber::fmt().with_max_level(level).with_target(false).with_writer(move || queue.clone());
    // A program that embeds the command may have a logger already, and then keeps it.
    let _ = match settings.format {
        LogFormat::Text if goes_to_the_journal() => logger.event_format(Journal).try_init(),
        LogFormat::Text => logger.try_init(),
        LogFormat::Json => logger.json().flatten_event(true).try_init(),
    };
    Ok(Flush)
}
