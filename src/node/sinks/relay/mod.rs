//! Closes a relay while a conflict of the named kinds lasts, for the drivers who have no radio.
//!
//! The engine's thread only says what it wants. The relay's own thread keeps the time, so the coil opens even if slots stop.

mod hold;
mod modbus;

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use hold::Hold;
use metrics::{Counter, Gauge};
use modbus::Coil;
use tokio_util::sync::CancellationToken;

use super::sink::Sink;
use crate::engine::Slot;
use crate::runtime::telemetry::{Fault, Registry};
use crate::runtime::threads::Threads;
use crate::settings;
use crate::types::time::Micros;
use crate::types::{Kind, Severity};

/// The coil is written this often even if it stays as it is. That finds a dead relay, and feeds a relay's watchdog.
const REFRESH: Duration = Duration::from_millis(500);

pub struct Relay {
    kinds: Vec<Kind>,
    /// When a slot ran, and whether it had such a conflict. Nothing without a relay.
    calls: Option<SyncSender<(Instant, bool)>>,
}

struct Worker {
    coil: Coil,
    hold: Hold,
    fault: Fault,
    closed: Gauge,
    closings: Counter,
}

impl Relay {
    pub fn start(settings: &settings::Relay, registry: &Registry, threads: &mut Threads) -> Result<Self> {
        let (fault, kinds) = (Fault::new("relay.address", registry), settings.on.0.clone());
        let closed = registry.gauge("fogwarn_relay_closed", "1 while the relay's coil is closed.", &[]);
        let closings =
            registry.counter("fogwarn_relay_closings_total", "Times that the coil was closed.", &[]);
        let Some(address) = settings.address.0.clone() else { return Ok(Self { kinds, calls: None }) };

        let coil = Coil::new(address, settings.unit, settings.coil);
        let hold = Hold::new(Duration::from_secs_f64(settings.max_hold_s));
        let (worker, (calls, heard)) = (Worker { coil, hold, fault, closed, closings }, sync_channel(256));
        threads.spawn("relay", move |stopping| worker.run(&heard, &stopping))?;
        Ok(Self { kinds, calls: Some(calls) })
    }
}

impl Sink for Relay {
    fn send(&mut self, slot: &Slot, _: Micros) {
        let Some(calls) = &self.calls else { return };
        let warnings = slot.alerts.iter().map(|alert| &alert.warning);
        let warned =
            warnings.filter(|warning| warning.severity == Severity::Warning).map(|warning| warning.kind);
        let mut kinds = warned.chain(slot.has_red_light_runner.then_some(Kind::RedLight));
        let _ = calls.try_send((Instant::now(), kinds.any(|kind| self.kinds.contains(&kind))));
    }
}

impl Worker {
    fn run(mut self, calls: &Receiver<(Instant, bool)>, stopping: &CancellationToken) {
        let (mut written, mut is_closed) = (Instant::now(), false);
        self.write(false);
        while !stopping.is_cancelled() {
            let due = self.hold.opens_at().map_or(written + REFRESH, |at| at.min(written + REFRESH));
            let first = calls.recv_timeout(due.saturating_duration_since(Instant::now()));
            first
                .into_iter()
                .chain(calls.try_iter())
                .for_each(|(at, is_called)| self.hold.call(at, is_called));

            let wanted = self.hold.is_closed(Instant::now());
            if wanted != is_closed || written.elapsed() >= REFRESH {
                let has_worked = self.write(wanted);
                self.closings.increment(u64::from(has_worked && wanted && !is_closed));
                (written, is_closed) = (Instant::now(), wanted);
            }
        }
        self.write(false);
    }

    fn write(&mut self, is_closed: bool) -> bool {
        let outcome = self.coil.write(is_closed);
        match &outcome {
            Ok(()) => {
                self.fault.clear();
                self.closed.set(u8::from(is_closed));
            }
            Err(error) => {
                self.fault.raise(format_args!("cannot switch the relay at {}: {error}", self.coil.address))
            }
        }
        outcome.is_ok()
    }
}
