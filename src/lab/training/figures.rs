//! What a network would do with some labelled encounters.

use super::encounter::{Kind, LabelledEncounter};
use crate::engine::EngineConfig;
use crate::engine::decision::network::Network;
use crate::lab::parallel;

/// A model is worse than another if it avoids this much less within the budget, or has this much more nuisance at the
/// default threshold. Less than that can be chance.
const NOTICEABLE: f64 = 0.03;

/// Each is a share.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    /// At the default threshold, which a node has in its first hours.
    pub avoided: f64,
    pub nuisance: f64,
    /// Of the staged pairs that pass clear. It shows a model that warns too readily where no everyday traffic can.
    pub near_misses_warned: f64,
    /// At the threshold to which the default nuisance budget brings it.
    pub avoided_within_budget: f64,
}

impl Figures {
    /// The everyday encounters come from so many passages. Nothing if no crash could be staged from them.
    pub fn of(labelled: &[LabelledEncounter], passages: usize, urgency: &Network) -> Option<Self> {
        let peaks = parallel::map_in_bulk(labelled, |encounter| encounter.peak(urgency));
        let peaks_of = |kind: Kind, is_crash: bool| -> Vec<f32> {
            let is_wanted = |encounter: &LabelledEncounter| {
                encounter.kind == kind && encounter.crash.is_some() == is_crash
            };
            labelled
                .iter()
                .zip(&peaks)
                .filter(|(encounter, _)| is_wanted(encounter))
                .map(|(_, &peak)| peak)
                .collect()
        };
        let (crashes, mut needless) = (peaks_of(Kind::Shifted, true), peaks_of(Kind::Everyday, false));
        let near_misses = peaks_of(Kind::Shifted, false);
        let above =
            |peaks: &[f32], threshold: f32| peaks.iter().filter(|&&peak| peak > threshold).count() as f64;

        // A needless warning goes to two drivers.
        let allowed = EngineConfig::new(0.0, 0.0).nuisance_budget * passages as f64 / 2.0;
        needless.sort_by(|a, b| b.total_cmp(a));
        let raised = needless.get(allowed as usize).map_or(0.0, |&peak| peak.clamp(0.0, f32::MAX));
        (!crashes.is_empty()).then(|| Self {
            avoided: above(&crashes, 0.0) / crashes.len() as f64,
            nuisance: 2.0 * above(&needless, 0.0) / passages.max(1) as f64,
            near_misses_warned: above(&near_misses, 0.0) / near_misses.len().max(1) as f64,
            avoided_within_budget: above(&crashes, raised) / crashes.len() as f64,
        })
    }

    pub fn is_worse_than(&self, other: &Self) -> bool {
        self.avoided_within_budget < other.avoided_within_budget - NOTICEABLE
            || self.nuisance > other.nuisance + NOTICEABLE
            || self.near_misses_warned > other.near_misses_warned + NOTICEABLE
    }
}

impl std::fmt::Display for Figures {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [avoided, nuisance, within, near] =
            [self.avoided, self.nuisance, self.avoided_within_budget, self.near_misses_warned]
                .map(|share| 100.0 * share);
        write!(
            f,
            "{avoided:.1}% avoided at {nuisance:.1}% nuisance, and {within:.1}% within the nuisance budget; {near:.1}% of near misses warned"
        )
    }
}
