//! Whether slots and listeners still run.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::clock::Clock;
use crate::types::time::{MILLISECOND, Micros, SECOND};

/// If the heartbeat stops for this long, so did the listeners.
const STALL: Micros = 600 * MILLISECOND;
/// What piled up during a stall is read within this long after it.
const CATCH_UP: Micros = 100 * MILLISECOND;

/// Times are by the steady clock.
pub struct Health {
    clock: Arc<Clock>,
    timeout: Micros,
    /// When the last slot ended; 0 before the first.
    last_slot: AtomicI64,
    /// When the listeners' thread last ran.
    last_heartbeat: AtomicI64,
    caught_up: AtomicI64,
}

impl Health {
    pub fn new(clock: Arc<Clock>, slot_period: Micros) -> Self {
        let timeout = SECOND.max(3 * slot_period);
        let [last_slot, last_heartbeat, caught_up] = Default::default();
        Self { clock, timeout, last_slot, last_heartbeat, caught_up }
    }

    pub fn slot_ended(&self, now: Micros) {
        self.last_slot.store(now, Relaxed);
    }

    /// Notes that the listeners run.
    pub fn heartbeat(&self, now: Micros) {
        let before = self.last_heartbeat.swap(now, Relaxed);
        if before > 0 && now - before > STALL {
            self.caught_up.store(now + CATCH_UP, Relaxed);
        }
    }

    /// Whether the listeners are still reading what piled up while they were stalled.
    pub fn is_catching_up(&self, now: Micros) -> bool {
        now < self.caught_up.load(Relaxed)
    }

    /// Whether slots and listeners have run lately, or the node has only just started.
    pub fn is_healthy(&self) -> bool {
        let oldest = self.last_slot.load(Relaxed).min(self.last_heartbeat.load(Relaxed));
        self.clock.steady() - oldest <= self.timeout
    }

    pub fn is_ready(&self) -> bool {
        self.last_slot.load(Relaxed) > 0 && self.is_healthy()
    }
}
