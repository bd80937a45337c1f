//! Applies a changed configuration to the running node.

use std::sync::{Arc, Mutex};

use metrics::Gauge;
use tracing::{error, info, warn};

use super::scheduler::Retuning;
use super::system::lock;
use super::web::Map;
use crate::settings::{BadSettings, Networks, Settings};

/// The settings in force, and the parts that take new ones while they run.
pub struct Reloader {
    pub settings: Settings,
    pub new_config: Arc<Mutex<Option<Retuning>>>,
    pub allowed: Arc<Mutex<Networks>>,
    pub map: Arc<Map>,
    pub accepted: Gauge,
}

/// `running`, with those of the `wanted` settings that need no restart.
fn live(running: &Settings, wanted: &Settings) -> Settings {
    let mut settings = running.clone();
    let (algorithm, slot_hz) = (running.engine.algorithm, running.engine.slot_hz);
    settings.engine = crate::settings::Engine { algorithm, slot_hz, ..wanted.engine.clone() };
    settings.node.range_m = wanted.node.range_m;
    settings.uplink.allow.clone_from(&wanted.uplink.allow);
    settings.delay.refit = wanted.delay.refit;
    settings.downlink.min_severity = wanted.downlink.min_severity;
    settings.http.map = wanted.http.map;
    settings
}

fn differences(a: &Settings, b: &Settings) -> String {
    let b = b.flattened();
    let changed = a.flattened().into_iter().filter(|(key, value)| b.get(key) != Some(value));
    changed.map(|(key, _)| key).collect::<Vec<_>>().join(", ")
}

impl Reloader {
    /// A bad configuration is refused as a whole, and the old settings stay.
    pub fn reload(&mut self, wanted: Result<Settings, BadSettings>) {
        let outcome = wanted.and_then(|wanted| self.apply(&wanted));
        self.accepted.set(u8::from(outcome.is_ok()));
        if let Err(fault) = outcome {
            error!("the new configuration is refused, and the old one stays: {fault}");
        }
    }

    fn apply(&mut self, wanted: &Settings) -> Result<(), BadSettings> {
        wanted.required_position()?;
        let settings = live(&self.settings, wanted);
        let config = settings.engine_at(settings.required_position()?);
        config.validate().map_err(|error| BadSettings(error.to_string()))?;

        let model = settings.model()?;
        *lock(&self.new_config) = Some(Retuning { config, model });
        *lock(&self.allowed) = settings.allowed();
        self.map.enable(settings.http.map);

        info!(changed = differences(&self.settings, &settings), "reloaded");
        if settings != *wanted {
            warn!(
                "these settings need a restart, and are not yet in force: {}",
                differences(&settings, wanted)
            );
        }
        self.settings = settings;
        Ok(())
    }
}
