//! What the map is drawn from.

use std::sync::{Arc, Mutex};

use crate::delay::Stable;
use crate::engine::{Alert, EngineConfig, View};
use crate::node::health::{JunctionWatch, SensorWatch};
use crate::node::uplink::{Addresses, Senders};
use crate::runtime::clock::Clock;
use crate::runtime::lock;
use crate::runtime::telemetry::{Drops, Registry};
use crate::types::time::Micros;

/// What a slot saw.
pub struct MapSnapshot {
    pub config: EngineConfig,
    pub time: Micros,
    pub duration: Micros,
    pub tracked: usize,
    pub view: View,
    pub recent: Vec<Alert>,
    pub law: Stable,
    pub delays_ms: Vec<f32>,
}

/// What the node knows outside the engine.
pub struct NodeStatus {
    pub inputs: Addresses,
    pub clock: Arc<Clock>,
    pub senders: Arc<Mutex<Senders>>,
    pub sensors: Arc<Mutex<SensorWatch>>,
    pub junctions: Arc<Mutex<JunctionWatch>>,
    pub drops: Arc<Drops>,
}

impl NodeStatus {
    /// The series of senders, sensors and junctions, which come and go.
    pub fn passing_metrics(&self) -> Registry {
        let (scrape, now) = (Registry::empty(), self.clock.steady());
        lock(&self.senders).add_series(&scrape, now);
        lock(&self.sensors).add_series(&scrape, now);
        lock(&self.junctions).add_series(&scrape);
        scrape
    }
}
