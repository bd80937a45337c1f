//! What becomes of each warning: it is sent in time, or it is counted as dropped.

use std::sync::Arc;

use metrics::Counter;

use crate::runtime::clock::Clock;
use crate::runtime::telemetry::{Drops, Registry};
use crate::types::time::{MILLISECOND, Micros};
use crate::types::{DropReason, Kind, Severity, Source, Warning};

#[derive(Clone)]
pub struct DownlinkMetrics {
    clock: Arc<Clock>,
    drops: Arc<Drops>,
    /// By severity, then kind.
    sent: Vec<Vec<Counter>>,
}

impl DownlinkMetrics {
    pub fn new(clock: Arc<Clock>, drops: Arc<Drops>, registry: &Registry) -> Self {
        let counter = |severity: Severity, kind: Kind| {
            let help = "Warnings handed to the network, repeats included.";
            let labels = [("severity", severity.label()), ("kind", kind.label())];
            registry.counter("fogwarn_warnings_sent_total", help, &labels)
        };
        let by_kind = |&severity| Kind::ALL.iter().map(|&kind| counter(severity, kind)).collect();
        Self { clock, drops, sent: Severity::ALL.iter().map(by_kind).collect() }
    }

    /// Whether it is too late for a warning that was due at the steady time `slot`.
    pub fn is_stale(&self, warning: &Warning, slot: Micros) -> bool {
        self.clock.steady() - slot > Micros::from(warning.valid_for_ms) * MILLISECOND
    }

    pub fn sent(&self, warnings: &[Warning]) {
        for warning in warnings {
            self.sent[warning.severity as usize][warning.kind as usize].increment(1);
        }
    }

    pub fn dropped(&self, reason: DropReason, count: usize, to: Option<Source>) {
        self.drops.count(reason, count, to.map(Into::into));
    }
}
