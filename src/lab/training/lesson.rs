//! What a model learns from: all the decisions about one pair of vehicles, and how their encounter ended.

use std::ops::Range;

use crate::engine::Question;
use crate::engine::decision::signs::Signs;
use crate::lab::staging::crash::{Crash, RELEVANT};
use crate::lab::staging::drive::TICK_S;
use crate::model::time::{Micros, micros};

/// A long harmless encounter is thinned to this many decisions, which bounds the memory.
const MOST_DECISIONS: usize = 40;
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

pub struct Lesson {
    pub kind: Kind,
    /// In order of time. There may be none, if the two never seemed to be at risk.
    pub decisions: Vec<Signs>,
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

impl Lesson {
    pub fn harmless(kind: Kind, questions: &[&Question]) -> Self {
        Self::new(kind, questions, questions.len().div_ceil(MOST_DECISIONS).max(1), None)
    }

    fn new(kind: Kind, questions: &[&Question], stride: usize, crash: Option<Windows>) -> Self {
        let middle = questions.get(questions.len() / 2);
        let (speed_mps, error_m) =
            middle.map_or((0.0, 0.0), |question| (question.speed_mps, question.error_m));
        let decisions = questions.iter().step_by(stride).map(|question| question.signs).collect();
        Self { kind, decisions, crash, speed_mps, error_m }
    }

    pub fn crash(kind: Kind, crash: &Crash, questions: &[&Question]) -> Self {
        let until = |tick: i64| questions.partition_point(|question| question.at <= time_of(tick));
        let first = until(crash.tick - RELEVANT - 1);
        let since = |tick: i64| until(tick).max(first) - first;

        let deadline = crash.deadline().unwrap_or(crash.tick - RELEVANT - 1);
        let start = since(deadline - EARLIEST);
        let windows = Windows {
            early: start..since(deadline - COMFORTABLE),
            timely: start..since(deadline),
            useful: start..since(crash.tick - STILL_OF_USE),
        };
        Self::new(kind, &questions[first..][..windows.useful.end], 1, Some(windows))
    }
}

pub fn time_of(tick: i64) -> Micros {
    tick * micros(TICK_S)
}
