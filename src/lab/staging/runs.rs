//! The two runs by which a trace is scored: as it is, and with staged crashes.

use std::collections::HashSet;

use super::crash::{Crash, uneventful};
use super::drive::{Drive, Traffic};
use super::shifting::meet_people;
use crate::lab::experiment::Plan;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::trace::Journey;
use crate::types::Rng;

/// The road is empty for this many ticks between two staged crashes.
const PAUSE: i64 = 100;
/// With a sensor, a crash counts only if a warning this many ticks ahead would prevent it.
const FAIR_NOTICE: i64 = 25;
/// A vehicle has met a person if it has come this near.
const NEAR_M: f32 = 10.0;

pub struct Staging {
    pub seed: u64,
    /// The trace as it is, and those of its vehicles whose needless warnings are counted.
    pub everyday: Vec<Journey>,
    pub uneventful: HashSet<u64>,
    pub people: HashSet<u64>,
    /// Its earlier half as it was, then crashes made of the later half, one after another.
    pub journeys: Vec<Journey>,
    pub crashes: Vec<Crash>,
    crashed: HashSet<u64>,
}

impl Staging {
    pub fn new(traffic: &Traffic, plan: &Plan, seed: u64) -> Self {
        let mut rng = Rng::new(seed.rotate_left(32));
        let equip = |drive: &Drive| Drive {
            has_radio: plan.equipped.is_none_or(|share| rng.chance(share)),
            ..drive.clone()
        };
        let vehicles: Vec<Drive> = traffic.vehicles.iter().map(equip).collect();
        let people = if plan.equipped.is_some() { &traffic.people[..] } else { &[] };

        let (watched, later) = vehicles.split_at(vehicles.len() / 2);
        let mut free_from = watched.iter().map(Drive::end).max().unwrap_or(0);
        let (walked, victims): (Vec<Drive>, Vec<Drive>) =
            people.iter().cloned().partition(|person| person.end() <= free_from);
        let mut journeys: Vec<Journey> = watched.iter().chain(&walked).map(Drive::journey).collect();

        let mut crashes = crashes(later, &victims, plan, &mut Rng::new(!seed));
        for crash in &mut crashes {
            *crash = crash.later(free_from + PAUSE - crash.start());
            free_from = crash.tick;
            journeys.extend(crash.drives.iter().map(|drive| drive.journey_until(crash.tick)));
        }

        let unharmed = uneventful(&vehicles);
        // A site's learned passages come one at a time, and so say nothing of nuisance.
        let do_meet = !people.is_empty() || vehicles.windows(2).any(|pair| pair[1].start < pair[0].end());
        let counts = |vehicle: &&Drive| {
            let has_met_one = || people.iter().any(|person| vehicle.comes_within(NEAR_M, person));
            do_meet
                && vehicle.has_radio
                && unharmed.contains(&vehicle.id)
                && (!plan.hits_people || has_met_one())
        };
        Self {
            seed,
            everyday: vehicles.iter().chain(people).map(Drive::journey).collect(),
            uneventful: vehicles.iter().filter(counts).map(|vehicle| vehicle.id).collect(),
            people: people.iter().map(|person| person.id).collect(),
            crashed: vehicles.iter().map(|vehicle| vehicle.id).filter(|id| !unharmed.contains(id)).collect(),
            journeys,
            crashes,
        }
    }

    /// Whether a conflict of these two, in the trace as it is, is of the class that is scored, and needless.
    pub fn is_uneventful(&self, (a, b): (u64, u64), plan: &Plan) -> bool {
        let has_person = self.people.contains(&a) || self.people.contains(&b);
        has_person == plan.hits_people && !self.crashed.contains(&a) && !self.crashed.contains(&b)
    }
}

fn crashes(vehicles: &[Drive], people: &[Drive], plan: &Plan, rng: &mut Rng) -> Vec<Crash> {
    let mut crashes = if plan.hits_people {
        meet_people(vehicles, people, rng, Crash::of)
    } else {
        Crash::by_shifting(vehicles, rng)
    };
    if plan.equipped.is_some() {
        crashes.iter_mut().for_each(|crash| crash.drives[0].has_radio = true);
        let is_in_view = |drive: &Drive, tick: i64| {
            drive.states[(tick - drive.start) as usize].place.length() < Sensing::USUAL.range_m
        };
        crashes.retain(|crash| {
            is_in_view(&crash.drives[1], crash.tick) && crash.is_avoided([Some(crash.tick - FAIR_NOTICE); 2])
        });
    }
    crashes
}
