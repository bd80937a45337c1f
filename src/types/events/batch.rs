//! A part of one node's history, on its way to the hub.

use super::configuration::Configuration;
use super::event::{Count, Event};
use super::ways::Ways;
use crate::types::time::Micros;

#[derive(Clone, Debug, Default)]
pub struct HistoryBatch {
    /// Names the history.
    pub series: i64,
    pub events: Vec<EventRow>,
    pub counts: Vec<CountRow>,
    pub configurations: Vec<ConfigurationRow>,
    pub ways: Option<Ways>,
    /// Whether those are added to the ways of the batch before. Otherwise they replace the node's.
    pub ways_continue: bool,
    /// The release `579405c` does not send it.
    pub coverage: Option<Coverage>,
}

#[derive(Clone, Debug)]
pub struct EventRow {
    /// Its first number in its history. With its first time, that tells it from every other.
    pub number: i64,
    pub event: Event,
    /// The node's running time since it was written.
    pub age: Micros,
    pub correction: Option<Correction>,
}

/// An event's time was corrected after a step of the clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correction {
    pub first_time: Micros,
    /// How often. Of two copies of an event, the one that was corrected more often is the newer.
    pub count: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct CountRow {
    /// All of its quarter so far.
    pub count: Count,
    pub age: Micros,
    /// How often traffic was moved out of it after a step of the clock. Between those times it only grows.
    pub corrections: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ConfigurationRow {
    /// It orders those of one history. After a correction of its time, a row has a higher one.
    pub number: i64,
    /// The time that it had at first, which tells it from every other.
    pub first_time: Micros,
    pub configuration: Configuration,
}

/// Which part of its history a batch holds, so that the hub can tell when it has missed one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coverage {
    pub after: HistoryPosition,
    pub up_to: HistoryPosition,
    /// A random number, which the node draws anew whenever it goes back.
    pub attempt: u64,
    /// The latitude and longitude of the history's junction.
    pub place: (f64, f64),
}

/// A point in a history, in the order in which its rows were written. The default is its start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HistoryPosition {
    /// The number of the last event before it.
    pub event: i64,
    /// The stamp and the time from which the counts after it start.
    pub count: (Micros, Micros),
    /// The number of the last configuration before it.
    pub configuration: i64,
}

impl HistoryPosition {
    /// The point that has nothing before it but what both have.
    pub fn earliest(self, other: Self) -> Self {
        Self {
            event: self.event.min(other.event),
            count: self.count.min(other.count),
            configuration: self.configuration.min(other.configuration),
        }
    }
}

/// The hub asks a node to go back, because it has a history only up to here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resend {
    pub series: i64,
    /// That of the batch that showed the gap.
    pub attempt: u64,
    pub from: HistoryPosition,
}
