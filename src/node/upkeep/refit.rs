//! Refits the delay law off the slot's thread, and shows the law in the metrics.

use metrics::{Counter, Gauge};

use super::worker::Worker;
use crate::delay::{Expectation, Refit};
use crate::engine::LinkModel;
use crate::runtime::telemetry::Registry;

pub struct Refitter {
    worker: Worker<Refit, Option<Expectation>>,
    law: [Gauge; 5],
    good: Counter,
    bad: Counter,
}

impl Refitter {
    pub fn start(link: &mut LinkModel, registry: &Registry) -> std::io::Result<Self> {
        let law = [
            ("fogwarn_delay_law_alpha", "The delay law in force: the weight of its tails."),
            ("fogwarn_delay_law_beta", "The delay law in force: its skew."),
            ("fogwarn_delay_law_scale_seconds", "The delay law in force: its scale."),
            ("fogwarn_delay_law_location_seconds", "The delay law in force: its location, in the S0 form."),
            (
                "fogwarn_delay_law_median_seconds",
                "The delay that is assumed for a status without a timestamp.",
            ),
        ];
        let fits = |outcome| {
            let help = "Refits of the delay law. A bad one leaves the last good one in force.";
            registry.counter("fogwarn_delay_fits_total", help, &[("outcome", outcome)])
        };
        let refitter = Self {
            worker: Worker::start("fit", Refit::run)?,
            law: law.map(|(name, help)| registry.gauge(name, help, &[])),
            good: fits("good"),
            bad: fits("bad"),
        };
        link.deferred = true;
        refitter.show(&link.expected);
        Ok(refitter)
    }

    /// Hands over a refit that is due, and takes up one that is done.
    pub fn tend(&self, link: &mut LinkModel) {
        if let Some(refit) = link.pending.take() {
            self.worker.offer(refit);
        }
        match self.worker.result() {
            Some(Some(expected)) => {
                self.show(&expected);
                self.good.increment(1);
                link.expected = expected;
            }
            Some(None) => self.bad.increment(1),
            None => {}
        }
    }

    fn show(&self, Expectation { law, median, .. }: &Expectation) {
        let values = [law.alpha, law.beta, law.scale_ms / 1e3, law.location_ms / 1e3, *median as f64 / 1e6];
        self.law.iter().zip(values).for_each(|(gauge, value)| gauge.set(value));
    }
}
