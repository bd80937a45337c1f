//! Fits the network that says how likely a starting warning is to be of a crash.

use super::encounter::{Kind, LabelledEncounter};
use super::fit::Learner;
use super::loss::Bag;
use crate::engine::decision::features::Features;
use crate::engine::decision::network::Network;
use crate::engine::decision::threshold_at;
use crate::lab::parallel;
use crate::lab::staging::calibration::PASSAGES_FOR_EACH_CRASH;
use crate::types::Rng;

/// The sensitivities whose warnings are learned from, each with its weight.
const SENSITIVITIES: [(f64, f32); 3] = [(0.1, 0.5), (0.5, 1.0), (0.75, 0.3)];
/// Scripted encounters and near misses are not part of the mix, and only fill its gaps.
const OUTSIDE_THE_MIX: f32 = 0.15;
const PASSES: usize = 6;
const MIN_STEPS: usize = 200;
/// There are few needless warnings to learn from, so the weights are held small.
const DECAY: f32 = 1.0;

/// The everyday labelled encounters come from this many passages.
pub fn fit(
    labelled: &[LabelledEncounter],
    passages: usize,
    urgency: &Network,
    rng: &mut Rng,
) -> Box<Network> {
    let crashes = labelled
        .iter()
        .filter(|encounter| encounter.kind == Kind::Shifted && encounter.crash.is_some())
        .count();
    let needless_weight = (PASSAGES_FOR_EACH_CRASH * crashes as f64 / passages.max(1) as f64) as f32;

    let first_warnings = parallel::map_in_bulk(labelled, |encounter| {
        let peaks: Vec<f32> =
            encounter.decisions.iter().map(|evidence| evidence.decide(urgency).highest_threshold).collect();
        SENSITIVITIES.map(|(sensitivity, _)| peaks.iter().position(|&peak| peak >= threshold_at(sensitivity)))
    });

    let mut examples = Vec::new();
    for (encounter, starts) in labelled.iter().zip(first_warnings) {
        let warn = encounter.crash.is_some();
        let share = match (encounter.kind, warn) {
            (Kind::Everyday, _) => needless_weight,
            (Kind::Shifted, true) => 1.0,
            (_, true) => OUTSIDE_THE_MIX,
            (_, false) => OUTSIDE_THE_MIX * needless_weight,
        };
        for (start, (_, weight)) in starts.into_iter().zip(SENSITIVITIES) {
            examples.extend(start.map(|start| Bag {
                decisions: vec![&encounter.decisions[start]],
                warn,
                weight: share * weight,
            }));
        }
    }

    let typical: Vec<Features> =
        examples.iter().step_by(7).map(|example| example.decisions[0].features()).collect();
    let mut learner = Learner::new(&typical, DECAY, rng);
    let steps = (PASSES * Learner::steps_for(examples.len())).max(MIN_STEPS);
    learner.learn(&mut examples, steps, 0.0..1.0, rng);
    learner.network()
}
