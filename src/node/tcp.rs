//! The TCP listener, and each connection's reading and writing.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::AsyncWriteExt;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_util::codec::FramedRead;

use super::downlink::{Outbox, Parcel};
use super::framing::{Broken, Delimited};
use super::intake::{Dialect, Intake};
use super::peers::{Peers, Usefulness};
use super::{Shared, lock};
use crate::model::{DropReason, Source, Transport};
use crate::wire::protobuf::{WARNINGS_PER_MESSAGE, delimited, encode_downlink};

/// Each can hold an unfinished message, so this also bounds that memory, at 64 MB.
const MAX_CONNECTIONS: usize = 1024;
/// A peer that takes longer over one message, in either direction, is disconnected.
const PATIENCE: Duration = Duration::from_secs(5);

pub async fn listen(listener: TcpListener, intake: Rc<Intake>) {
    let mut peers = Peers::new(listener, MAX_CONNECTIONS, 0.75);
    loop {
        if let Some((stream, peer)) = peers.accept().await {
            let source = Source::new(Transport::Tcp, peer);
            if intake.admits(source) {
                peers.serve(|useful| converse(stream, source, intake.clone(), useful));
            }
        }
        intake.shared.discard(DropReason::ConnectionLimit, std::mem::take(&mut peers.evicted), None);
    }
}

/// Keeps a connection's outbox on the list for as long as its task lives, however that ends.
struct Listed<'a> {
    shared: &'a Shared,
    source: Source,
    outbox: Arc<Outbox>,
}

impl<'a> Listed<'a> {
    fn new(shared: &'a Shared, source: Source) -> Self {
        let outbox = Arc::<Outbox>::default();
        lock(&shared.outboxes).insert(source.peer, outbox.clone());
        shared.metrics.tcp_connections.increment(1);
        Self { shared, source, outbox }
    }
}

impl Drop for Listed<'_> {
    fn drop(&mut self) {
        let mut outboxes = lock(&self.shared.outboxes);
        if outboxes.get(&self.source.peer).is_some_and(|listed| Arc::ptr_eq(listed, &self.outbox)) {
            outboxes.remove(&self.source.peer);
        }
        drop(outboxes);
        let unsent = self.outbox.replace(None).map_or(0, |parcel| parcel.warnings.len());
        self.shared.discard(DropReason::DownlinkClosed, unsent, Some(self.source));
        self.shared.metrics.tcp_connections.decrement(1);
    }
}

async fn converse(mut stream: TcpStream, source: Source, intake: Rc<Intake>, useful: Usefulness) {
    // A socket that refuses these still works.
    let _ = tune(SockRef::from(&stream));
    let listed = Listed::new(&intake.shared, source);
    let (reader, writer) = stream.split();
    tokio::select! {
        outcome = read(reader, source, &intake, useful) => {
            if let Err(reason) = outcome {
                intake.shared.discard(reason, 1, Some(source));
            }
        }
        () = write(writer, &listed) => {}
    }
}

fn tune(socket: SockRef) -> std::io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    // Warnings wait in the outbox, where newer ones replace them, and not in the kernel.
    socket.set_tcp_notsent_lowat(1)?;
    // A bridge on an empty road is silent for hours, so only probes can tell that it has vanished.
    socket.set_tcp_keepalive(
        &TcpKeepalive::new().with_time(2 * PATIENCE).with_interval(PATIENCE).with_retries(3),
    )?;
    socket.set_tcp_user_timeout(Some(5 * PATIENCE))
}

async fn read(
    reader: ReadHalf<'_>,
    source: Source,
    intake: &Intake,
    useful: Usefulness,
) -> Result<(), DropReason> {
    let mut messages = FramedRead::with_capacity(reader, Delimited::default(), 2048);
    loop {
        match timeout(PATIENCE / 2, messages.next()).await {
            Ok(Some(Ok(message))) => {
                if !intake.admits(source) {
                    return Ok(());
                }
                let now = intake.shared.clock.steady();
                if intake.receive(&message, Dialect::Protobuf, source, intake.stream_arrival(now), now) {
                    useful.prove();
                }
                // One read can hold thousands of tiny messages.
                tokio::task::consume_budget().await;
            }
            Ok(Some(Err(Broken(reason)))) => return Err(reason),
            Ok(None) => return Ok(()),
            Err(_) if messages.decoder().waiting_since.is_some_and(|since| since.elapsed() > PATIENCE) => {
                return Err(DropReason::FrameTimeout);
            }
            Err(_) => {}
        }
    }
}

async fn write(mut writer: WriteHalf<'_>, Listed { shared, source, outbox }: &Listed<'_>) {
    loop {
        let Parcel { warnings, expires } = outbox.next().await;
        let mut rest = &warnings[..];
        while !rest.is_empty() && shared.clock.steady() <= expires {
            let (batch, later) = rest.split_at(rest.len().min(8 * WARNINGS_PER_MESSAGE));
            let bytes: Vec<u8> = batch
                .chunks(WARNINGS_PER_MESSAGE)
                .flat_map(|some| delimited(&encode_downlink(some)))
                .collect();
            if !matches!(timeout(PATIENCE, writer.write_all(&bytes)).await, Ok(Ok(()))) {
                return shared.discard(DropReason::DownlinkClosed, rest.len(), Some(*source));
            }
            shared.metrics.count_sent(batch);
            rest = later;
        }
        shared.discard(DropReason::DownlinkStale, rest.len(), Some(*source));
    }
}
