//! Runs the engine on the clock of its input, as fast as it goes.

use crate::engine::Engine;
use crate::types::signals::SignalMessage;
use crate::types::time::{Micros, SECOND, next_multiple};
use crate::types::{Origin, Status};

/// Time that runs back by more than this was set back. Less is packets that were captured out of order.
const STEP_BACK: Micros = 2 * SECOND;

/// The sender of simulated traffic.
pub const SIMULATED: Origin = Origin::Unknown;

pub struct Offline {
    pub engine: Engine,
    /// The newest arrival, and the next slot.
    clock: Option<(Micros, Micros)>,
}

impl Offline {
    pub fn new(engine: Engine) -> Self {
        Self { engine, clock: None }
    }

    /// Runs the slots before `arrived`, calling `after_slot` with each one's time, then ingests the status.
    pub fn feed<E>(
        &mut self,
        status: &Status,
        origin: Origin,
        arrived: Micros,
        after_slot: impl FnMut(&Engine, Micros) -> Result<(), E>,
    ) -> Result<(), E> {
        self.advance(arrived, after_slot)?;
        // The engine counts what it refuses.
        let _ = self.engine.ingest_from(status, origin, arrived);
        Ok(())
    }

    /// The same for what a junction says.
    pub fn ingest_signal<E>(
        &mut self,
        message: &SignalMessage,
        origin: Origin,
        arrived: Micros,
        after_slot: impl FnMut(&Engine, Micros) -> Result<(), E>,
    ) -> Result<(), E> {
        self.advance(arrived, after_slot)?;
        let _ = self.engine.ingest_signal(message, origin, arrived);
        Ok(())
    }

    /// Runs the slots before `time`. With no vehicle to track, they are skipped.
    pub fn advance<E>(
        &mut self,
        time: Micros,
        mut after_slot: impl FnMut(&Engine, Micros) -> Result<(), E>,
    ) -> Result<(), E> {
        let period = self.engine.config().slot_period();
        let (mut newest, mut due) = self.clock.unwrap_or((time, next_multiple(time, period)));
        if time < newest - STEP_BACK {
            self.engine.clock_stepped(time - newest);
            (newest, due) = (time, next_multiple(time, period));
        }
        while due < time {
            self.engine.run_slot(due);
            after_slot(&self.engine, due)?;
            due = if self.engine.is_idle() { next_multiple(time, period) } else { due + period };
        }
        self.clock = Some((newest.max(time), due));
        Ok(())
    }

    /// Runs the slots up to `end`, and at least the one that the last arrival falls in.
    pub fn finish<E>(
        &mut self,
        end: Option<Micros>,
        after_slot: impl FnMut(&Engine, Micros) -> Result<(), E>,
    ) -> Result<(), E> {
        self.clock.map_or(Ok(()), |(_, due)| self.advance(end.unwrap_or(due).max(due + 1), after_slot))
    }
}
