//! Fits the network that says when to warn.
//!
//! A crash is a true positive if the score passes the threshold at any timely decision, and a harmless pair is a false
//! positive if it ever does. So only an encounter's highest scores count. Each round finds them anew, and fits to them.

use std::ops::Range;

use super::costs;
use super::encounter::{Kind, LabelledEncounter, StoredEvidence};
use super::fit::Learner;
use super::loss::Bag;
use crate::engine::decision::features::Features;
use crate::engine::decision::network::Network;
use crate::lab::parallel;
use crate::types::{ConflictClass, Rng};

pub const ROUNDS: usize = 12;
const PASSES_PER_ROUND: usize = 4;
const MIN_STEPS_PER_ROUND: usize = 60;
/// With fewer encounters than `PLENTY` the weight decay rises, or they would be learned by heart.
const DECAY: f32 = 0.12;
const PLENTY: f32 = 300_000.0;
/// In a textbook crash, the score must also stand at each of the last so many timely decisions.
const LAST_DECISIONS: usize = 3;
/// An encounter that is answered rightly by this much is easy. Only this share of those is used in a round.
const EASY: f32 = 5.0;
const EASY_SHARE: f64 = 0.15;

/// `after_round` gets the round's number.
pub fn fit(
    labelled: &[LabelledEncounter],
    class: ConflictClass,
    rng: &mut Rng,
    mut after_round: impl FnMut(usize),
) -> Box<Network> {
    let middles =
        labelled.iter().filter_map(|encounter| encounter.decisions.get(encounter.decisions.len() / 2));
    let typical: Vec<Features> =
        middles.step_by(labelled.len() / 20_000 + 1).map(|evidence| evidence.features()).collect();
    let mut learner = Learner::new(&typical, DECAY * (PLENTY / labelled.len() as f32).max(1.0).sqrt(), rng);

    let (mut network, mut are_easy) = (None::<Box<Network>>, vec![false; labelled.len()]);
    for round in 0..ROUNDS {
        let drawn = (0..labelled.len()).map(|index| (index, rng.fork()));
        let used: Vec<(usize, Rng)> = drawn
            .filter_map(|(index, mut rng)| {
                (!are_easy[index] || rng.chance(EASY_SHARE)).then_some((index, rng))
            })
            .collect();
        let found = parallel::map_in_bulk(&used, |(index, rng)| {
            bags(&labelled[*index], class, network.as_deref(), &mut rng.clone())
        });

        let mut all = Vec::new();
        for (&(index, _), (bags, is_easy)) in used.iter().zip(found) {
            let factor =
                if std::mem::replace(&mut are_easy[index], is_easy) { 1.0 / EASY_SHARE as f32 } else { 1.0 };
            // One that has turned out not to be easy after all must not outweigh the others.
            all.extend(
                bags.into_iter()
                    .map(|bag| Bag { weight: bag.weight * if is_easy { factor } else { 1.0 }, ..bag }),
            );
        }

        // The first choice is blind, and not worth fitting closely.
        let passes = if round == 0 { 1 } else { PASSES_PER_ROUND };
        let steps = (passes * Learner::steps_for(all.len())).max(MIN_STEPS_PER_ROUND);
        learner.learn(&mut all, steps, round as f32 / ROUNDS as f32..(round + 1) as f32 / ROUNDS as f32, rng);
        network = Some(learner.network());
        after_round(round + 1);
    }
    learner.network()
}

/// With whether the encounter is easy.
fn bags<'a>(
    encounter: &'a LabelledEncounter,
    class: ConflictClass,
    network: Option<&Network>,
    rng: &mut Rng,
) -> (Vec<Bag<'a>>, bool) {
    let (warn, decisions) = (encounter.crash.is_some(), &encounter.decisions);
    let score = |index: usize| match network.map(|network| decisions[index].decide(network)) {
        // Where a rule forbids a warning, the network has no say.
        Some(decision) => decision.score.min(decision.highest_threshold),
        None if warn => index as f32 / 100.0,
        None => rng.unit() as f32,
    };
    let scores: Vec<f32> = (0..decisions.len()).map(score).collect();

    let Some(last) = decisions.last().map(StoredEvidence::features) else { return (Vec::new(), true) };
    let mut windows: Vec<(Range<usize>, bool, f32)> = match &encounter.crash {
        None => vec![(0..scores.len(), false, costs::of_needless_warning(encounter.kind, class))],
        Some(crash) if encounter.kind == Kind::Textbook => crash
            .timely
            .clone()
            .rev()
            .take(LAST_DECISIONS)
            .map(|index| (index..index + 1, true, 1.0))
            .collect(),
        Some(crash) => {
            let windows = [&crash.early, &crash.timely, &crash.useful].into_iter().zip(costs::WORTH);
            windows
                .map(|(window, worth)| (window.clone(), true, worth * costs::of_crash(encounter.kind, &last)))
                .collect()
        }
    };
    windows.extend(
        encounter
            .crash
            .iter()
            .map(|crash| (crash.premature.clone(), false, costs::of_premature_warning(&last))),
    );

    let mut is_easy = network.is_some();
    let bag = |(window, warn, weight): (Range<usize>, bool, f32)| {
        let chosen = choose(window, &scores, rng)?;
        is_easy &= EASY < if warn { scores[chosen[0]] } else { -scores[chosen[0]] };
        Some(Bag { decisions: chosen.iter().map(|&index| &decisions[index]).collect(), warn, weight })
    };
    (windows.into_iter().filter_map(bag).collect(), is_easy)
}

/// The decision with the highest score, and one of its nearer rivals.
fn choose(window: Range<usize>, scores: &[f32], rng: &mut Rng) -> Option<Vec<usize>> {
    let mut ranked: Vec<usize> = window.filter(|&index| scores[index].is_finite()).collect();
    ranked.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    let (&best, rivals) = ranked.split_first()?;
    let rival = rivals.get((rng.unit().powi(3) * rivals.len() as f64) as usize);
    Some([best].into_iter().chain(rival.copied()).collect())
}
