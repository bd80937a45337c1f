//! The node's time: steady, and tied to the system clock by an offset that follows its steps.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use nix::time::ClockId;

use crate::types::time::{MILLISECOND, Micros, system_time};

/// NTP slews both clocks alike, so a difference beyond this is a step or a suspend.
const STEP: Micros = 2 * MILLISECOND;

pub struct Clock {
    started: Instant,
    offset: AtomicI64,
}

impl Clock {
    pub fn new() -> Self {
        Self { started: Instant::now(), offset: AtomicI64::new(system_time()) }
    }

    /// The time since the node started. It never steps.
    pub fn steady(&self) -> Micros {
        self.started.elapsed().as_micros() as Micros
    }

    /// The Unix time of a steady time.
    pub fn unix(&self, steady: Micros) -> Micros {
        steady + self.offset.load(Ordering::Relaxed)
    }

    /// Follows the system clock if it has stepped, and says by how much.
    pub fn follow(&self, system_time: impl FnOnce() -> Micros) -> Option<Micros> {
        let (before, system, after) = (self.steady(), system_time(), self.steady());
        let step = system - self.unix(before);
        // If the thread was paused between the readings, they say nothing.
        (after - before < STEP / 2 && step.abs() > STEP).then(|| {
            self.offset.fetch_add(step, Ordering::Relaxed);
            step
        })
    }
}

/// How long the box has been suspended since it booted. The steady clock stands still meanwhile.
pub fn time_asleep() -> Micros {
    let read = |clock: ClockId| clock.now().map_or(0, |time| Duration::from(time).as_micros() as Micros);
    read(ClockId::CLOCK_BOOTTIME) - read(ClockId::CLOCK_MONOTONIC)
}
