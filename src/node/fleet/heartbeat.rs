//! Tells the hub how the node is.

use std::sync::Arc;
use std::time::Duration;

use async_nats::Client;
use prost::Message;
use tokio::time::{sleep, timeout};

use crate::node::health::{Health, SharedTotals};
use crate::runtime::clock::Clock;
use crate::runtime::lock;
use crate::runtime::nats::is_up;
use crate::runtime::telemetry::Registry;
use crate::types::Rng;
use crate::types::time::{SECOND, system_time};
use crate::wire::fleet::{schema, subjects};

const EVERY: Duration = Duration::from_secs(2);

pub struct Heartbeat {
    pub name: String,
    pub position: (f64, f64),
    pub clock: Arc<Clock>,
    pub health: Arc<Health>,
    pub totals: SharedTotals,
    pub registry: Arc<Registry>,
}

impl Heartbeat {
    pub async fn run(self, client: Client) {
        let instance = Rng::new(system_time() as u64 ^ self.position.0.to_bits()).next_u64();
        loop {
            if !is_up(&client) {
                sleep(EVERY / 10).await;
                continue;
            }
            let health = self.health(instance).encode_to_vec();
            let _ = timeout(EVERY, client.publish(subjects::health(&self.name), health.into())).await;
            sleep(EVERY).await;
        }
    }

    fn health(&self, instance: u64) -> schema::Health {
        let totals = *lock(&self.totals);
        schema::Health {
            instance,
            latitude_deg: self.position.0,
            longitude_deg: self.position.1,
            version: env!("CARGO_PKG_VERSION").into(),
            is_healthy: self.health.is_healthy(),
            vehicles: totals.vehicles as u32,
            slots_missed: totals.slots_missed,
            faults: self.registry.raised_faults(),
            uptime_s: (self.clock.steady() / SECOND) as u64,
        }
    }
}
