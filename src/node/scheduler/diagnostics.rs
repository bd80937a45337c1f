//! What the node has to say about its uplinks: that nothing comes, or that a sender is set up wrongly.

use metrics::Counter;
use tracing::warn;

use crate::engine::MistakeReport;
use crate::runtime::telemetry::{Registry, Throttle};
use crate::types::Mistake;
use crate::types::time::{Micros, SECOND};

/// When the log first says that nothing has been heard, and how often after that.
const FIRST_TIMEOUT: Micros = 20 * SECOND;
const TIMEOUT: Micros = 600 * SECOND;

pub struct UplinkDiagnostics {
    /// By the steady clock. Nothing once a status has come.
    silence_due: Option<Micros>,
    /// By mistake.
    mistakes: Vec<(Counter, Throttle)>,
}

impl UplinkDiagnostics {
    pub fn new(registry: &Registry) -> Self {
        let account = |mistake: &Mistake| {
            let help = "Vehicles whose statuses show that their sender is set up wrongly.";
            let counter =
                registry.counter("fogwarn_sender_mistakes_total", help, &[("mistake", mistake.label())]);
            (counter, Throttle::default())
        };
        Self { silence_due: Some(FIRST_TIMEOUT), mistakes: Mistake::ALL.iter().map(account).collect() }
    }

    pub fn heard(&mut self) {
        self.silence_due = None;
    }

    pub fn after_slot(&mut self, findings: &[MistakeReport], now: Micros) {
        if self.silence_due.is_some_and(|due| now >= due) {
            self.silence_due = Some(now + TIMEOUT);
            warn!(
                "the node has heard nothing since it started, {} s ago; unless the road is empty, check the \
                 listeners, uplink.allow, and that the roadside unit forwards",
                now / SECOND
            );
        }

        for &MistakeReport { mistake, sender, other_sender } in findings {
            let (counter, throttle) = &self.mistakes[mistake as usize];
            counter.increment(1);
            if throttle.permits() {
                warn!(%mistake, peer = %sender, other_peer = other_sender.map(tracing::field::display), "{}", mistake.advice());
            }
        }
    }
}
