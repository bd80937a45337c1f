//! How each of the node's own junctions is doing.

use tracing::{error, info};

use crate::runtime::telemetry::{Registry, Throttle};
use crate::types::signals::{JunctionId, SignalFault};

#[derive(Default)]
pub struct JunctionWatch {
    /// The engine bounds how many there are.
    junctions: Vec<(JunctionId, Option<SignalFault>)>,
    /// What the log says is wrong.
    logged: Vec<(JunctionId, SignalFault)>,
    /// For what goes wrong. That it works again is always logged.
    throttle: Throttle,
}

impl JunctionWatch {
    pub fn after_slot(&mut self, junctions: &[(JunctionId, Option<SignalFault>)]) {
        junctions.clone_into(&mut self.junctions);
        self.logged.retain(|&(junction, fault)| {
            if junctions.contains(&(junction, None)) {
                info!(%junction, "a junction's lights can be gone by again");
            }
            junctions.contains(&(junction, Some(fault)))
        });

        for (junction, fault) in junctions.iter().filter_map(|&(junction, fault)| Some((junction, fault?))) {
            if !self.logged.contains(&(junction, fault)) && self.throttle.permits() {
                error!(%junction, "{}", fault.advice());
                self.logged.push((junction, fault));
            }
        }
    }

    pub fn add_series(&self, scrape: &Registry) {
        for (junction, present) in &self.junctions {
            for &fault in SignalFault::ALL {
                let labels = [("junction", &*junction.to_string()), ("fault", fault.label())];
                let gauge = scrape.gauge(
                    "fogwarn_signal_fault",
                    "1 while a junction's lights have this fault.",
                    &labels,
                );
                gauge.set(u8::from(*present == Some(fault)));
            }
        }
    }
}
