//! Sockets out: each warning goes the way that its vehicle's newest status came. Nothing here waits.

mod bridges;
mod broadcast;
mod history;
mod metrics;

pub use self::metrics::DownlinkMetrics;
pub use bridges::{Bridges, Outboxes, Replies};
pub use broadcast::{Broadcaster, check_passwords};
pub use history::HistoryHandle;

use crate::engine::Engine;
use crate::types::time::Micros;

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
