//! Fits the network that says how likely a starting warning is to be of a crash.

use anyhow::Result;

use super::encounter::{Kind, LabelledEncounter};
use super::fit::Learner;
use super::loss::Bag;
use crate::engine::WarningModel;
use crate::engine::decision::features::Features;
use crate::engine::decision::network::Network;
use crate::lab::staging::calibration::PASSAGES_FOR_EACH_CRASH;
use crate::types::Rng;

/// The sensitivities whose warnings are learned from, each with its weight.
const SENSITIVITIES: [(f64, f32); 3] = [(0.25, 0.3), (0.5, 1.0), (0.75, 0.3)];
/// Scripted encounters and near misses are not part of the mix, and only fill its gaps.
const OUTSIDE_THE_MIX: f32 = 0.15;
const STEPS: u64 = 120;
/// There are few needless warnings to learn from, so the weights are held small.
const PENALTY: f64 = 1e-3;

/// The everyday labelled encounters come from this many passages.
pub fn fit(
    labelled: &[&LabelledEncounter],
    passages: usize,
    urgency: &Network,
    rng: &mut Rng,
) -> Result<Box<Network>> {
    let crashes = labelled
        .iter()
        .filter(|encounter| encounter.kind == Kind::Shifted && encounter.crash.is_some())
        .count();
    let needless_weight = (PASSAGES_FOR_EACH_CRASH * crashes as f64 / passages.max(1) as f64) as f32;

    let mut examples = Vec::new();
    for encounter in labelled {
        let warn = encounter.crash.is_some();
        let share = match (encounter.kind, warn) {
            (Kind::Everyday, _) => needless_weight,
            (Kind::Shifted, true) => 1.0,
            (_, true) => OUTSIDE_THE_MIX,
            (_, false) => OUTSIDE_THE_MIX * needless_weight,
        };
        let scores: Vec<f32> = encounter.decisions.iter().map(|features| urgency.score(features)).collect();
        for (sensitivity, weight) in SENSITIVITIES {
            let start = scores.iter().position(|&score| score >= WarningModel::threshold(sensitivity));
            examples.extend(start.map(|start| Bag {
                decisions: vec![encounter.decisions[start]],
                warn,
                weight: share * weight,
            }));
        }
    }

    let typical: Vec<&Features> = examples.iter().map(|example| &example.decisions[0]).collect();
    let mut learner = Learner::new(&typical, rng);
    if !examples.is_empty() {
        learner.learn(examples, STEPS, PENALTY)?;
    }
    Ok(learner.network())
}
