//! Hands warnings from the engine's thread to TCP connections, which may be slow.

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use metrics::Gauge;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use socket2::SockRef;
use tokio::io::{AsyncWriteExt, Interest};
use tokio::net::tcp::WriteHalf;
use tokio::sync::Notify;
use tokio::time::timeout;

use crate::node::sinks::metrics::DownlinkMetrics;
use crate::runtime::lock;
use crate::runtime::telemetry::Registry;
use crate::types::time::Micros;
use crate::types::{Coverage, DropReason, Source, Warning};
use crate::wire::protobuf::{WARNINGS_PER_MESSAGE, delimited, encode_coverage, encode_downlink};

/// A peer that takes longer over one write is disconnected.
const TIMEOUT: Duration = Duration::from_secs(5);

/// One slot's warnings for one bridge.
pub struct WarningBatch {
    pub warnings: Vec<Warning>,
    /// When they were due, by the steady clock.
    pub slot: Micros,
}

/// Holds the newest batch that a connection has not yet taken.
#[derive(Default)]
struct Mailbox {
    batch: Mutex<Option<WarningBatch>>,
    /// The newest answers to those who ask. Warnings go first.
    coverage: Mutex<Vec<Coverage>>,
    filled: Notify,
}

impl Mailbox {
    /// Returns how many warnings were still in it.
    fn replace(&self, batch: Option<WarningBatch>) -> usize {
        let old = std::mem::replace(&mut *lock(&self.batch), batch);
        self.filled.notify_one();
        old.map_or(0, |batch| batch.warnings.len())
    }

    /// The last of the answers that wait, as many as one message holds.
    fn take_coverage(&self) -> Vec<Coverage> {
        let mut coverage = lock(&self.coverage);
        let kept = coverage.len().saturating_sub(WARNINGS_PER_MESSAGE);
        coverage.split_off(kept)
    }
}

/// An outbox for each open connection.
pub struct Outboxes {
    mailboxes: Mutex<HashMap<Source, Arc<Mailbox>>>,
    metrics: DownlinkMetrics,
    open: Gauge,
}

impl Outboxes {
    pub fn new(metrics: DownlinkMetrics, registry: &Registry) -> Self {
        let open = registry.gauge("fogwarn_tcp_connections", "Open uplink connections.", &[]);
        Self { mailboxes: Mutex::default(), metrics, open }
    }

    pub fn open(&self, source: Source) -> Outbox<'_> {
        let mailbox = Arc::<Mailbox>::default();
        lock(&self.mailboxes).insert(source, mailbox.clone());
        self.open.increment(1);
        Outbox { outboxes: self, source, mailbox }
    }

    pub(super) fn post_coverage(&self, to: Source, answers: Vec<Coverage>) {
        if let Some(mailbox) = lock(&self.mailboxes).get(&to) {
            *lock(&mailbox.coverage) = answers;
            mailbox.filled.notify_one();
        }
    }

    pub(super) fn post(&self, to: Source, batch: WarningBatch) {
        let (reason, count) = match lock(&self.mailboxes).get(&to) {
            Some(mailbox) => (DropReason::DownlinkStale, mailbox.replace(Some(batch))),
            None => (DropReason::DownlinkClosed, batch.warnings.len()),
        };
        self.metrics.dropped(reason, count, Some(to));
    }
}

/// A connection's end. It is on the list for as long as its task lives, however that ends.
pub struct Outbox<'a> {
    outboxes: &'a Outboxes,
    source: Source,
    mailbox: Arc<Mailbox>,
}

impl Outbox<'_> {
    /// Returns when the connection has failed.
    pub async fn write_to(&self, mut writer: WriteHalf<'_>) {
        let metrics = &self.outboxes.metrics;
        loop {
            let Some(WarningBatch { warnings, slot }) = lock(&self.mailbox.batch).take() else {
                match &self.mailbox.take_coverage()[..] {
                    [] => self.mailbox.filled.notified().await,
                    answers if send_or_reset(&encode_coverage(answers), &mut writer).await => {}
                    _ => return,
                }
                continue;
            };
            let mut rest = &warnings[..];
            while rest.first().is_some_and(|warning| !metrics.is_stale(warning, slot)) {
                let (batch, later) = rest.split_at(rest.len().min(WARNINGS_PER_MESSAGE));
                if !send_or_reset(&encode_downlink(batch), &mut writer).await {
                    return metrics.dropped(DropReason::DownlinkClosed, rest.len(), Some(self.source));
                }
                metrics.sent(batch);
                rest = later;
            }
            metrics.dropped(DropReason::DownlinkStale, rest.len(), Some(self.source));
        }
    }
}

impl Drop for Outbox<'_> {
    fn drop(&mut self) {
        let Outboxes { mailboxes, metrics, open } = self.outboxes;
        let mut mailboxes = lock(mailboxes);
        // A new connection from the same port may have taken its place.
        if mailboxes.get(&self.source).is_some_and(|listed| Arc::ptr_eq(listed, &self.mailbox)) {
            mailboxes.remove(&self.source);
        }
        drop(mailboxes);

        metrics.dropped(DropReason::DownlinkClosed, self.mailbox.replace(None), Some(self.source));
        open.decrement(1);
    }
}

/// Returns whether the message has gone.
async fn send_or_reset(message: &[u8], writer: &mut WriteHalf<'_>) -> bool {
    let has_gone = matches!(timeout(TIMEOUT, send(message, writer)).await, Ok(Ok(())));
    if !has_gone {
        // A reset discards what the kernel still holds, which is stale by now.
        let _ = SockRef::from(writer.as_ref()).set_linger(Some(Duration::ZERO));
    }
    has_gone
}

/// Returns once the message has left the box. A write alone would go on filling a buffer of 64 kB in the
/// kernel, where no newer warning can overtake it.
async fn send(message: &[u8], writer: &mut WriteHalf<'_>) -> io::Result<()> {
    writer.write_all(&delimited(message)).await?;

    // The socket is set to be writable only while nothing is unsent.
    let stream = writer.as_ref();
    let is_writable = || match poll(&mut [PollFd::new(stream.as_fd(), PollFlags::POLLOUT)], PollTimeout::ZERO)
    {
        Ok(0) => Err(io::ErrorKind::WouldBlock.into()),
        _ => Ok(()),
    };
    stream.async_io(Interest::WRITABLE, is_writable).await
}
