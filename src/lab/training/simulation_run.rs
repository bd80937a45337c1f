//! Turns a trace into labelled encounters: plays it as it is, with staged crashes, and with scripted encounters.

use std::collections::BTreeMap;

use anyhow::Result;

use super::conditions::RunConditions;
use super::encounter::{Kind, LabelledEncounter, time_of};
use super::variety::varied;
use crate::engine::TrainingExample;
use crate::lab::offline::Offline;
use crate::lab::simulation::obu::journey_id;
use crate::lab::staging::crash::{Crash, uneventful};
use crate::lab::staging::drive::Drive;
use crate::lab::staging::people;
use crate::lab::staging::scripts::{Outcome, Setting, improvise};
use crate::lab::staging::shifting::{close_passes, meet_people, passes_clear};
use crate::lab::trace::Journey;
use crate::types::{ConflictClass, Rng};

/// The road is empty for this many ticks between two encounters, so that the node forgets the first.
const PAUSE: i64 = 50;
/// How many encounters are scripted for each vehicle of the trace: on the site that it has taught, and in
/// each of several other conditions with nothing learned.
const KNOWN_SITE_SHARE: f64 = 0.25;
const NEW_SITE_SHARE: f64 = 0.15;
/// The share of crashes that is also played as a near miss.
const NEAR_MISS_SHARE: f64 = 0.3;
const PEOPLE_WITH_RADIOS: f64 = 0.12;

pub struct SimulationRun {
    pub labelled: Vec<LabelledEncounter>,
    /// How many uneventful passages its everyday labelled encounters come from.
    pub passages: usize,
}

/// A part of a trace. Each is in order of their start.
#[derive(Clone, Copy)]
pub struct TraceChunk<'a> {
    pub vehicles: &'a [Drive],
    pub people: &'a [Drive],
}

impl SimulationRun {
    pub fn of(chunk: TraceChunk, class: ConflictClass, rng: &mut Rng) -> Result<Self> {
        match class {
            ConflictClass::Vulnerable => Self::with_people(chunk, rng),
            _ => Self::with_vehicles(&varied(chunk.vehicles, rng), class, rng),
        }
    }

    fn with_vehicles(drives: &[Drive], class: ConflictClass, rng: &mut Rng) -> Result<Self> {
        let mut conditions = RunConditions::draw(class, rng);
        let mut node = conditions.node()?;
        let mut simulation_run = match class {
            ConflictClass::Sensed => {
                everyday(&equipped(drives, rng.between(0.3, 0.7), rng), &mut conditions, &mut node)
            }
            _ => everyday(drives, &mut conditions, &mut node),
        };

        // Scripted drivers go where no real one does, and the site must not learn that.
        node.engine.freeze_site();
        let after = drives.iter().map(Drive::end).max().unwrap_or(0);
        let on_known_site =
            equip_for(class, scripted(drives, KNOWN_SITE_SHARE, Setting::KnownSite, rng), rng);
        simulation_run.labelled.extend(simulate(
            on_known_site,
            Kind::Scripted,
            after,
            &mut conditions,
            &mut node,
        ));

        // The site learns from the crashing vehicles as it did from the everyday ones, so that how much it
        // knows is no feature of a crash.
        let mut node = conditions.node()?;
        let crashes = equip_for(class, shifted(drives, rng), rng);
        simulation_run.labelled.extend(simulate(crashes, Kind::Shifted, 0, &mut conditions, &mut node));

        for setting in
            [Setting::NewSite, Setting::OpenRoad].repeat(if class == ConflictClass::Vehicles { 2 } else { 1 })
        {
            let mut conditions = RunConditions::draw(class, rng);
            let mut node = conditions.node()?;
            node.engine.freeze_site();
            let on_new_site = equip_for(class, scripted(drives, NEW_SITE_SHARE, setting, rng), rng);
            simulation_run.labelled.extend(simulate(
                on_new_site,
                Kind::Scripted,
                0,
                &mut conditions,
                &mut node,
            ));
        }
        Ok(simulation_run)
    }

    fn with_people(TraceChunk { vehicles, people }: TraceChunk, rng: &mut Rng) -> Result<Self> {
        let mut conditions = RunConditions::draw(ConflictClass::Vulnerable, rng);
        let mut node = conditions.node()?;
        let people = equipped(people, PEOPLE_WITH_RADIOS, rng);
        let mut everybody = [vehicles, &people].concat();
        everybody.sort_by_key(|drive| drive.start);
        let mut simulation_run = everyday(&everybody, &mut conditions, &mut node);

        node.engine.freeze_site();
        let after = everybody.iter().map(Drive::end).max().unwrap_or(0);
        let attempt = |_| people::improvise(&vehicles[rng.below(vehicles.len())], rng);
        let mut scripted: Vec<Outcome> =
            (0..6 * vehicles.len()).filter_map(attempt).take(vehicles.len()).collect();
        scripted
            .iter_mut()
            .for_each(|outcome| outcome.drives_mut()[1].has_radio = rng.chance(PEOPLE_WITH_RADIOS));
        simulation_run.labelled.extend(simulate(scripted, Kind::Scripted, after, &mut conditions, &mut node));

        let mut node = conditions.node()?;
        let crashes = meet_people(vehicles, &people, rng, Crash::of);
        let encounters = with_near_misses(crashes, 1.0, rng);
        simulation_run.labelled.extend(simulate(encounters, Kind::Shifted, 0, &mut conditions, &mut node));
        Ok(simulation_run)
    }
}

fn equipped(drives: &[Drive], share: f64, rng: &mut Rng) -> Vec<Drive> {
    drives.iter().map(|drive| Drive { has_radio: rng.chance(share), ..drive.clone() }).collect()
}

/// If one of each two is to be only sensed, takes its radio.
fn equip_for(class: ConflictClass, mut encounters: Vec<Outcome>, rng: &mut Rng) -> Vec<Outcome> {
    if class == ConflictClass::Sensed {
        encounters.iter_mut().for_each(|encounter| encounter.drives_mut()[rng.below(2)].has_radio = false);
    }
    encounters
}

fn everyday(drives: &[Drive], conditions: &mut RunConditions, node: &mut Offline) -> SimulationRun {
    let journeys: Vec<Journey> = drives.iter().map(Drive::journey).collect();
    let examples = conditions.play(node, &journeys);

    let mut by_pair = BTreeMap::<[u64; 2], Vec<&TrainingExample>>::new();
    for example in &examples {
        let mut pair = example.vehicles.map(journey_id);
        pair.sort_unstable();
        by_pair.entry(pair).or_default().push(example);
    }

    let uneventful = uneventful(drives);
    by_pair.retain(|pair, _| pair.iter().all(|id| uneventful.contains(id)));
    let labelled =
        by_pair.values().map(|examples| LabelledEncounter::harmless(Kind::Everyday, examples)).collect();
    SimulationRun { labelled, passages: uneventful.len() }
}

/// Each crash, and for this share of them the same two seconds apart.
fn with_near_misses(crashes: Vec<Crash>, share: f64, rng: &mut Rng) -> Vec<Outcome> {
    let mut encounters = Vec::new();
    for crash in crashes {
        let apart = (rng.between(20.0, 40.0) * rng.sign()) as i64;
        let near_miss = [crash.drives[0].clone(), crash.drives[1].later(apart)];
        if rng.chance(share) && passes_clear(&near_miss, 14) {
            encounters.push(Outcome::Harmless(near_miss));
        }
        encounters.push(Outcome::Crash(crash));
    }
    encounters
}

fn shifted(drives: &[Drive], rng: &mut Rng) -> Vec<Outcome> {
    let mut encounters = with_near_misses(Crash::by_shifting(drives, rng), NEAR_MISS_SHARE, rng);
    encounters.extend(close_passes(drives, rng).into_iter().map(Outcome::Harmless));
    encounters.sort_by_cached_key(|_| rng.next_u64());
    encounters
}

fn scripted(drives: &[Drive], share: f64, setting: Setting, rng: &mut Rng) -> Vec<Outcome> {
    let wanted = (drives.len() as f64 * share).ceil() as usize;
    let attempt = |_| improvise([(); 2].map(|()| &drives[rng.below(drives.len())]), setting, rng);
    (0..20 * wanted).filter_map(attempt).take(wanted).collect()
}

/// Plays encounters one after another, after this tick.
fn simulate(
    mut encounters: Vec<Outcome>,
    kind: Kind,
    mut after: i64,
    conditions: &mut RunConditions,
    node: &mut Offline,
) -> Vec<LabelledEncounter> {
    let (mut journeys, mut spans) = (Vec::new(), Vec::new());
    for encounter in &mut encounters {
        *encounter = encounter.later(after + PAUSE - encounter.ticks().start);
        after = encounter.ticks().end;
        journeys.extend(encounter.drives().iter().map(Drive::journey));
        spans.push(time_of(encounter.ticks().start)..time_of(after));
    }
    let examples = conditions.play(node, &journeys);

    let encounter = |(encounter, span): (&Outcome, std::ops::Range<_>)| {
        let [first, last] =
            [span.start, span.end].map(|time| examples.partition_point(|example| example.at < time));
        let own: Vec<&TrainingExample> = examples[first..last].iter().collect();
        match encounter {
            Outcome::Crash(crash) => LabelledEncounter::crash(kind, crash, &own),
            Outcome::Harmless(_) => LabelledEncounter::harmless(kind, &own),
        }
    };
    encounters.iter().zip(spans).map(encounter).collect()
}
