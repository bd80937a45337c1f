//! Sockets out: each warning goes the way that its vehicle's newest status came. Nothing here waits.

mod bridges;
mod broadcast;
mod forward;
mod ledger;
mod messages;
mod outbox;
mod replies;
mod sharer;
mod snmp;

pub use bridges::Bridges;
pub use broadcast::Broadcaster;
pub use ledger::Ledger;
pub use outbox::Outboxes;
pub use replies::Replies;
pub use sharer::{Claims, Outgoing, Sharer};
pub use snmp::check_passwords;

use crate::engine::Engine;
use crate::model::time::Micros;

pub struct Downlink {
    pub broadcaster: Broadcaster,
    pub bridges: Bridges,
}

impl Downlink {
    /// Sends the warnings of the engine's last slot, which was due at the steady time `slot`.
    pub fn send(&mut self, engine: &Engine, slot: Micros) {
        self.broadcaster.send(engine, slot);
        self.bridges.send(&engine.last_slot().deliveries, slot);
    }
}
