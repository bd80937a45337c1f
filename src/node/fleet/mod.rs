//! The node's side of a fleet: it shares road users with its neighbours, and sends the hub its history and health.
//!
//! All of it runs on the thread `fleet`, behind bounded queues. The node does the same without it.

pub mod connection;
mod neighbours;
mod outbox;
mod pulse;
mod refusal;

use std::sync::Arc;

use anyhow::Result;
use neighbours::Neighbours;
use outbox::Outbox;
use pulse::Pulse;
use tokio::task::spawn_local;

use super::downlink::Sharer;
use super::system::clock::Clock;
use super::system::threads::Threads;
use super::telemetry::{Drops, Fault, Health, Registry};
use super::uplink::Inbox;
use crate::settings::Settings;
use crate::wire::fleet::cell::Cell;
use crate::wire::fleet::subjects;

/// A node takes its neighbours' road users from no farther than this, whatever its range.
const FARTHEST_M: f64 = 2000.0;

/// What the fleet's thread uses of the node.
pub struct Parts {
    pub clock: Arc<Clock>,
    pub drops: Arc<Drops>,
    pub health: Arc<Health>,
    pub inbox: Arc<Inbox>,
    pub registry: Arc<Registry>,
}

/// Returns the engine's end, if there is a fleet.
pub fn start(settings: &Settings, parts: Parts, threads: &mut Threads) -> Result<Option<Sharer>> {
    let Parts { clock, drops, health, inbox, registry } = parts;
    let (fault, meters, backlog) =
        (Fault::new("fleet.url", &registry), neighbours::Meters::new(&registry), outbox::gauge(&registry));
    if settings.fleet.url.0.is_empty() {
        return Ok(None);
    }

    let (fleet, name, position) =
        (settings.fleet.clone(), settings.fleet.name(), settings.required_position()?);
    let (sharer, outgoing) = Sharer::new(drops.clone());
    let cells = Cell::around(position.0, position.1, settings.node.range_m.min(FARTHEST_M));
    let neighbours = Neighbours {
        name: name.clone(),
        cells,
        claims: sharer.claims.clone(),
        clock: clock.clone(),
        drops,
        inbox,
        meters,
    };
    let pulse = Pulse { name: name.clone(), position, clock, health, registry };
    let outbox = settings.history_file().map(|file| Outbox { name: name.clone(), file, backlog });
    if outbox.is_none() {
        tracing::warn!("this node keeps no history, so a hub gets none of its events; set node.state_dir");
    }

    let run = async move {
        let client = connection::connect(&fleet, &name, &subjects::inbox(&name), fault).await;
        spawn_local(pulse.run(client.clone()));
        outbox.map(|outbox| spawn_local(outbox.run(client.clone())));
        neighbours.run(client, outgoing).await;
    };
    threads.spawn_async("fleet", move || drop(spawn_local(run)))?;
    Ok(Some(sharer))
}
