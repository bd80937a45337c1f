//! What the hub's `/api/v1/nodes` serves.

use serde::Serialize;

use crate::types::Problem;
use crate::types::events::Totals;

#[derive(Clone, Debug, Default, Serialize)]
pub struct NodeLine {
    pub name: String,
    /// Its `node.name`, or empty.
    pub title: String,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub online: bool,
    /// The time since its health last came.
    pub silence_s: f64,
    /// Whether another node runs under its name.
    pub name_clash: bool,
    /// Whether this is a junction that its node was moved away from.
    #[serde(rename = "moved")]
    pub has_moved: bool,
    /// What it last said of itself, if it has since the hub started.
    #[serde(flatten)]
    pub health: Option<NodeHealth>,
    #[serde(flatten)]
    pub totals: Totals,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct NodeHealth {
    pub healthy: bool,
    pub version: String,
    pub uptime_s: u64,
    pub vehicles: u32,
    pub slots_missed: u64,
    pub faults: Vec<String>,
    /// An older node sends none of these.
    pub problems: Vec<Problem>,
    pub keeps_history: Option<bool>,
    pub has_heard_a_vehicle: Option<bool>,
    pub vehicle_silence_s: u64,
}

impl NodeLine {
    /// Whether it ought to be heard, and is not.
    pub fn is_offline(&self) -> bool {
        !self.online && !self.has_moved
    }

    /// Whether it is online, and says that something is wrong.
    pub fn has_fault(&self) -> bool {
        let is_wrong = |health: &NodeHealth| {
            !health.healthy
                || !health.faults.is_empty()
                || health.problems.iter().any(|problem| !problem.by_choice)
        };
        self.online && self.health.as_ref().is_some_and(is_wrong)
    }

    /// What pages call it.
    pub fn title(&self) -> &str {
        if self.title.is_empty() { &self.name } else { &self.title }
    }

    pub fn keeps_no_history(&self) -> bool {
        self.health.as_ref().is_some_and(|health| health.keeps_history == Some(false))
    }
}

#[derive(Serialize)]
pub struct NodeList {
    pub version: u32,
    pub nodes: Vec<NodeLine>,
}
