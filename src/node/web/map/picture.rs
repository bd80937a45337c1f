//! What the map is drawn from.

use std::sync::{Arc, Mutex};

use crate::delay::Stable;
use crate::engine::{Delivery, EngineConfig, View};
use crate::model::time::Micros;
use crate::node::system::clock::Clock;
use crate::node::system::lock;
use crate::node::system::sockets::Addresses;
use crate::node::telemetry::Drops;
use crate::node::uplink::Senders;

/// What a slot saw.
pub struct Picture {
    pub config: EngineConfig,
    pub time: Micros,
    pub duration: Micros,
    pub tracked: usize,
    pub view: View,
    pub recent: Vec<Delivery>,
    pub law: Stable,
    pub delays_ms: Vec<f32>,
}

/// What the node knows outside the engine.
pub struct Surroundings {
    pub addresses: Addresses,
    pub clock: Arc<Clock>,
    pub senders: Arc<Mutex<Senders>>,
    pub drops: Arc<Drops>,
}

impl Surroundings {
    pub fn silence_metric(&self) -> String {
        lock(&self.senders).metric(self.clock.steady())
    }
}
