//! Applies a changed configuration to the running node.

use std::sync::atomic::Ordering;

use tracing::{error, info, warn};

use super::{Node, lock};
use crate::settings::{BadSettings, Settings};

/// `running`, with those of the `wanted` settings that need no restart.
fn live(running: &Settings, wanted: &Settings) -> Settings {
    let mut settings = running.clone();
    let (algorithm, slot_hz) = (running.engine.algorithm, running.engine.slot_hz);
    settings.engine = crate::settings::Engine { algorithm, slot_hz, ..wanted.engine };
    settings.node.range_m = wanted.node.range_m;
    settings.uplink.allow.clone_from(&wanted.uplink.allow);
    settings.delay.refit = wanted.delay.refit;
    settings.downlink.min_severity = wanted.downlink.min_severity;
    settings.http.map = wanted.http.map;
    settings
}

fn differences(a: &Settings, b: &Settings) -> String {
    let b = b.flattened();
    a.flattened()
        .into_iter()
        .filter(|(key, value)| b.get(key) != Some(value))
        .map(|(key, _)| key)
        .collect::<Vec<_>>()
        .join(", ")
}

impl Node {
    /// A bad configuration is refused as a whole, and the old settings stay.
    pub fn reload(&mut self, wanted: Result<Settings, BadSettings>) {
        let checked = wanted.and_then(|wanted| {
            let settings = live(&self.settings, &wanted);
            let config = settings.engine_at(wanted.required_position().and(settings.required_position())?);
            config.validate().map_err(|error| BadSettings(error.to_string()))?;
            Ok((wanted, settings, config))
        });
        self.shared.metrics.reload_ok.set(u8::from(checked.is_ok()));
        let (wanted, settings, config) = match checked {
            Ok(checked) => checked,
            Err(fault) => return error!("the new configuration is refused, and the old one stays: {fault}"),
        };
        *lock(&self.shared.new_config) = Some(config);
        *lock(&self.shared.allowed) = settings.allowed();
        self.shared.map.enabled.store(settings.http.map, Ordering::Relaxed);
        info!(changed = differences(&self.settings, &settings), "reloaded");
        if settings != wanted {
            warn!(
                "these settings need a restart, and are not yet in force: {}",
                differences(&settings, &wanted)
            );
        }
        self.settings = settings;
    }
}
