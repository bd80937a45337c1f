//! What a model learns from: all the decisions about one pair of road users, and how their encounter ended.

use std::ops::Range;

use crate::engine::TrainingExample;
use crate::engine::decision::features::{FEATURES, Features};
use crate::engine::decision::network::Network;
use crate::engine::decision::{Conditions, Decision, Evidence, Policy, decide};
use crate::lab::staging::crash::{Crash, RELEVANT};
use crate::lab::staging::drive::TICK_S;
use crate::types::ConflictClass;
use crate::types::time::{Micros, micros};

/// A long harmless encounter is thinned to this many decisions, which bounds the memory.
const MAX_DECISIONS: usize = 50;
/// In ticks: a warning this long before the deadline leaves room for a slow driver…
const COMFORTABLE: i64 = 4;
/// …one earlier than this is premature, because most close calls dissolve by themselves…
const PREMATURE: i64 = 9;
/// …one earlier than this is not about this crash at all…
const EARLIEST: i64 = 25;
/// …and until this long before the impact, a late one still takes some of its force.
const STILL_OF_USE: i64 = 10;
/// Features are stored in steps of this, which halves the memory. None is beyond ±8.
const QUANTUM: f32 = 1.0 / 4096.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Two vehicles of the trace, as they drove.
    Everyday,
    /// Two of its paths, shifted in time.
    Shifted,
    Scripted,
    Textbook,
}

#[derive(Clone, Copy)]
pub struct StoredEvidence {
    pub features: [i16; FEATURES],
    pub class: ConflictClass,
    pub conditions: Conditions,
}

impl StoredEvidence {
    fn new(&Evidence { class, features, conditions }: &Evidence) -> Self {
        Self { features: features.map(|feature| (feature / QUANTUM).round() as i16), class, conditions }
    }

    pub fn features(&self) -> Features {
        self.features.map(|steps| f32::from(steps) * QUANTUM)
    }

    /// As a node would at the default threshold.
    pub fn decide(&self, urgency: &Network) -> Decision {
        let evidence = Evidence { class: self.class, features: self.features(), conditions: self.conditions };
        decide(&evidence, Policy { urgency, threshold: 0.0 })
    }
}

pub struct LabelledEncounter {
    pub kind: Kind,
    /// In order of time. There may be none, if the two never seemed to be at risk.
    pub decisions: Vec<StoredEvidence>,
    /// Nothing if it was harmless.
    pub crash: Option<Windows>,
}

/// Among a crash's decisions: those at which a warning is premature, comfortably early, in time, and of some use.
pub struct Windows {
    pub premature: Range<usize>,
    pub early: Range<usize>,
    pub timely: Range<usize>,
    pub useful: Range<usize>,
}

impl LabelledEncounter {
    pub fn harmless(kind: Kind, examples: &[&TrainingExample]) -> Self {
        Self::new(kind, examples, examples.len().div_ceil(MAX_DECISIONS).max(1), None)
    }

    fn new(kind: Kind, examples: &[&TrainingExample], stride: usize, crash: Option<Windows>) -> Self {
        let decisions = examples.iter().step_by(stride).map(|example| StoredEvidence::new(&example.evidence));
        Self { kind, decisions: decisions.collect(), crash }
    }

    pub fn crash(kind: Kind, crash: &Crash, examples: &[&TrainingExample]) -> Self {
        let deadline = crash.deadline().unwrap_or(crash.tick - RELEVANT - 1);
        let until = |tick: i64| examples.partition_point(|example| example.at <= time_of(tick));
        let first = until((deadline - EARLIEST).max(crash.tick - RELEVANT - 1));
        let window = |tick: i64| 0..until(tick).max(first) - first;
        let windows = Windows {
            premature: window(deadline - PREMATURE),
            early: window(deadline - COMFORTABLE),
            timely: window(deadline),
            useful: window(crash.tick - STILL_OF_USE),
        };
        Self::new(kind, &examples[first..][..windows.useful.end], 1, Some(windows))
    }

    /// The highest threshold at which it is warned of; for a crash, in time.
    pub fn peak(&self, urgency: &Network) -> f32 {
        let window = self.crash.as_ref().map_or(0..self.decisions.len(), |crash| crash.timely.clone());
        let thresholds =
            self.decisions[window].iter().map(|evidence| evidence.decide(urgency).highest_threshold);
        thresholds.fold(f32::NEG_INFINITY, f32::max)
    }
}

pub fn time_of(tick: i64) -> Micros {
    tick * micros(TICK_S)
}
