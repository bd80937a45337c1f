//! Warns the vehicles that speak protobuf, through their bridges.

mod outbox;
mod replies;

use std::cmp::Reverse;
use std::sync::Arc;

use crate::engine::Delivery;
use crate::node::sinks::metrics::DownlinkMetrics;
use crate::types::time::Micros;
use crate::types::{DropReason, Format, Source, Transport, Warning};
use crate::wire::protobuf::{WARNINGS_PER_MESSAGE, encode_downlink};
pub use outbox::{Outboxes, WarningBatch};
pub use replies::Replies;

pub struct Bridges {
    udp: Arc<Replies>,
    outboxes: Arc<Outboxes>,
    metrics: DownlinkMetrics,
    sorted: Vec<Delivery>,
}

impl Bridges {
    pub fn new(udp: Arc<Replies>, outboxes: Arc<Outboxes>, metrics: DownlinkMetrics) -> Self {
        Self { udp, outboxes, metrics, sorted: Vec::new() }
    }

    /// `slot` is the steady time at which these warnings were due.
    pub fn send(&mut self, deliveries: &[Delivery], slot: Micros) {
        let is_ours = |delivery: &&Delivery| delivery.warning.vehicle.format == Format::Protobuf;
        self.sorted.clear();
        self.sorted.extend(deliveries.iter().filter(is_ours));
        self.sorted.sort_by_key(|delivery| (delivery.to, Reverse(delivery.warning.severity)));

        // A bridge with thousands of warnings must not keep one with two waiting.
        let mut by_bridge: Vec<&[Delivery]> = self.sorted.chunk_by(|a, b| a.to == b.to).collect();
        by_bridge.sort_by_key(|group| group.len());

        for group in by_bridge {
            let Some(to) = group[0].to.socket() else { continue };
            let warnings: Vec<Warning> = group.iter().map(|delivery| delivery.warning).collect();
            match to.transport {
                Transport::Udp => self.send_datagrams(&warnings, to, slot),
                Transport::Tcp => self.outboxes.post(to, WarningBatch { warnings, slot }),
                // The engine warns only those whom the node hears itself.
                Transport::Fleet => {}
            }
        }
    }

    fn send_datagrams(&self, warnings: &[Warning], to: Source, slot: Micros) {
        for batch in warnings.chunks(WARNINGS_PER_MESSAGE) {
            if self.metrics.is_stale(&batch[0], slot) {
                self.metrics.dropped(DropReason::DownlinkStale, batch.len(), Some(to));
            } else if self.udp.send(&encode_downlink(batch), to).is_ok() {
                self.metrics.sent(batch);
            } else {
                self.metrics.dropped(DropReason::DownlinkError, batch.len(), Some(to));
            }
        }
    }
}
