//! The two figures that a driver cares about: crashes avoided, and needless warnings.
//!
//! Crashes are staged. Two recorded paths are shifted in time until they hit, so neither driver reacts.

mod drive;

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use drive::{Drive, TICK_S};

use super::experiment::{Contender, Plan, Scenario};
use super::offline::{Offline, SIMULATED};
use super::parallel;
use super::simulation::link::Link;
use super::simulation::obu::{Obus, Receivers};
use super::trace::Journey;
use crate::engine::{Engine, EngineConfig};
use crate::model::time::micros;
use crate::model::{Format, Rng, Severity};

/// In ticks: from the warning to the brakes, how early a warning can be and still be about a crash, and
/// how long both vehicles must have been in view.
const REACTION: i64 = 12;
const RELEVANT: i64 = 50;
const IN_VIEW: i64 = 30;
/// The road is empty for this long between two staged crashes.
const PAUSE: i64 = 100;
const BRAKING_MPS2: f32 = 5.0;
const CRASH_MPS: f32 = 5.0;
/// Two paths that come this close can be made to hit.
const SAME_PLACE_M: f32 = 2.5;
/// How many partners are tried for one vehicle.
const TRIES: usize = 200;
const SENSITIVITIES: [f64; 7] = [0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub crashes: u64,
    pub avoided: u64,
    pub passages: u64,
    pub bothered: u64,
}

impl Tally {
    /// Nothing if no crash could be staged.
    pub fn avoided(&self) -> Option<f64> {
        (self.crashes > 0).then(|| self.avoided as f64 / self.crashes as f64)
    }

    pub fn nuisance(&self) -> Option<f64> {
        (self.passages > 0).then(|| self.bothered as f64 / self.passages as f64)
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), |a, b| Self {
            crashes: a.crashes + b.crashes,
            avoided: a.avoided + b.avoided,
            passages: a.passages + b.passages,
            bothered: a.bothered + b.bothered,
        })
    }
}

/// One contender at one sensitivity on one scenario, over all seeds.
pub struct Trial {
    pub scenario: usize,
    pub contender: Contender,
    pub sensitivity: f64,
    pub tally: Tally,
}

/// Every contender at the configured sensitivity, and ours at others too, on each trace of 10 Hz or more.
pub fn run(plan: &Plan, scenarios: &[Scenario]) -> Result<Vec<Trial>> {
    let fine: Vec<usize> =
        (0..scenarios.len()).filter(|&k| scenarios[k].trace.step_s <= TICK_S * 1.01).collect();
    let mut trials = Vec::new();
    for scenario in fine {
        let Scenario { trace, config, .. } = &scenarios[scenario];
        let drives: Vec<Drive> = trace.journeys.iter().filter_map(Drive::new).collect();
        let (everyday, uneventful) = (
            drives.iter().map(|drive| drive.journey_until(drive.end())).collect::<Vec<_>>(),
            uneventful(&drives),
        );
        let stagings: Vec<(u64, Staging)> =
            plan.seeds.clone().map(|seed| (seed, Staging::new(&drives, seed))).collect();

        let others = SENSITIVITIES.into_iter().filter(|&sensitivity| sensitivity != config.sensitivity);
        let mut jobs: Vec<_> =
            Contender::ALL.iter().map(|&contender| (contender, config.sensitivity)).collect();
        jobs.extend(others.map(|sensitivity| (Contender::Tccw, sensitivity)));
        jobs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let done = parallel::map(&jobs, |&(contender, sensitivity)| {
            let config = EngineConfig {
                algorithm: contender.algorithm(),
                sensitivity,
                min_severity: Severity::Warning,
                ..config.clone()
            };
            let link = Link { delay: contender.delay(plan.link.delay), ..plan.link };
            let once = |(seed, staging): &(u64, Staging)| {
                let warned = |journeys| Warned::raised(journeys, &config, link, plan.timestamps, *seed);
                let (needless, staged) = (warned(&everyday)?, warned(&staging.journeys)?);
                let bothered: HashSet<u64> = needless.0.keys().map(|&(vehicle, _)| vehicle).collect();
                Ok(Tally {
                    crashes: staging.crashes.len() as u64,
                    avoided: staging.crashes.iter().filter(|crash| crash.is_avoided(&staged)).count() as u64,
                    passages: uneventful.len() as u64,
                    bothered: uneventful.intersection(&bothered).count() as u64,
                })
            };
            Ok(Trial {
                scenario,
                contender,
                sensitivity,
                tally: stagings.iter().map(once).sum::<Result<Tally>>()?,
            })
        });
        trials.extend(done.into_iter().collect::<Result<Vec<_>>>()?);
    }
    Ok(trials)
}

/// Each contender and sensitivity, pooled over the scenarios.
pub fn pooled(trials: &[Trial]) -> Vec<(Contender, f64, Tally)> {
    let first = trials.iter().take_while(|trial| trial.scenario == trials[0].scenario);
    let pool = |&Trial { contender, sensitivity, .. }: &Trial| {
        let same =
            trials.iter().filter(|trial| (trial.contender, trial.sensitivity) == (contender, sensitivity));
        (contender, sensitivity, same.map(|trial| trial.tally).sum())
    };
    first.map(pool).collect()
}

/// A pooled row as text: algorithm, sensitivity, avoided and nuisance.
pub fn cells((contender, sensitivity, tally): &(Contender, f64, Tally)) -> [String; 4] {
    let percent = |share: Option<f64>| share.map_or("-".into(), |share| format!("{:.1}%", share * 100.0));
    let sensitivity = if *contender == Contender::Tccw { sensitivity.to_string() } else { String::new() };
    [contender.to_string(), sensitivity, percent(tally.avoided()), percent(tally.nuisance())]
}

/// The vehicles that do not crash in the trace as it is. `drives` are in order of their start.
fn uneventful(drives: &[Drive]) -> HashSet<u64> {
    let mut ids: HashSet<u64> = drives.iter().map(|drive| drive.id).collect();
    for (index, a) in drives.iter().enumerate() {
        for b in drives[index + 1..].iter().take_while(|b| b.start < a.end()) {
            if a.contact(b).is_some_and(|contact| contact.closing_mps >= CRASH_MPS) {
                ids.retain(|&id| id != a.id && id != b.id);
            }
        }
    }
    ids
}

/// For a vehicle and the one that it was warned of: the ticks of the warnings.
struct Warned(HashMap<(u64, u64), Vec<i64>>);

impl Warned {
    fn raised(
        journeys: &[Journey],
        config: &EngineConfig,
        link: Link,
        timestamps: bool,
        seed: u64,
    ) -> Result<Self> {
        let (mut run, mut warned) =
            (Offline::new(Engine::new(config.clone())?), HashMap::<_, Vec<i64>>::new());
        let frame = *run.engine.frame();
        let obus = Obus {
            frame,
            epoch: 0,
            step_s: TICK_S,
            rate_hz: 10.0,
            timestamps,
            format: Format::Protobuf,
            receivers: Receivers::Good,
            link,
            seed,
        };
        let mut note = |engine: &Engine, time| {
            for (warning, _) in engine.last_slot().warnings() {
                let tick = crate::model::time::next_multiple(time, micros(TICK_S)) / micros(TICK_S);
                warned.entry((warning.vehicle.number, warning.other_vehicle.number)).or_default().push(tick);
            }
            anyhow::Ok(())
        };
        obus.drive(journeys)
            .try_for_each(|(arrived, status)| run.feed(&status, SIMULATED, arrived, &mut note))?;
        Ok(Self(warned))
    }
}

struct Crash {
    drives: [Drive; 2],
    tick: i64,
}

impl Crash {
    /// Shifts `b` so that the two are at one of the places where their paths meet at the same time.
    fn stage(a: &Drive, b: &Drive, rng: &mut Rng) -> Option<Self> {
        let (mut shift, mut meetings) = (None, 0.0);
        for (tick, first) in (a.start..).zip(&a.states).step_by(3) {
            for (other_tick, second) in (b.start..).zip(&b.states).step_by(3) {
                if (first.place - second.place).length() < SAME_PLACE_M {
                    meetings += 1.0;
                    shift = if rng.chance(1.0 / meetings) { Some(tick - other_tick) } else { shift };
                }
            }
        }
        let b = b.later(shift?);
        let contact = a.contact(&b).filter(|contact| {
            contact.closing_mps >= CRASH_MPS && contact.tick - a.start.max(b.start) >= IN_VIEW
        })?;
        Some(Self { drives: [a.clone(), b], tick: contact.tick })
    }

    /// Whether the two miss each other if one warned driver brakes, or both do.
    fn is_avoided(&self, warned: &Warned) -> bool {
        let [a, b] = [0, 1].map(|side| {
            let (own, other) = (&self.drives[side], &self.drives[1 - side]);
            let mut ticks = warned.0.get(&(own.id, other.id)).into_iter().flatten();
            let first = ticks.find(|&&tick| (0..=RELEVANT).contains(&(self.tick - tick)));
            [own.clone()]
                .into_iter()
                .chain(first.map(|tick| own.braking(tick + REACTION, BRAKING_MPS2)))
                .collect::<Vec<_>>()
        });
        a.iter().any(|a| b.iter().any(|b| a.contact(b).is_none()))
    }
}

/// The earlier half of the vehicles as they drove, then crashes made of the later half, one after another.
struct Staging {
    journeys: Vec<Journey>,
    crashes: Vec<Crash>,
}

impl Staging {
    fn new(drives: &[Drive], seed: u64) -> Self {
        let (watched, later) = drives.split_at(drives.len() / 2);
        let mut staging = Self {
            journeys: watched.iter().map(|drive| drive.journey_until(drive.end())).collect(),
            crashes: Vec::new(),
        };
        let (mut rng, mut free_from) = (Rng::new(!seed), watched.iter().map(Drive::end).max().unwrap_or(0));
        let mut unused: Vec<&Drive> = later.iter().collect();
        unused.sort_by_cached_key(|_| rng.next_u64());
        while let Some(a) = unused.pop() {
            let mut partners = unused.iter().enumerate().take(TRIES).filter(|(_, b)| b.id != a.id);
            let Some((index, crash)) =
                partners.find_map(|(index, b)| Some((index, Crash::stage(a, b, &mut rng)?)))
            else {
                continue;
            };
            unused.remove(index);
            let shift = free_from + PAUSE - crash.drives[0].start.min(crash.drives[1].start);
            let crash =
                Crash { drives: crash.drives.map(|drive| drive.later(shift)), tick: crash.tick + shift };
            free_from = crash.tick;
            staging.journeys.extend(crash.drives.iter().map(|drive| drive.journey_until(crash.tick)));
            staging.crashes.push(crash);
        }
        staging
    }
}
