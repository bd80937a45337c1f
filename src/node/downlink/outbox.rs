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

use super::ledger::Ledger;
use crate::model::time::Micros;
use crate::model::{DropReason, Source, Warning};
use crate::node::system::lock;
use crate::node::telemetry::Registry;
use crate::wire::protobuf::{WARNINGS_PER_MESSAGE, delimited, encode_downlink};

/// A peer that takes longer over one write is disconnected.
const PATIENCE: Duration = Duration::from_secs(5);

/// One slot's warnings for one bridge.
pub struct Parcel {
    pub warnings: Vec<Warning>,
    /// When they were due, by the steady clock.
    pub slot: Micros,
}

/// Holds the newest parcel that a connection has not yet taken.
#[derive(Default)]
struct Tray {
    parcel: Mutex<Option<Parcel>>,
    filled: Notify,
}

impl Tray {
    /// Returns how many warnings were still in it.
    fn replace(&self, parcel: Option<Parcel>) -> usize {
        let old = std::mem::replace(&mut *lock(&self.parcel), parcel);
        self.filled.notify_one();
        old.map_or(0, |parcel| parcel.warnings.len())
    }

    async fn next(&self) -> Parcel {
        loop {
            let parcel = lock(&self.parcel).take();
            match parcel {
                Some(parcel) => return parcel,
                None => self.filled.notified().await,
            }
        }
    }
}

/// An outbox for each open connection.
pub struct Outboxes {
    trays: Mutex<HashMap<Source, Arc<Tray>>>,
    ledger: Ledger,
    open: Gauge,
}

impl Outboxes {
    pub fn new(ledger: Ledger, registry: &Registry) -> Self {
        let open = registry.gauge("fogwarn_tcp_connections", "Open uplink connections.", &[]);
        Self { trays: Mutex::default(), ledger, open }
    }

    pub fn open(&self, source: Source) -> Outbox<'_> {
        let tray = Arc::<Tray>::default();
        lock(&self.trays).insert(source, tray.clone());
        self.open.increment(1);
        Outbox { outboxes: self, source, tray }
    }

    pub(super) fn post(&self, to: Source, parcel: Parcel) {
        let (reason, count) = match lock(&self.trays).get(&to) {
            Some(tray) => (DropReason::DownlinkStale, tray.replace(Some(parcel))),
            None => (DropReason::DownlinkClosed, parcel.warnings.len()),
        };
        self.ledger.dropped(reason, count, Some(to));
    }
}

/// A connection's end. It is on the list for as long as its task lives, however that ends.
pub struct Outbox<'a> {
    outboxes: &'a Outboxes,
    source: Source,
    tray: Arc<Tray>,
}

impl Outbox<'_> {
    /// Returns when the connection has failed.
    pub async fn write_to(&self, mut writer: WriteHalf<'_>) {
        let ledger = &self.outboxes.ledger;
        loop {
            let Parcel { warnings, slot } = self.tray.next().await;
            let mut rest = &warnings[..];
            while rest.first().is_some_and(|warning| !ledger.is_stale(warning, slot)) {
                let (batch, later) = rest.split_at(rest.len().min(WARNINGS_PER_MESSAGE));
                if !matches!(timeout(PATIENCE, send(batch, &mut writer)).await, Ok(Ok(()))) {
                    // A reset discards what the kernel still holds, which is stale by now.
                    let _ = SockRef::from(writer.as_ref()).set_linger(Some(Duration::ZERO));
                    return ledger.dropped(DropReason::DownlinkClosed, rest.len(), Some(self.source));
                }
                ledger.sent(batch);
                rest = later;
            }
            ledger.dropped(DropReason::DownlinkStale, rest.len(), Some(self.source));
        }
    }
}

impl Drop for Outbox<'_> {
    fn drop(&mut self) {
        let Outboxes { trays, ledger, open } = self.outboxes;
        let mut trays = lock(trays);
        // A new connection from the same port may have taken its place.
        if trays.get(&self.source).is_some_and(|listed| Arc::ptr_eq(listed, &self.tray)) {
            trays.remove(&self.source);
        }
        drop(trays);

        ledger.dropped(DropReason::DownlinkClosed, self.tray.replace(None), Some(self.source));
        open.decrement(1);
    }
}

/// Returns once the message has left the box. A write alone would go on filling a buffer of 64 kB in the
/// kernel, where no newer warning can overtake it.
async fn send(warnings: &[Warning], writer: &mut WriteHalf<'_>) -> io::Result<()> {
    writer.write_all(&delimited(&encode_downlink(warnings))).await?;

    // The socket is set to be writable only while nothing is unsent.
    let stream = writer.as_ref();
    let is_writable = || match poll(&mut [PollFd::new(stream.as_fd(), PollFlags::POLLOUT)], PollTimeout::ZERO)
    {
        Ok(0) => Err(io::ErrorKind::WouldBlock.into()),
        _ => Ok(()),
    };
    stream.async_io(Interest::WRITABLE, is_writable).await
}
