//! The paper's experiment: precision and recall of each algorithm, over sweeps of headway and loss.

mod score;
mod truth;

use std::sync::Arc;

use anyhow::Result;
pub use score::{Counts, Score, Spread};
use truth::Truth;

use super::offline::{Offline, SIMULATED};
use super::parallel;
use super::simulation::link::{Delay, Link};
use super::simulation::obu::Obus;
use super::trace::Trace;
use crate::engine::{Algorithm, Engine, EngineConfig, Snapshot, WarningModel};
use crate::lab::simulation::receiver::Receivers;
use crate::types::time::micros;
use crate::types::{Format, Severity};

crate::types::labelled! {
    /// An algorithm with the link that it is reached by.
    Contender {
        /// No calibration, in a distant cloud.
        Cbw,
        /// No calibration, at the roadside.
        Fwc,
        /// The paper's Algorithm 1.
        Paper,
        /// Ours.
        Tccw,
    }
}

impl Contender {
    pub fn algorithm(self) -> Algorithm {
        match self {
            Self::Cbw | Self::Fwc => Algorithm::Uncalibrated,
            Self::Paper => Algorithm::Paper,
            Self::Tccw => Algorithm::Tccw,
        }
    }

    pub fn delay(self, roadside: Delay) -> Delay {
        if self == Self::Cbw { Delay::CLOUD } else { roadside }
    }
}

/// A trace, and the settings that it is run at.
pub struct Scenario {
    pub name: String,
    pub trace: Trace,
    pub config: EngineConfig,
    pub model: Arc<WarningModel>,
    /// What the node has learned before the trace starts.
    pub site: Option<Snapshot>,
}

impl Scenario {
    /// An engine with the scenario's model, at a variant of its settings.
    pub fn engine(&self, config: EngineConfig) -> Result<Engine> {
        let mut engine = Engine::new(config)?;
        engine.use_model(self.model.clone());
        self.site.clone().map(|site| engine.restore_site(site)).transpose()?;
        Ok(engine)
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub headways_s: Vec<f64>,
    pub losses: Vec<f64>,
    /// The link while the headway is swept.
    pub link: Link,
    pub timestamps: bool,
    /// For the staged crashes. The paper's experiment has exact readings.
    pub receivers: Receivers,
    /// Also for them: with a sensor, the share of vehicles that has a radio; and whether they hit people.
    pub equipped: Option<f64>,
    pub hits_people: bool,
    pub seeds: std::ops::Range<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub headway_s: f64,
    pub loss: f64,
}

/// One contender at one point of one scenario.
pub struct Run {
    pub scenario: usize,
    pub contender: Contender,
    pub point: Point,
    pub by_seed: Vec<Counts>,
}

impl Plan {
    /// Where a scenario's two sweeps cross.
    pub fn base(&self, scenario: &Scenario) -> Point {
        Point { headway_s: scenario.config.headway_s, loss: self.link.loss }
    }

    fn points(&self, scenario: &Scenario) -> Vec<Point> {
        let base = self.base(scenario);
        let by_headway = self.headways_s.iter().map(|&headway_s| Point { headway_s, ..base });
        let by_loss = self.losses.iter().map(|&loss| Point { loss, ..base });
        let mut points = vec![base];
        for point in by_headway.chain(by_loss) {
            if !points.contains(&point) {
                points.push(point);
            }
        }
        points
    }

    pub fn run(&self, scenarios: &[Scenario]) -> Result<Vec<Run>> {
        let truths = parallel::map(scenarios, |scenario| Truth::new(&scenario.trace, &scenario.config));
        let mut jobs = Vec::new();
        for (index, scenario) in scenarios.iter().enumerate() {
            for point in self.points(scenario) {
                jobs.extend(Contender::ALL.iter().map(|&contender| (index, point, contender)));
            }
        }
        let runs = parallel::map(&jobs, |&(scenario, point, contender)| {
            let once = |seed| self.run_once(&scenarios[scenario], &truths[scenario], contender, point, seed);
            Ok(Run {
                scenario,
                contender,
                point,
                by_seed: self.seeds.clone().map(once).collect::<Result<_>>()?,
            })
        });
        runs.into_iter().collect()
    }

    fn run_once(
        &self,
        scenario: &Scenario,
        truth: &Truth,
        contender: Contender,
        point: Point,
        seed: u64,
    ) -> Result<Counts> {
        let Scenario { trace, config, .. } = scenario;
        let config = EngineConfig {
            algorithm: contender.algorithm(),
            headway_s: point.headway_s,
            min_severity: Severity::Advisory,
            // Not the link's seed, or the paper's draws could be the link's own.
            seed: !seed,
            ..config.clone()
        };
        let (within_slots, rate_hz) = (config.headway_rule().slots, config.slot_hz);
        let mut run = Offline::new(scenario.engine(config)?);
        let link = Link { delay: contender.delay(self.link.delay), loss: point.loss, ..self.link };
        let obus = Obus {
            frame: *run.engine.frame(),
            epoch: 0,
            step_s: trace.step_s,
            rate_hz,
            timestamps: self.timestamps,
            format: Format::Protobuf,
            receivers: Receivers::EXACT,
            sensing: None,
            link,
            seed,
        };

        let mut counts = Counts { expected: truth.expected(within_slots), ..Counts::default() };
        let mut count = |engine: &Engine, time| {
            counts.add_slot(engine, truth.at(time), within_slots);
            Ok::<(), anyhow::Error>(())
        };
        let end = micros(trace.duration_s());
        for (arrived, status) in obus.drive(&trace.journeys).take_while(|(arrived, _)| *arrived <= end) {
            run.feed(&status, SIMULATED, arrived, &mut count)?;
        }
        run.advance(end + 1, &mut count)?;
        Ok(counts)
    }
}

/// The score of a contender over the runs that `keep` chooses, with each seed's counts pooled.
pub fn pooled(runs: &[Run], contender: Contender, keep: impl Fn(&Run) -> bool) -> Score {
    let mut by_seed: Vec<Counts> = Vec::new();
    for run in runs.iter().filter(|run| run.contender == contender && keep(run)) {
        by_seed.resize(run.by_seed.len(), Counts::default());
        by_seed.iter_mut().zip(&run.by_seed).for_each(|(total, counts)| *total += *counts);
    }
    Score::over(&by_seed)
}

/// The three views of the runs. Each row has a label, and a score for each contender.
pub struct Sweeps {
    pub by_scenario: Vec<Row>,
    pub by_headway: Vec<Row>,
    pub by_loss: Vec<Row>,
}

pub type Row = (String, Vec<Score>);

impl Sweeps {
    pub fn new(plan: &Plan, scenarios: &[Scenario], runs: &[Run]) -> Self {
        let row = |label: String, keep: &dyn Fn(&Run, Point) -> bool| {
            let score =
                |&contender| pooled(runs, contender, |run| keep(run, plan.base(&scenarios[run.scenario])));
            (label, Contender::ALL.iter().map(score).collect())
        };
        let scenario = |(index, scenario): (usize, &Scenario)| {
            row(scenario.name.clone(), &|run, base| run.scenario == index && run.point == base)
        };
        let headway = |&headway_s: &f64| {
            row(format!("{headway_s} s"), &|run, base| run.point == Point { headway_s, ..base })
        };
        let loss = |&loss: &f64| row(percent(loss), &|run, base| run.point == Point { loss, ..base });
        Self {
            by_scenario: scenarios.iter().enumerate().map(scenario).collect(),
            by_headway: plan.headways_s.iter().map(headway).collect(),
            by_loss: plan.losses.iter().map(loss).collect(),
        }
    }

    pub fn titled(&self) -> [(&'static str, &[Row]); 3] {
        [("scenario", &self.by_scenario), ("headway", &self.by_headway), ("loss", &self.by_loss)]
    }
}

pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e4).round() / 1e2)
}
