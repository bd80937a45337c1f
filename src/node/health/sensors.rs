//! How each roadside sensor is doing.

use std::collections::BTreeMap;

use tracing::{error, info};

use crate::runtime::telemetry::{Registry, Throttle};
use crate::types::time::{Micros, SECOND};
use crate::types::{Sensor, SensorFault};

const MAX_SENSORS: usize = 64;
/// A sensor that was taken away stops raising its alert after this long.
const MEMORY: Micros = 24 * 3600 * SECOND;
/// The log says so once a sensor has been silent for this long.
const SILENT_AFTER: Micros = 10 * SECOND;

/// Times are by the steady clock.
#[derive(Default)]
pub struct SensorWatch {
    sensors: BTreeMap<Sensor, State>,
}

#[derive(Default)]
struct State {
    last_frame: Micros,
    fault: Option<SensorFault>,
    /// What the log says is wrong with it.
    logged: Option<&'static str>,
    /// For what goes wrong. That it works again is always logged.
    throttle: Throttle,
}

impl SensorWatch {
    /// Notes a frame, even an empty one. In a full table, only one that has been silent makes room.
    pub fn hear(&mut self, sensor: Sensor, now: Micros) {
        if self.sensors.len() >= MAX_SENSORS && !self.sensors.contains_key(&sensor) {
            let silent = self.sensors.iter().filter(|(_, state)| now - state.last_frame > SILENT_AFTER);
            let Some((&stalest, _)) = silent.min_by_key(|(_, state)| state.last_frame) else { return };
            self.sensors.remove(&stalest);
        }
        self.sensors.entry(sensor).or_default().last_frame = now;
    }

    /// `sensor_faults` are what the engine has found.
    pub fn after_slot(&mut self, sensor_faults: &[(Sensor, SensorFault)], now: Micros) {
        self.sensors.retain(|_, state| now - state.last_frame < MEMORY);
        for (sensor, state) in &mut self.sensors {
            state.fault = sensor_faults.iter().find(|(faulty, _)| faulty == sensor).map(|&(_, fault)| fault);
            let is_silent = now - state.last_frame > SILENT_AFTER;
            let wrong = if is_silent {
                Some("a sensor has fallen silent; the node goes on by radio")
            } else {
                state.fault.map(SensorFault::advice)
            };

            match wrong {
                _ if wrong == state.logged => continue,
                Some(what) if state.throttle.permits() => error!(%sensor, "{what}"),
                Some(_) => continue,
                None => info!(%sensor, "a sensor works again"),
            }
            state.logged = wrong;
        }
    }

    pub fn add_series(&self, scrape: &Registry, now: Micros) {
        for (sensor, state) in &self.sensors {
            let sensor = ("sensor", &*sensor.to_string());
            let silence = scrape.gauge(
                "fogwarn_sensor_silence_seconds",
                "Time since a roadside sensor's last frame.",
                &[sensor],
            );
            silence.set(((now - state.last_frame).max(0) / 1000) as f64 / 1e3);

            for &fault in SensorFault::ALL {
                let help = "1 while a sensor's objects are left out for this fault.";
                let gauge = scrape.gauge("fogwarn_sensor_fault", help, &[sensor, ("fault", fault.label())]);
                gauge.set(u8::from(state.fault == Some(fault)));
            }
        }
    }
}
