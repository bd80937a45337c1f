//! What a model learns from: all the decisions about one pair of vehicles, and how their encounter ended.

use std::ops::Range;

use crate::engine::TrainingExample;
use crate::engine::decision::features::Features;
use crate::lab::staging::crash::{Crash, RELEVANT};
use crate::lab::staging::drive::TICK_S;
use crate::types::time::{Micros, micros};

/// A long harmless encounter is thinned to this many decisions, which bounds the memory.
const MAX_DECISIONS: usize = 40;
/// In ticks: a warning this long before the deadline leaves room for a slow driver…
const COMFORTABLE: i64 = 4;
/// …one earlier than this is no better for it…
const EARLIEST: i64 = 25;
/// …and until this long before the impact, a late one still takes some of its force.
const STILL_OF_USE: i64 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Two vehicles of the trace, as they drove.
    Everyday,
    /// Two of its paths, shifted in time.
    Shifted,
    Scripted,
}

pub struct LabelledEncounter {
    pub kind: Kind,
    /// In order of time. There may be none, if the two never seemed to be at risk.
    pub decisions: Vec<Features>,
    /// Nothing if it was harmless.
    pub crash: Option<Windows>,
    /// As in the middle of the encounter: the faster one's speed, and the greater position error.
    pub speed_mps: f32,
    pub error_m: f32,
}

/// Among a crash's decisions: those at which a warning is comfortably early, in time, and of some use.
pub struct Windows {
    pub early: Range<usize>,
    pub timely: Range<usize>,
    pub useful: Range<usize>,
}

impl LabelledEncounter {
    pub fn harmless(kind: Kind, examples: &[&TrainingExample]) -> Self {
        Self::new(kind, examples, examples.len().div_ceil(MAX_DECISIONS).max(1), None)
    }

    fn new(kind: Kind, examples: &[&TrainingExample], stride: usize, crash: Option<Windows>) -> Self {
        let middle = examples.get(examples.len() / 2);
        let (speed_mps, error_m) = middle.map_or((0.0, 0.0), |example| (example.speed_mps, example.error_m));
        let decisions = examples.iter().step_by(stride).map(|example| example.features).collect();
        Self { kind, decisions, crash, speed_mps, error_m }
    }

    pub fn crash(kind: Kind, crash: &Crash, examples: &[&TrainingExample]) -> Self {
        let until = |tick: i64| examples.partition_point(|example| example.at <= time_of(tick));
        let first = until(crash.tick - RELEVANT - 1);
        let since = |tick: i64| until(tick).max(first) - first;

        let deadline = crash.deadline().unwrap_or(crash.tick - RELEVANT - 1);
        let start = since(deadline - EARLIEST);
        let windows = Windows {
            early: start..since(deadline - COMFORTABLE),
            timely: start..since(deadline),
            useful: start..since(crash.tick - STILL_OF_USE),
        };
        Self::new(kind, &examples[first..][..windows.useful.end], 1, Some(windows))
    }
}

pub fn time_of(tick: i64) -> Micros {
    tick * micros(TICK_S)
}
