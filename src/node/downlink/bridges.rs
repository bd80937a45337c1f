//! Warns the vehicles that speak protobuf, through their bridges.

use std::cmp::Reverse;
use std::sync::Arc;

use super::ledger::Ledger;
use super::outbox::{Outboxes, Parcel};
use super::replies::Replies;
use crate::engine::Delivery;
use crate::model::time::Micros;
use crate::model::{DropReason, Format, Source, Transport, Warning};
use crate::wire::protobuf::{WARNINGS_PER_MESSAGE, encode_downlink};

pub struct Bridges {
    udp: Arc<Replies>,
    outboxes: Arc<Outboxes>,
    ledger: Ledger,
    sorted: Vec<Delivery>,
}

impl Bridges {
    pub fn new(udp: Arc<Replies>, outboxes: Arc<Outboxes>, ledger: Ledger) -> Self {
        Self { udp, outboxes, ledger, sorted: Vec::new() }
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
            let to = group[0].to;
            let warnings: Vec<Warning> = group.iter().map(|delivery| delivery.warning).collect();
            match to.transport {
                Transport::Udp => self.send_datagrams(&warnings, to, slot),
                Transport::Tcp => self.outboxes.post(to, Parcel { warnings, slot }),
                // The engine warns only those whom the node hears itself.
                Transport::Fleet => {}
            }
        }
    }

    fn send_datagrams(&self, warnings: &[Warning], to: Source, slot: Micros) {
        for batch in warnings.chunks(WARNINGS_PER_MESSAGE) {
            if self.ledger.is_stale(&batch[0], slot) {
                self.ledger.dropped(DropReason::DownlinkStale, batch.len(), Some(to));
            } else if self.udp.send(&encode_downlink(batch), to).is_ok() {
                self.ledger.sent(batch);
            } else {
                self.ledger.dropped(DropReason::DownlinkError, batch.len(), Some(to));
            }
        }
    }
}
