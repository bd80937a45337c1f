//! The conditions of one run. They vary widely, so that a model cannot lean on any one of them.

use crate::delay::Stable;
use crate::engine::EngineConfig;
use crate::lab::simulation::link::{Delay, Link};
use crate::lab::simulation::obu::Obus;
use crate::lab::simulation::receiver::Receivers;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::staging::drive::{Drive, TICK_S};
use crate::lab::staging::scripts::Outcome;
use crate::types::{ConflictClass, Format, Frame, Rng};

/// The share of runs with a sensor: that corrects vehicles which all have radios, and that watches people.
const WITH_A_SENSOR: [f64; 2] = [0.25, 0.7];
/// The share of people with a radio, where there is a sensor. Elsewhere the node knows only those.
const PEOPLE_WITH_RADIOS: f64 = 0.12;

#[derive(Clone)]
pub struct RunConditions {
    /// The decisions that are learned from.
    pub class: ConflictClass,
    pub config: EngineConfig,
    pub receivers: Receivers,
    pub link: Link,
    pub sensing: Option<Sensing>,
    /// Whether some staged encounters get a red light.
    pub has_lights: bool,
}

impl RunConditions {
    /// Those under which held-out traffic is played.
    pub fn usual(class: ConflictClass) -> Self {
        Self {
            class,
            // The law is known, and fitting it again would take most of the time.
            config: EngineConfig { refit: false, range_m: 20_000.0, ..EngineConfig::new(0.0, 0.0) },
            receivers: Receivers::SMOOTH,
            link: Link { delay: Delay::DSRC, loss: 0.1, bursts: true },
            sensing: (class != ConflictClass::Vehicles).then_some(Sensing::USUAL),
            has_lights: false,
        }
    }

    /// Few nodes have slow slots, so only a run that `is_short` may.
    pub fn draw(class: ConflictClass, is_short: bool, rng: &mut Rng) -> Self {
        let location_ms = rng.scale_between(5.0, 150.0);
        let law = Stable { location_ms, scale_ms: location_ms * rng.between(0.05, 0.25), ..Stable::PAPER };
        let slot_hz = if is_short && rng.chance(0.1) { [1.0, 1.0, 2.0, 5.0][rng.below(4)] } else { 10.0 };
        let has_sensor = match class {
            ConflictClass::Vehicles => rng.chance(WITH_A_SENSOR[0]),
            ConflictClass::Vulnerable => rng.chance(WITH_A_SENSOR[1]),
            _ => true,
        };

        let mut conditions =
            Self { sensing: has_sensor.then(|| sensing(rng)), has_lights: true, ..Self::usual(class) };
        (conditions.config.slot_hz, conditions.config.law, conditions.link.delay) =
            (slot_hz, law, Delay::Law(law));
        conditions.draw_other_receivers(rng);
        conditions
    }

    pub fn draw_other_receivers(&mut self, rng: &mut Rng) {
        (self.link.loss, self.link.bursts) = (rng.between(0.0, 0.15), rng.chance(0.5));
        self.receivers = receivers(rng);
        if self.class == ConflictClass::Vulnerable && self.sensing.is_none() {
            self.receivers.triggered = rng.between(0.0, 0.8);
        }
    }

    /// As on a test track: the readings are right or nearly so, but the units may state an error up to this.
    pub fn draw_accurate_receivers(&mut self, max_stated_m: f64, rng: &mut Rng) {
        let least_stated_m = rng.between(0.3, max_stated_m + 0.3).min(max_stated_m);
        let is_exact = rng.chance(0.5);
        let (error_m, noise) =
            if is_exact { (0.0, 0.0) } else { (rng.between(0.0, 0.3), rng.between(0.3, 1.2)) };
        self.receivers = Receivers {
            error_m,
            noise,
            noise_m: 0.03 * noise,
            stating: 1.0,
            least_stated_m,
            ..Receivers::EXACT
        };
        self.link.loss = if is_exact { 0.0 } else { 0.03 };
    }

    /// The road users of everyday traffic, each with a radio or without, in order of their start.
    pub fn equip(&self, vehicles: &[Drive], people: &[Drive], rng: &mut Rng) -> Vec<Drive> {
        let share = if self.class == ConflictClass::Sensed { rng.between(0.3, 0.7) } else { 1.0 };
        let people = if self.class == ConflictClass::Vulnerable { people } else { &[] };
        let equipped = |drive: &Drive| {
            let has_radio =
                if drive.road_user.is_person() { self.person_has_radio(rng) } else { rng.chance(share) };
            Drive { has_radio, ..drive.clone() }
        };
        let mut everybody: Vec<Drive> = vehicles.iter().chain(people).map(equipped).collect();
        everybody.sort_by_key(|drive| drive.start);
        everybody
    }

    /// The same for staged pairs, whose person comes second.
    pub fn equip_pairs(&self, mut encounters: Vec<Outcome>, rng: &mut Rng) -> Vec<Outcome> {
        for drives in encounters.iter_mut().map(Outcome::drives_mut) {
            match self.class {
                ConflictClass::Sensed => drives[rng.below(2)].has_radio = false,
                ConflictClass::Vulnerable => drives[1].has_radio = self.person_has_radio(rng),
                _ => {}
            }
        }
        encounters
    }

    fn person_has_radio(&self, rng: &mut Rng) -> bool {
        self.sensing.is_none() || rng.chance(PEOPLE_WITH_RADIOS)
    }

    pub fn obus(&self, frame: Frame, seed: u64) -> Obus {
        let Self { receivers, link, sensing, .. } = *self;
        Obus {
            frame,
            epoch: 0,
            step_s: TICK_S,
            rate_hz: 10.0,
            timestamps: true,
            format: Format::Protobuf,
            receivers,
            link,
            sensing,
            seed,
        }
    }
}

fn receivers(rng: &mut Rng) -> Receivers {
    // Some fleets have one make of receiver, well installed. Most are mixed.
    let is_uniform = rng.chance(0.25);
    let mut share =
        |most: f64| if is_uniform { rng.between(0.0, most / 5.0) } else { rng.between(0.0, most) };
    let faults = Receivers {
        jumps_each_s: share(1.0 / 60.0),
        without_inertia: share(0.4),
        restless: share(0.6),
        triggered: share(0.4),
        ..Receivers::EXACT
    };
    Receivers {
        error_m: if is_uniform { rng.between(0.05, 0.8) } else { rng.scale_between(0.5, 1.5) },
        spread: if is_uniform { rng.between(0.0, 0.2) } else { rng.between(0.3, 0.8) },
        wander_s: rng.scale_between(12.0, 60.0),
        is_smooth: rng.chance(0.55),
        candour: rng.scale_between(0.6, 1.3),
        noise_m: rng.scale_between(0.01, 0.1),
        noise: rng.scale_between(0.4, 1.8),
        shadows_each_s: rng.between(0.0, 1.0 / 50.0),
        new_ids_each_s: rng.between(0.0, 1.0 / 100.0),
        stating: if rng.chance(if is_uniform { 0.6 } else { 0.15 }) { 0.0 } else { rng.between(0.3, 1.0) },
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
