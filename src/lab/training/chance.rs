//! Fits the network that says how likely a starting warning is to be of a crash.

use anyhow::Result;

use super::fit::Learner;
use super::lesson::{Kind, Lesson};
use super::loss::Example;
use crate::engine::WarningModel;
use crate::engine::decision::network::Network;
use crate::engine::decision::signs::Signs;
use crate::lab::staging::calibration::PASSAGES_FOR_EACH_CRASH;
use crate::model::Rng;

/// The sensitivities whose warnings are learned from, each with its weight.
const SENSITIVITIES: [(f64, f32); 3] = [(0.25, 0.3), (0.5, 1.0), (0.75, 0.3)];
/// Scripted encounters and near misses are not part of the mix, and only fill its gaps.
const OUTSIDE_THE_MIX: f32 = 0.15;
const STEPS: u64 = 120;
/// There are few needless warnings to learn from, so the weights are held small.
const PENALTY: f64 = 1e-3;

/// The everyday lessons come from this many passages.
pub fn fit(lessons: &[&Lesson], passages: usize, urgency: &Network, rng: &mut Rng) -> Result<Box<Network>> {
    let crashes =
        lessons.iter().filter(|lesson| lesson.kind == Kind::Shifted && lesson.crash.is_some()).count();
    let needless_weight = (PASSAGES_FOR_EACH_CRASH * crashes as f64 / passages.max(1) as f64) as f32;

    let mut examples = Vec::new();
    for lesson in lessons {
        let warn = lesson.crash.is_some();
        let share = match (lesson.kind, warn) {
            (Kind::Everyday, _) => needless_weight,
            (Kind::Shifted, true) => 1.0,
            (_, true) => OUTSIDE_THE_MIX,
            (_, false) => OUTSIDE_THE_MIX * needless_weight,
        };
        let scores: Vec<f32> = lesson.decisions.iter().map(|signs| urgency.score(signs)).collect();
        for (sensitivity, weight) in SENSITIVITIES {
            let start = scores.iter().position(|&score| score >= WarningModel::threshold(sensitivity));
            examples.extend(start.map(|start| Example {
                decisions: vec![lesson.decisions[start]],
                warn,
                weight: share * weight,
            }));
        }
    }

    let typical: Vec<&Signs> = examples.iter().map(|example| &example.decisions[0]).collect();
    let mut learner = Learner::new(&typical, rng);
    if !examples.is_empty() {
        learner.learn(examples, STEPS, PENALTY)?;
    }
    Ok(learner.network())
}
