//! Counts what is discarded, and logs each reason now and then.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

use tracing::{debug, info, warn};

use super::Shared;
use super::metrics::Metrics;
use crate::model::time::{Micros, SECOND};
use crate::model::{DropReason, Source};

const LOG_EVERY: Micros = 10 * SECOND;

/// Says yes once in a while.
pub struct Throttle(AtomicI64);

impl Default for Throttle {
    fn default() -> Self {
        Self(AtomicI64::new(Micros::MIN))
    }
}

impl Throttle {
    pub fn permits(&self, now: Micros) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |next| (now >= next).then_some(now + LOG_EVERY)).is_ok()
    }
}

pub struct Drops(Vec<(metrics::Counter, AtomicU64, Throttle)>);

impl Drops {
    /// Each reason that has occurred, and how often.
    pub fn totals(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let totals = DropReason::ALL
            .iter()
            .zip(&self.0)
            .map(|(reason, (_, total, _))| (reason.label(), total.load(Relaxed)));
        totals.filter(|&(_, total)| total > 0)
    }

    pub fn new(metrics: &Metrics) -> Self {
        let counter = |reason: &DropReason| {
            let labels = [("reason", reason.label())];
            metrics.registry.counter("fogwarn_dropped_total", "Input and output that was discarded.", &labels)
        };
        Self(
            DropReason::ALL
                .iter()
                .map(|reason| (counter(reason), AtomicU64::new(0), Throttle::default()))
                .collect(),
        )
    }
}

impl Shared {
    /// `peer` is whoever the discarded thing came from or was meant for.
    pub fn discard(&self, reason: DropReason, count: usize, peer: Option<Source>) {
        if count == 0 {
            return;
        }
        let (counter, total, throttle) = &self.drops.0[reason as usize];
        counter.increment(count as u64);
        let total = total.fetch_add(count as u64, Relaxed) + count as u64;
        if throttle.permits(self.clock.steady()) {
            let peer = peer.map(tracing::field::display);
            match reason {
                // A healthy site has these all day.
                DropReason::Duplicate | DropReason::OutOfOrder => debug!(%reason, peer, total, "dropped"),
                DropReason::OutOfRange | DropReason::NoRsu => info!(%reason, peer, total, "dropped"),
                _ => warn!(%reason, peer, total, "dropped"),
            }
        }
    }
}
