//! What one slot shows to whoever looks back on it.

use super::event::Event;
use crate::types::time::Micros;
use crate::types::{RoadUser, Vec2};

#[derive(Clone, Debug, Default)]
pub struct Observation {
    pub time: Micros,
    pub sightings: Vec<Sighting>,
    /// The keys of each two that have a warning of each other.
    pub warned: Vec<[u64; 2]>,
    /// The warnings that started, and the crossings on red.
    pub events: Vec<Event>,
}

/// A road user when it was last measured.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// Tells road users apart. It is never stored.
    pub key: u64,
    /// Whether only a neighbour hears or senses it.
    pub is_shared: bool,
    pub time: Micros,
    pub road_user: RoadUser,
    pub place: Vec2,
    /// The unit vector of its heading.
    pub ahead: Vec2,
    /// Negative when reversing.
    pub speed: f32,
    /// Half its width (`x`) and half its length (`y`).
    pub half: Vec2,
    /// Of its position. It is 0 in a trace, which is taken as the truth.
    pub error_m: f32,
}
