//! What a report is of, beside its entries.

use std::collections::HashMap;

use super::controls::Served;
use crate::report::period::Question;
use crate::safety::Thresholds;
use crate::types::events::Ways;
use crate::types::time::Micros;

#[derive(Default)]
pub struct Subject {
    /// The junction's, if it is known.
    pub name: Option<String>,
    /// In a fleet's report: each junction's, by its `fleet.name`.
    pub junctions: HashMap<String, String>,
    /// Its files, in words.
    pub sources: String,
    pub ways: Ways,
    /// Whether the courses in those are all of the period's, and not only the node's latest.
    pub has_every_course: bool,
    /// As it was used.
    pub question: Question,
    /// From the start of its traces and captures to their end.
    pub span: Option<(Micros, Micros)>,
    /// Whatever qualifies all its figures.
    pub notes: Vec<String>,
    /// By which near misses were found in traces and captures.
    pub thresholds: Option<Thresholds>,
    /// If it is only of those.
    pub assumed: Option<Assumed>,
    pub served: Option<Served>,
    pub keeps_no_history: bool,
}

impl Subject {
    /// What the page calls the junction that has this `fleet.name`.
    pub fn junction<'a>(&'a self, node: &'a str) -> &'a str {
        self.junctions.get(node).map_or(node, String::as_str)
    }
}

/// The node that traces and captures were run through.
pub struct Assumed {
    pub nuisance_budget: f64,
    pub sensitivity: f64,
    /// Each sensitivity, and the warnings that it gave.
    pub by_sensitivity: Vec<(f64, u64)>,
    /// For traces: the receivers behind the events, and those behind the counts above.
    pub receivers: Option<[String; 2]>,
}
