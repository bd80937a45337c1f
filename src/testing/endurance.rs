//! A node's work with everything on, for days of simulated time: radios, a sensor, a light, a neighbour, a history.
//!
//! A trace's traffic comes lap after lap. Each lap has new ids, new receivers, and a new draw of its road users.

use std::f64::consts::TAU;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::engine::{BudgetStatus, Engine, EngineConfig, WarningModel};
use crate::lab::experiment::{Plan, Scenario};
use crate::lab::offline::SIMULATED;
use crate::lab::simulation::link::{Delay, Link};
use crate::lab::simulation::obu::{Obus, journey_id};
use crate::lab::simulation::receiver::Receivers;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::staging::lights::StagedLight;
use crate::lab::staging::{self, showcase};
use crate::lab::trace::{Journey, Trace, Window};
use crate::safety::Observer;
use crate::settings::Settings;
use crate::store::database::{Now, Retention};
use crate::store::folder::LockedFolder;
use crate::store::history::{Place, Writer};
use crate::store::site;
use crate::types::events::Entry;
use crate::types::signals::SignalMessage;
use crate::types::time::{DAY, Micros, SECOND, micros};
use crate::types::{Format, Origin, Rng, Status};

const LINK: Link = Link { delay: Delay::DSRC, loss: 0.1, bursts: true };
/// Short, so that the history is full well within a week.
const KEEP_DAYS: u16 = 2;
/// The share of the road users that comes at midnight, and at noon.
const NIGHT_AND_NOON: [f64; 2] = [0.1, 1.0];
/// One vehicle in this many is heard only by the neighbour.
const SHARED_EVERY: u64 = 7;

/// The node, and its traffic.
pub struct Run {
    trace: Trace,
    light: StagedLight,
    engine: Engine,
    observer: Observer,
    history: Writer,
    now: Micros,
    rng: Rng,
}

/// What a stretch of time brought.
#[derive(Debug, Default)]
pub struct Stretch {
    /// How many slots were run.
    pub slots: u64,
    /// The engine's time, for all statuses and slots.
    pub busy: Duration,
    /// How many events went into the history.
    pub events: usize,
    /// How far the nuisance budget has raised the threshold, at its end.
    pub raised_by: f32,
    /// The share of recent uneventful passages that were warned, at its end.
    pub nuisance: Option<f32>,
}

impl Run {
    /// It starts at midnight, with nothing learned. Without a trace it has the showcase, which is full of close calls.
    pub fn new(state: &Path, trace: Option<&Path>) -> Result<Self> {
        let read = |path| Trace::read(path, Window::default()).map(showcase::with_a_light);
        let ((trace, light), settings) = (trace.map_or_else(showcase, read)?, Settings::default());
        let mut engine = Engine::new(EngineConfig::new(0.0, 0.0))?;
        engine.collect_shared();
        Ok(Self {
            trace,
            light: light.context("the trace has no place for a light")?,
            observer: Observer::new(*engine.frame(), settings.thresholds()),
            history: Writer::new(
                LockedFolder::of_node(state).into(),
                Retention::new(KEEP_DAYS, settings.history.max_mb),
                Place { here: (0.0, 0.0), of_site: None },
                Now { unix: 0, steady: 0 },
            ),
            engine,
            now: 0,
            rng: Rng::new(1),
        })
    }

    /// Runs whole laps, until this many days have passed since the start.
    pub fn until(&mut self, days: f64) -> Result<Stretch> {
        let mut stretch = Stretch::default();
        while (self.now as f64) < days * DAY as f64 {
            self.lap(&mut stretch);

            let entries = self.observer.take();
            stretch.events += entries.iter().filter(|entry| matches!(entry, Entry::Event(_))).count();
            let now = Now { unix: self.now, steady: self.now };
            self.history.tend(now)?;
            self.history.add(&entries, now)?;
            while self.history.database.prune(now)? {}
            self.history.database.notices.clear();
        }
        let BudgetStatus { raised_by, nuisance, .. } = self.engine.last_slot().budget;
        Ok(Stretch { raised_by, nuisance, ..stretch })
    }

    /// Lets the laps go by unheard, until this many days have passed since the start.
    pub fn skip(&mut self, days: f64) {
        while (self.now as f64) < days * DAY as f64 {
            self.draw_lap();
            self.now += self.lap_length();
        }
    }

    /// In whole slots, and long enough for the last road users to be forgotten.
    fn lap_length(&self) -> Micros {
        let period = self.engine.config().slot_period();
        (micros(self.trace.duration_s()) + 4 * SECOND + period - 1) / period * period
    }

    fn lap(&mut self, stretch: &mut Stretch) {
        let ((journeys, seed), start) = (self.draw_lap(), self.now);
        let obus = Obus {
            frame: *self.engine.frame(),
            epoch: start,
            step_s: self.trace.step_s,
            rate_hz: 10.0,
            format: Format::Protobuf,
            timestamps: true,
            receivers: Receivers::ORDINARY,
            link: LINK,
            sensing: Some(Sensing::USUAL),
            seed,
        };
        let (mut arrivals, mut due) = (obus.drive(&journeys).peekable(), Vec::new());

        let end = start + self.lap_length();
        while self.now < end {
            self.now += self.engine.config().slot_period();
            due.clear();
            due.extend(std::iter::from_fn(|| arrivals.next_if(|(arrived, _)| *arrived <= self.now)));

            let started = Instant::now();
            self.slot(&due, start);
            let observation = self.engine.observe();
            stretch.busy += started.elapsed();
            stretch.slots += 1;
            self.observer.see(observation);
        }
    }

    /// Its road users, and the seed of their receivers.
    fn draw_lap(&mut self) -> (Vec<Journey>, u64) {
        let [night, noon] = NIGHT_AND_NOON;
        let share = night + (noon - night) * (1.0 - (TAU * self.now as f64 / DAY as f64).cos()) / 2.0;
        let last_id = self.now as u64 / 10_000;

        let all = self.trace.journeys.iter().chain(&self.trace.people);
        let drawn = all.filter(|_| self.rng.chance(share));
        let journeys = drawn.map(|journey| Journey { id: last_id + journey.id, ..journey.clone() }).collect();
        (journeys, self.rng.next_u64())
    }

    /// `start` is the lap's. The engine counts what it refuses.
    fn slot(&mut self, arrivals: &[(Micros, Status)], start: Micros) {
        for (arrived, status) in arrivals {
            let is_shared =
                !status.vehicle.is_sensed() && journey_id(status.vehicle).is_multiple_of(SHARED_EVERY);
            let origin = if is_shared { Origin::neighbour("next door") } else { SIMULATED };
            let _ = self.engine.ingest_from(status, origin, *arrived);
        }
        let signal = self.light.signal((self.now - start) as f64 / 1e6, self.engine.frame());
        let _ = self.engine.ingest_signal(&SignalMessage::Signal(signal), SIMULATED, self.now);

        self.engine.run_slot(self.now);
        self.engine.take_shared();
    }

    /// From 0 to 1.
    pub fn site_fullness(&self) -> f64 {
        self.engine.site().lanes.fullness()
    }

    /// As a node does.
    pub fn save_site(&self, file: &Path) -> Result<()> {
        site::write(file, &self.engine.site_snapshot())
    }

    /// The shares of staged crashes that a node with this saved site avoids, and of passages that it bothers.
    /// Each seed is a draw of crashes and of the receivers, which is the same every time.
    pub fn score_site(&self, file: &Path, seeds: u64) -> Result<[f64; 2]> {
        let scenario = Scenario {
            name: String::new(),
            trace: self.trace.clone(),
            config: self.engine.config().clone(),
            model: WarningModel::built_in(),
            site: Some(site::read(file)?),
        };
        let plan = Plan {
            headways_s: Vec::new(),
            losses: Vec::new(),
            link: LINK,
            timestamps: true,
            receivers: Receivers::ORDINARY,
            equipped: None,
            hits_people: false,
            seeds: 0..seeds,
        };
        let tally = staging::run(&plan, &[scenario], true)?[0].tally;
        tally.avoided().zip(tally.nuisance()).map(Into::into).context("the trace has crashes and passages")
    }
}

#[test]
fn the_first_hour_brings_events_and_a_site_that_warns() {
    let folder = tempfile::tempdir().unwrap();
    let mut run = Run::new(folder.path(), None).unwrap();
    let stretch = run.until(1.0 / 24.0).unwrap();
    assert!(stretch.slots >= 36_000 && stretch.events > 0 && !stretch.busy.is_zero(), "{stretch:?}");

    assert!(stretch.raised_by >= 0.0 && stretch.nuisance.is_none_or(|share| share < 0.3), "{stretch:?}");
    assert!(run.site_fullness() > 0.0);
    let site = folder.path().join("site");
    run.save_site(&site).unwrap();
    let [avoided, nuisance] = run.score_site(&site, 5).unwrap();
    assert!(avoided > 0.5 && nuisance < 0.3, "{avoided} {nuisance}");
}

#[test]
fn a_node_that_skips_laps_meets_the_same_traffic_after_them() {
    let folder = tempfile::tempdir().unwrap();
    let [mut heard, mut skipped] = ["a", "b"].map(|name| Run::new(&folder.path().join(name), None).unwrap());
    heard.until(0.005).unwrap();
    skipped.skip(0.005);
    assert_eq!((heard.now, heard.draw_lap().1), (skipped.now, skipped.draw_lap().1));
}
