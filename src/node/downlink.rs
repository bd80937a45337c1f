//! Sends a slot's protobuf warnings, each the way its vehicle's newest status came. Nothing here waits.

use std::collections::HashMap;
use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};

use tokio::sync::Notify;

use super::{Shared, lock};
use crate::engine::Delivery;
use crate::model::time::{MILLISECOND, Micros};
use crate::model::{DropReason, Format, Transport, Warning};
use crate::wire::protobuf::{WARNINGS_PER_MESSAGE, encode_downlink};

/// One slot's warnings for one TCP peer.
pub struct Parcel {
    pub warnings: Vec<Warning>,
    /// By the steady clock.
    pub expires: Micros,
}

/// Holds the newest parcel that a connection has not yet taken.
#[derive(Default)]
pub struct Outbox {
    parcel: Mutex<Option<Parcel>>,
    filled: Notify,
}

pub type Outboxes = Mutex<HashMap<SocketAddr, Arc<Outbox>>>;

impl Outbox {
    pub fn replace(&self, parcel: Option<Parcel>) -> Option<Parcel> {
        let old = std::mem::replace(&mut *lock(&self.parcel), parcel);
        self.filled.notify_one();
        old
    }

    pub async fn next(&self) -> Parcel {
        loop {
            let parcel = lock(&self.parcel).take();
            match parcel {
                Some(parcel) => return parcel,
                None => self.filled.notified().await,
            }
        }
    }
}

pub struct Downlink {
    udp: Option<UdpSocket>,
    sorted: Vec<Delivery>,
}

impl Downlink {
    pub fn new(udp: Option<UdpSocket>) -> Self {
        Self { udp, sorted: Vec::new() }
    }

    /// `slot` is the steady time at which these warnings were due.
    pub fn send(&mut self, deliveries: &[Delivery], slot: Micros, shared: &Shared) {
        self.sorted.clear();
        self.sorted
            .extend(deliveries.iter().filter(|delivery| delivery.warning.vehicle.format == Format::Protobuf));
        self.sorted.sort_by_key(|delivery| (delivery.to, std::cmp::Reverse(delivery.warning.severity)));
        let mut groups: Vec<&[Delivery]> = self.sorted.chunk_by(|a, b| a.to == b.to).collect();
        // A peer with thousands of warnings must not keep one with two waiting.
        groups.sort_by_key(|group| group.len());
        for group in groups {
            let (to, warnings) =
                (group[0].to, group.iter().map(|delivery| delivery.warning).collect::<Vec<_>>());
            let expires = slot + Micros::from(warnings[0].valid_for_ms) * MILLISECOND;
            let discard = |reason, count| shared.discard(reason, count, Some(to));
            match to.transport {
                Transport::Udp => {
                    for batch in warnings.chunks(WARNINGS_PER_MESSAGE) {
                        if shared.clock.steady() > expires {
                            discard(DropReason::DownlinkStale, batch.len());
                        } else if self
                            .udp
                            .as_ref()
                            .is_some_and(|udp| udp.send_to(&encode_downlink(batch), to.peer).is_ok())
                        {
                            shared.metrics.count_sent(batch);
                        } else {
                            discard(DropReason::DownlinkError, batch.len());
                        }
                    }
                }
                Transport::Tcp => match lock(&shared.outboxes).get(&to.peer) {
                    Some(outbox) => {
                        let overtaken = outbox.replace(Some(Parcel { warnings, expires }));
                        discard(
                            DropReason::DownlinkStale,
                            overtaken.map_or(0, |parcel| parcel.warnings.len()),
                        );
                    }
                    None => discard(DropReason::DownlinkClosed, warnings.len()),
                },
            }
        }
    }
}
