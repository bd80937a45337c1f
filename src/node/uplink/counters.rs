//! The metrics of what the listeners hear.

use metrics::Counter;

use crate::model::{Format, Transport};
use crate::node::telemetry::Registry;
use crate::wire::radio::Ignored;

pub struct Counters {
    /// By transport, then format.
    received: Vec<Vec<Counter>>,
    /// By kind.
    ignored: Vec<Counter>,
}

impl Counters {
    pub fn new(registry: &Registry) -> Self {
        let received = |transport: Transport, format: Format| {
            // Only protobuf comes over TCP.
            if transport == Transport::Tcp && format != Format::Protobuf {
                return Counter::noop();
            }
            let labels = [("transport", transport.label()), ("format", format.label())];
            registry.counter(
                "fogwarn_statuses_received_total",
                "Statuses that were decoded and valid.",
                &labels,
            )
        };
        let by_format = |&transport| Format::ALL.iter().map(|&format| received(transport, format)).collect();

        let ignored = |kind: &Ignored| {
            let help = "Radio messages that are about no vehicle.";
            registry.counter("fogwarn_messages_ignored_total", help, &[("kind", kind.label())])
        };
        Self {
            received: Transport::ALL.iter().map(by_format).collect(),
            ignored: Ignored::ALL.iter().map(ignored).collect(),
        }
    }

    pub fn received(&self, transport: Transport, format: Format, count: usize) {
        self.received[transport as usize][format as usize].increment(count as u64);
    }

    pub fn ignored(&self, kind: Ignored) {
        self.ignored[kind as usize].increment(1);
    }
}
