//! What every sink does.

use crate::engine::Slot;
use crate::types::time::Micros;

/// Times are by the steady clock.
pub trait Sink: Send {
    /// The slot was due at `due`.
    fn send(&mut self, slot: &Slot, due: Micros);

    /// The node is stopping.
    fn finish(&mut self, _now: Micros) {}
}
