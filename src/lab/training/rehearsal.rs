//! Turns a trace into lessons: plays it as it is, with staged crashes, and with scripted encounters.

use std::collections::BTreeMap;

use anyhow::Result;

use super::lesson::{Kind, Lesson, time_of};
use super::variety::varied;
use super::world::World;
use crate::engine::Question;
use crate::lab::offline::Offline;
use crate::lab::simulation::obu::journey_id;
use crate::lab::staging::crash::{Crash, uneventful};
use crate::lab::staging::drive::Drive;
use crate::lab::staging::people;
use crate::lab::staging::scripts::{Outcome, Setting, improvise};
use crate::lab::staging::shifting::{close_passes, meet_people, passes_clear};
use crate::lab::trace::Journey;
use crate::model::{Rng, Sort};

/// The road is empty for this many ticks between two encounters, so that the node forgets the first.
const PAUSE: i64 = 50;
/// How many encounters are scripted for each vehicle of the trace: on the site that it has taught, and in
/// each of several other worlds with nothing learned.
const KNOWN_SITE_SHARE: f64 = 0.25;
const NEW_SITE_SHARE: f64 = 0.15;
/// The share of crashes that is also played as a near miss.
const NEAR_MISS_SHARE: f64 = 0.3;
const PEOPLE_WITH_RADIOS: f64 = 0.12;

pub struct Rehearsal {
    pub lessons: Vec<Lesson>,
    /// How many uneventful passages its everyday lessons come from.
    pub passages: usize,
}

/// A part of a trace. Each is in order of their start.
#[derive(Clone, Copy)]
pub struct Cast<'a> {
    pub vehicles: &'a [Drive],
    pub people: &'a [Drive],
}

impl Rehearsal {
    pub fn of(cast: Cast, sort: Sort, rng: &mut Rng) -> Result<Self> {
        match sort {
            Sort::Vulnerable => Self::with_people(cast, rng),
            _ => Self::with_vehicles(&varied(cast.vehicles, rng), sort, rng),
        }
    }

    fn with_vehicles(drives: &[Drive], sort: Sort, rng: &mut Rng) -> Result<Self> {
        let mut world = World::draw(sort, rng);
        let mut node = world.node()?;
        let mut rehearsal = match sort {
            Sort::Sensed => everyday(&equipped(drives, rng.between(0.3, 0.7), rng), &mut world, &mut node),
            _ => everyday(drives, &mut world, &mut node),
        };

        // Scripted drivers go where no real one does, and the site must not learn that.
        node.engine.freeze_site();
        let after = drives.iter().map(Drive::end).max().unwrap_or(0);
        let on_known_site = cast_as(sort, scripted(drives, KNOWN_SITE_SHARE, Setting::KnownSite, rng), rng);
        rehearsal.lessons.extend(perform(on_known_site, Kind::Scripted, after, &mut world, &mut node));

        // The site learns from the crashing vehicles as it did from the everyday ones, so that how much it
        // knows is no sign of a crash.
        let mut node = world.node()?;
        let crashes = cast_as(sort, shifted(drives, rng), rng);
        rehearsal.lessons.extend(perform(crashes, Kind::Shifted, 0, &mut world, &mut node));

        for setting in
            [Setting::NewSite, Setting::OpenRoad].repeat(if sort == Sort::Vehicles { 2 } else { 1 })
        {
            let mut world = World::draw(sort, rng);
            let mut node = world.node()?;
            node.engine.freeze_site();
            let on_new_site = cast_as(sort, scripted(drives, NEW_SITE_SHARE, setting, rng), rng);
            rehearsal.lessons.extend(perform(on_new_site, Kind::Scripted, 0, &mut world, &mut node));
        }
        Ok(rehearsal)
    }

    fn with_people(Cast { vehicles, people }: Cast, rng: &mut Rng) -> Result<Self> {
        let mut world = World::draw(Sort::Vulnerable, rng);
        let mut node = world.node()?;
        let people = equipped(people, PEOPLE_WITH_RADIOS, rng);
        let mut everybody = [vehicles, &people].concat();
        everybody.sort_by_key(|drive| drive.start);
        let mut rehearsal = everyday(&everybody, &mut world, &mut node);

        node.engine.freeze_site();
        let after = everybody.iter().map(Drive::end).max().unwrap_or(0);
        let attempt = |_| people::improvise(&vehicles[rng.below(vehicles.len())], rng);
        let mut scripted: Vec<Outcome> =
            (0..6 * vehicles.len()).filter_map(attempt).take(vehicles.len()).collect();
        scripted
            .iter_mut()
            .for_each(|outcome| outcome.drives_mut()[1].has_radio = rng.chance(PEOPLE_WITH_RADIOS));
        rehearsal.lessons.extend(perform(scripted, Kind::Scripted, after, &mut world, &mut node));

        let mut node = world.node()?;
        let crashes = meet_people(vehicles, &people, rng, Crash::of);
        let encounters = with_near_misses(crashes, 1.0, rng);
        rehearsal.lessons.extend(perform(encounters, Kind::Shifted, 0, &mut world, &mut node));
        Ok(rehearsal)
    }
}

fn equipped(drives: &[Drive], share: f64, rng: &mut Rng) -> Vec<Drive> {
    drives.iter().map(|drive| Drive { has_radio: rng.chance(share), ..drive.clone() }).collect()
}

/// If one of each two is to be only sensed, takes its radio.
fn cast_as(sort: Sort, mut encounters: Vec<Outcome>, rng: &mut Rng) -> Vec<Outcome> {
    if sort == Sort::Sensed {
        encounters.iter_mut().for_each(|encounter| encounter.drives_mut()[rng.below(2)].has_radio = false);
    }
    encounters
}

fn everyday(drives: &[Drive], world: &mut World, node: &mut Offline) -> Rehearsal {
    let journeys: Vec<Journey> = drives.iter().map(Drive::journey).collect();
    let questions = world.play(node, &journeys);

    let mut by_pair = BTreeMap::<[u64; 2], Vec<&Question>>::new();
    for question in &questions {
        let mut pair = question.vehicles.map(journey_id);
        pair.sort_unstable();
        by_pair.entry(pair).or_default().push(question);
    }

    let uneventful = uneventful(drives);
    by_pair.retain(|pair, _| pair.iter().all(|id| uneventful.contains(id)));
    let lessons = by_pair.values().map(|questions| Lesson::harmless(Kind::Everyday, questions)).collect();
    Rehearsal { lessons, passages: uneventful.len() }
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
fn perform(
    mut encounters: Vec<Outcome>,
    kind: Kind,
    mut after: i64,
    world: &mut World,
    node: &mut Offline,
) -> Vec<Lesson> {
    let (mut journeys, mut spans) = (Vec::new(), Vec::new());
    for encounter in &mut encounters {
        *encounter = encounter.later(after + PAUSE - encounter.ticks().start);
        after = encounter.ticks().end;
        journeys.extend(encounter.drives().iter().map(Drive::journey));
        spans.push(time_of(encounter.ticks().start)..time_of(after));
    }
    let questions = world.play(node, &journeys);

    let lesson = |(encounter, span): (&Outcome, std::ops::Range<_>)| {
        let [first, last] =
            [span.start, span.end].map(|time| questions.partition_point(|question| question.at < time));
        let own: Vec<&Question> = questions[first..last].iter().collect();
        match encounter {
            Outcome::Crash(crash) => Lesson::crash(kind, crash, &own),
            Outcome::Harmless(_) => Lesson::harmless(kind, &own),
        }
    };
    encounters.iter().zip(spans).map(lesson).collect()
}
