//! Turns a run into labelled encounters: its traffic as it is, staged crashes, and scripted encounters.

use anyhow::Result;
use strum::VariantArray;

use super::conditions::RunConditions;
use super::encounter::{Kind, LabelledEncounter};
use super::sites::{Run, TraceChunk};
use super::stage::Stage;
use super::variety::Variety;
use crate::lab::simulation::receiver::Receivers;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::staging::crash::Crash;
use crate::lab::staging::drive::Drive;
use crate::lab::staging::people;
use crate::lab::staging::scripts::{Outcome, Setting, improvise};
use crate::lab::staging::shifting::{close_passes, meet_people, passes_clear};
use crate::lab::staging::textbook::{Case, Crossroads};
use crate::types::{ConflictClass, Rng};

/// How many encounters are scripted for each vehicle of the trace: on the site that it has taught, and in
/// each of two other settings with nothing learned.
const KNOWN_SITE_SHARE: f64 = 0.15;
const NEW_SITE_SHARE: f64 = 0.15;
/// The share of crashes that is also played as a near miss.
const NEAR_MISS_SHARE: f64 = 0.3;
/// A textbook run draws so many cases, and plays each so many times.
const TEXTBOOK_CASES: (usize, usize) = (12, 6);

#[derive(Default)]
pub struct SimulationRun {
    pub labelled: Vec<LabelledEncounter>,
    /// How many uneventful passages its everyday encounters come from.
    pub passages: usize,
}

impl SimulationRun {
    pub fn of(run: &Run, class: ConflictClass) -> Result<Self> {
        let rng = &mut Rng::new(run.seed);
        let (conditions, variety) = match run.is_held_out {
            true => (RunConditions::usual(class), Variety::NONE),
            false if class == ConflictClass::Vulnerable => {
                (RunConditions::draw(class, run.played.len() == 1, rng), Variety::NONE)
            }
            false => (RunConditions::draw(class, run.played.len() == 1, rng), Variety::draw(rng)),
        };
        let (mut stage, mut found) = (Stage::new(conditions, rng)?, Self::default());
        for chunk in &run.watched {
            stage.everyday(&stage.conditions.equip(chunk.vehicles, chunk.people, rng));
        }

        for (number, &TraceChunk { vehicles, people }) in run.played.iter().enumerate() {
            let vehicles = &variety.apply_to_all(vehicles, rng);
            // How much the site knows must be no feature of a crash. So a new one learns from the crashing vehicles as it
            // does from the everyday ones, and an older one is shown the crashes just before the everyday traffic.
            let crashes = stage.conditions.equip_pairs(shifted(vehicles, people, class, rng), rng);
            found.labelled.extend(match number + run.watched.len() {
                0 => Stage::new(stage.conditions.clone(), rng)?.staged(crashes, Kind::Shifted, true),
                _ => stage.staged(crashes, Kind::Shifted, false),
            });

            let (labelled, passages) = stage.everyday(&stage.conditions.equip(vehicles, people, rng));
            found.labelled.extend(labelled);
            found.passages += passages;
            if !run.is_held_out {
                found.add_scripted(vehicles, &mut stage, rng)?;
                stage.conditions.draw_other_receivers(rng);
            }
        }
        Ok(found)
    }

    fn add_scripted(&mut self, vehicles: &[Drive], stage: &mut Stage, rng: &mut Rng) -> Result<()> {
        let class = stage.conditions.class;
        let known = stage.conditions.equip_pairs(scripted(vehicles, class, Setting::KnownSite, rng), rng);
        self.labelled.extend(stage.staged(known, Kind::Scripted, false));
        for setting in [Setting::NewSite, Setting::OpenRoad] {
            let mut stage = Stage::new(RunConditions::draw(class, true, rng), rng)?;
            let encounters = stage.conditions.equip_pairs(scripted(vehicles, class, setting, rng), rng);
            self.labelled.extend(stage.staged(encounters, Kind::Scripted, false));
        }
        Ok(())
    }

    /// At one pair of roads, which the node may have watched before.
    pub fn textbook(class: ConflictClass, seed: u64) -> Result<Self> {
        let rng = &mut Rng::new(seed);
        let (mut roads, mut found) = (Crossroads::draw(rng), Self::default());
        let sensing =
            (class == ConflictClass::Sensed).then_some(Sensing { range_m: 20_000.0, ..Sensing::USUAL });
        let mut stage = Stage::new(RunConditions { sensing, ..RunConditions::usual(class) }, rng)?;
        roads.is_known = rng.chance(0.45);
        if roads.is_known {
            stage.conditions.receivers =
                [Receivers::SMOOTH, Receivers::ORDINARY, Receivers::GOOD][rng.below(3)];
            stage.everyday(&roads.lawful_traffic(rng.scale_between(10.0, 400.0) as usize, rng));
        }

        let suits = |case: &&Case| (**case == Case::Person) == (class == ConflictClass::Vulnerable);
        let cases: Vec<&Case> = Case::VARIANTS.iter().filter(suits).collect();
        for _ in 0..TEXTBOOK_CASES.0 {
            let case = *cases[rng.below(cases.len())];
            stage.conditions.draw_accurate_receivers(case.max_error_m(), rng);
            let encounters = (0..TEXTBOOK_CASES.1)
                .filter_map(|number| roads.encounter(case, number % 2 == 0, rng))
                .collect();
            let encounters = stage.conditions.equip_pairs(encounters, rng);
            found.labelled.extend(stage.staged(encounters, Kind::Textbook, false));
        }
        Ok(found)
    }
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

fn shifted(vehicles: &[Drive], people: &[Drive], class: ConflictClass, rng: &mut Rng) -> Vec<Outcome> {
    if class == ConflictClass::Vulnerable {
        return with_near_misses(meet_people(vehicles, people, rng, Crash::of), 1.0, rng);
    }
    let mut encounters = with_near_misses(Crash::by_shifting(vehicles, rng), NEAR_MISS_SHARE, rng);
    encounters.extend(close_passes(vehicles, rng).into_iter().map(Outcome::Harmless));
    encounters.sort_by_cached_key(|_| rng.next_u64());
    encounters
}

fn scripted(drives: &[Drive], class: ConflictClass, setting: Setting, rng: &mut Rng) -> Vec<Outcome> {
    let share = match (class, setting) {
        // Few traces have people, so most of what is learned of them is scripted.
        (ConflictClass::Vulnerable, Setting::KnownSite) => 0.7,
        (_, Setting::KnownSite) => KNOWN_SITE_SHARE,
        _ => NEW_SITE_SHARE,
    };
    let wanted = (drives.len() as f64 * share).ceil() as usize;
    let attempt = |_| {
        let pair = [(); 2].map(|()| &drives[rng.below(drives.len())]);
        if class == ConflictClass::Vulnerable {
            people::improvise(pair[0], rng)
        } else {
            improvise(pair, setting, rng)
        }
    };
    (0..20 * wanted).filter_map(attempt).take(wanted).collect()
}
