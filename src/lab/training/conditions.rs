//! The conditions of one run. They vary widely, so that a model cannot lean on any one of them.

use anyhow::Result;

use crate::delay::Stable;
use crate::engine::{Engine, EngineConfig, TrainingExample};
use crate::lab::offline::{Offline, SIMULATED};
use crate::lab::simulation::link::{Delay, Link};
use crate::lab::simulation::obu::Obus;
use crate::lab::simulation::receiver::Receivers;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::staging::drive::TICK_S;
use crate::lab::trace::Journey;
use crate::types::{ConflictClass, Format, Rng};

pub struct RunConditions {
    receivers: Receivers,
    link: Link,
    sensing: Option<Sensing>,
    /// The decisions that are learned from.
    class: ConflictClass,
    config: EngineConfig,
    rng: Rng,
}

impl RunConditions {
    pub fn draw(class: ConflictClass, rng: &mut Rng) -> Self {
        let location_ms = rng.scale_between(5.0, 150.0);
        let law = Stable { location_ms, scale_ms: location_ms * rng.between(0.05, 0.25), ..Stable::PAPER };
        let link = Link { delay: Delay::Law(law), loss: rng.between(0.0, 0.15), bursts: rng.chance(0.5) };

        let slot_hz = if rng.chance(0.06) { [1.0, 1.0, 2.0, 5.0][rng.below(4)] } else { 10.0 };
        // The law is known, and fitting it again would take most of the time.
        let config =
            EngineConfig { slot_hz, law, refit: false, range_m: 20_000.0, ..EngineConfig::new(0.0, 0.0) };
        let sensing = (class != ConflictClass::Vehicles).then(|| sensing(rng));
        Self { receivers: receivers(rng), link, sensing, class, config, rng: rng.fork() }
    }

    /// A node in these conditions that knows nothing yet, and answers no question.
    pub fn node(&self) -> Result<Offline> {
        let mut engine = Engine::new(self.config.clone())?;
        engine.collect_training_examples();
        Ok(Offline::new(engine))
    }

    /// Lets a node hear these vehicles. Returns each decision that fell due.
    pub fn play(&mut self, node: &mut Offline, journeys: &[Journey]) -> Vec<TrainingExample> {
        let obus = Obus {
            frame: *node.engine.frame(),
            epoch: 0,
            step_s: TICK_S,
            rate_hz: 10.0,
            timestamps: true,
            format: Format::Protobuf,
            receivers: self.receivers,
            link: self.link,
            sensing: self.sensing,
            seed: self.rng.next_u64(),
        };
        for (arrived, status) in obus.drive(journeys) {
            let Ok(()) = node.feed(&status, SIMULATED, arrived, |_, _| Ok::<_, std::convert::Infallible>(()));
        }
        let mut examples = node.engine.take_training_examples();
        examples.retain(|example| example.class == self.class);
        examples
    }
}

fn receivers(rng: &mut Rng) -> Receivers {
    // Some fleets have one make of receiver, well installed. Most are mixed.
    let is_uniform = rng.chance(0.35);
    let mut share =
        |most: f64| if is_uniform { rng.between(0.0, most / 5.0) } else { rng.between(0.0, most) };
    let faults = Receivers {
        spread: share(0.9),
        jumps_each_s: share(1.0 / 60.0),
        without_inertia: share(0.4),
        restless: share(0.6),
        triggered: share(0.4),
        ..Receivers::EXACT
    };
    Receivers {
        error_m: if is_uniform { rng.between(0.05, 0.8) } else { rng.scale_between(0.4, 1.6) },
        wander_s: rng.scale_between(12.0, 90.0),
        noise_m: rng.scale_between(0.01, 0.1),
        noise: rng.scale_between(0.4, 1.8),
        shadows_each_s: rng.between(0.0, 1.0 / 50.0),
        new_ids_each_s: rng.between(0.0, 1.0 / 100.0),
        stating: if rng.chance(if is_uniform { 0.6 } else { 0.15 }) { 0.0 } else { rng.between(0.5, 1.0) },
        odd: rng.between(0.0, 0.2),
        ..faults
    }
}

fn sensing(rng: &mut Rng) -> Sensing {
    Sensing {
        // Most of a wide scene is out of a real sensor's sight, and would teach nothing.
        range_m: if rng.chance(0.6) { 20_000.0 } else { rng.between(50.0, 110.0) as f32 },
        latency_s: rng.scale_between(0.04, 0.25),
        noise: rng.scale_between(0.5, 1.6),
        hidden_each_s: rng.between(0.0, 1.0 / 15.0),
        forgets: rng.unit(),
        unclassified: rng.between(0.0, 0.15),
        flicker: rng.between(0.0, 0.1),
        states_error: rng.chance(0.5),
        ..Sensing::USUAL
    }
}
