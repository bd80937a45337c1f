//! Fits the network that says when to warn.
//!
//! A crash is avoided if any one of its timely decisions warns, and a harmless pair is bothered if any one
//! of its decisions does. So only an encounter's highest scores count. Each round finds them anew, and fits to them.

use std::ops::Range;

use anyhow::Result;

use super::encounter::{Kind, LabelledEncounter};
use super::fit::Learner;
use super::loss::Bag;
use crate::engine::decision::features::Features;
use crate::engine::decision::network::Network;
use crate::lab::parallel;
use crate::types::{ConflictClass, Rng};

pub const ROUNDS: usize = 6;
const STEPS_PER_ROUND: u64 = 50;
/// On the size of the weights. With fewer labelled encounters than `PLENTY` it rises, or they would be learned by
/// heart.
const PENALTY: f64 = 3e-5;
const PLENTY: f64 = 30_000.0;
/// What it is worth to warn of a crash comfortably early, in time, and at all. They add up.
const WORTH: [f32; 3] = [0.12, 0.88, 0.1];
/// An example that is answered rightly by this much is easy. Only this share of those is looked at.
const EASY: f32 = 4.0;
const EASY_SHARE: f64 = 0.15;
const USUAL_ERROR_M: f32 = 0.9;
const TOWN_MPS: f32 = 15.0;
const MOTORWAY_MPS: f32 = 25.0;

/// What a needless warning costs, where an avoided crash is worth about 1.
///
/// A driver minds how often they come. Poor receivers bring many more chances of one, so with them each must
/// cost more. That holds most on a fast road, where everybody is passed within a lane's width.
fn cost(encounter: &LabelledEncounter, class: ConflictClass) -> f32 {
    // A driver with a radio meets many without one, and must still get few false warnings. A person has more to lose.
    let of_class = match class {
        ConflictClass::Sensed => 7.0,
        ConflictClass::Vulnerable => 1.4,
        _ => 1.0,
    };
    let of_kind = match encounter.kind {
        Kind::Everyday => 2.2,
        Kind::Shifted => 1.3,
        Kind::Scripted => 1.05,
    };
    let fastness = ((encounter.speed_mps - TOWN_MPS) / (MOTORWAY_MPS - TOWN_MPS)).clamp(0.0, 1.0);
    let poorness = (encounter.error_m / USUAL_ERROR_M).clamp(0.5, 2.5);
    of_class * of_kind * poorness.powf(0.25 + 1.5 * fastness)
}

/// `after_round` gets the network as it stands.
pub fn fit(
    labelled: &[&LabelledEncounter],
    class: ConflictClass,
    rng: &mut Rng,
    mut after_round: impl FnMut(usize, &Network),
) -> Result<Box<Network>> {
    let typical: Vec<&Features> = labelled
        .iter()
        .filter_map(|encounter| encounter.decisions.get(encounter.decisions.len() / 2))
        .collect();
    let mut learner = Learner::new(&typical, rng);

    let penalty = PENALTY * (PLENTY / labelled.len() as f64).max(1.0);
    let mut network: Option<Box<Network>> = None;
    for round in 1..=ROUNDS {
        let seeded: Vec<(&LabelledEncounter, u64)> =
            labelled.iter().map(|&encounter| (encounter, rng.next_u64())).collect();
        let examples = parallel::map_quietly(&seeded, |&(encounter, seed)| {
            examples(encounter, class, network.as_deref(), &mut Rng::new(seed))
        });

        // The first choice is blind, and not worth fitting closely.
        let steps = if round == 1 { STEPS_PER_ROUND / 2 } else { STEPS_PER_ROUND };
        learner.learn(examples.into_iter().flatten().collect(), steps, penalty)?;
        after_round(round, network.insert(learner.network()));
    }
    Ok(learner.network())
}

fn examples(
    encounter: &LabelledEncounter,
    class: ConflictClass,
    network: Option<&Network>,
    rng: &mut Rng,
) -> Vec<Bag> {
    let warn = encounter.crash.is_some();
    let score = |(index, features)| match network {
        Some(network) => network.score(features),
        None if warn => index as f32 / 100.0,
        None => rng.unit() as f32,
    };
    let scores: Vec<f32> = encounter.decisions.iter().enumerate().map(score).collect();

    let windows = match &encounter.crash {
        Some(crash) => [&crash.early, &crash.timely, &crash.useful].into_iter().cloned().zip(WORTH).collect(),
        None => vec![(0..scores.len(), cost(encounter, class))],
    };
    let example = |(window, mut weight): (Range<usize>, f32)| {
        let chosen = choose(window, &scores, rng)?;
        let rightness = if warn { scores[chosen[0]] } else { -scores[chosen[0]] };
        if rightness > EASY {
            weight /= EASY_SHARE as f32;
            rng.chance(EASY_SHARE).then_some(())?;
        }
        Some(Bag {
            decisions: chosen.iter().map(|&index| encounter.decisions[index]).collect(),
            warn,
            weight,
        })
    };
    windows.into_iter().filter_map(example).collect()
}

/// The decision with the highest score, and one of its nearer rivals.
fn choose(window: Range<usize>, scores: &[f32], rng: &mut Rng) -> Option<Vec<usize>> {
    let mut ranked: Vec<usize> = window.collect();
    ranked.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    let (&best, rivals) = ranked.split_first()?;
    let rival = rivals.get((rng.unit().powi(3) * rivals.len() as f64) as usize);
    Some([best].into_iter().chain(rival.copied()).collect())
}
