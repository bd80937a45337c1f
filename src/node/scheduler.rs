//! The engine's thread: feeds it, runs each slot when it is due, and acts on the result.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tracing::{info, warn};

use super::broadcast::Broadcaster;
use super::clock::system_time;
use super::downlink::Downlink;
use super::drops::Throttle;
use super::inbox::Arrival;
use super::keeper::Keeper;
use super::map::Photographer;
use super::refit::Refitter;
use super::{Shared, lock};
use crate::engine::{Delivery, Engine, Slot};
use crate::model::time::{MILLISECOND, Micros, SECOND, next_multiple};
use crate::model::{DropReason, Severity};
use crate::settings::Settings;

/// Statuses are fed in this often between slots, so that little is left to do when one is due.
const FEED_EVERY: Micros = 20 * MILLISECOND;
/// The most conflicts that are logged in a second.
const CONFLICT_LINES: u32 = 50;

/// When slots are due: at whole multiples of the period, in Unix time.
#[derive(Debug)]
struct Timetable {
    period: Micros,
    due: Micros,
}

impl Timetable {
    fn starting(now: Micros, period: Micros) -> Self {
        Self { period, due: next_multiple(now, period) }
    }

    /// The newest slot that is due, and how many before it are skipped.
    fn take(&mut self, now: Micros) -> Option<(Micros, u64)> {
        let missed = u64::try_from((now - self.due).div_euclid(self.period)).ok()?;
        let slot = self.due + missed as Micros * self.period;
        self.due = slot + self.period;
        Some((slot, missed))
    }
}

pub struct Scheduler {
    engine: Engine,
    downlink: Downlink,
    broadcaster: Broadcaster,
    refitter: Refitter,
    keeper: Keeper,
    photographer: Photographer,
    shared: Arc<Shared>,
    batch: Vec<Arrival>,
    heard_in_range: bool,
    far_away: Throttle,
    missed: Throttle,
    stepped: Throttle,
    /// The present second, and how many conflicts were logged in it.
    conflict_lines: (Micros, u32),
}

impl Scheduler {
    pub fn new(
        mut engine: Engine,
        downlink: Downlink,
        settings: &Settings,
        shared: Arc<Shared>,
    ) -> anyhow::Result<Self> {
        let keeper = Keeper::start(settings.state_dir(), &mut engine, &shared.metrics.registry)?;
        let refitter = Refitter::start(engine.link_mut(), &shared.metrics.registry)?;
        let [far_away, missed, stepped] = Default::default();
        Ok(Self {
            engine,
            downlink,
            broadcaster: Broadcaster::new(settings, &shared.metrics.registry)?,
            refitter,
            keeper,
            photographer: Photographer::default(),
            shared,
            batch: Vec::new(),
            heard_in_range: false,
            far_away,
            missed,
            stepped,
            conflict_lines: (0, 0),
        })
    }

    pub fn run(mut self) {
        let shared = self.shared.clone();
        let clock = &shared.clock;
        let mut timetable = Timetable::starting(clock.unix(clock.steady()), shared.slot_period);
        while !shared.stopping.is_cancelled() {
            if let Some(step) = clock.follow(system_time) {
                self.engine.clock_stepped(step);
                timetable = Timetable::starting(clock.unix(clock.steady()), shared.slot_period);
                shared.metrics.clock_steps.increment(1);
                if self.stepped.permits(clock.steady()) {
                    warn!(step_s = step as f64 / 1e6, "the system clock stepped");
                }
            }
            let offset = clock.unix(0);
            if let Some((slot, missed)) = timetable.take(clock.steady() + offset) {
                self.run_slot(slot - offset, missed);
            } else {
                shared.inbox.take(&mut self.batch, 0);
                // If the slot fell due just now, it must see only what came before it.
                match timetable.take(clock.steady() + offset) {
                    Some((slot, missed)) => self.run_slot(slot - offset, missed),
                    None => self.feed(Micros::MAX),
                }
            }
            let wait = (timetable.due - offset - clock.steady()).clamp(0, FEED_EVERY);
            std::thread::sleep(Duration::from_micros(wait as u64));
        }
        self.keeper.finish(&mut self.engine);
    }

    /// Gives the engine what arrived up to this steady time.
    fn feed(&mut self, until: Micros) {
        let count = self.batch.iter().position(|arrival| arrival.at > until).unwrap_or(self.batch.len());
        let shared = &self.shared;
        for Arrival { status, source, at } in self.batch.drain(..count) {
            #[cfg(test)]
            super::tests::sabotage("engine");
            let Err(reason) = self.engine.ingest(&status, source, shared.clock.unix(at)) else {
                self.heard_in_range = true;
                continue;
            };
            shared.discard(reason, 1, Some(source));
            if reason == DropReason::OutOfRange && self.engine.is_idle() {
                let distance_m =
                    self.engine.frame().ground_distance_m(status.latitude_deg, status.longitude_deg);
                // At a site that works, a lone vehicle on its way in is heard before it is in range.
                let far = distance_m > 2.0 * self.engine.config().range_m || !self.heard_in_range;
                if far && self.far_away.permits(at) {
                    warn!("{}", self.engine.config().far_away_advice(distance_m));
                }
            }
        }
    }

    /// `due` is by the steady clock.
    fn run_slot(&mut self, due: Micros, missed: u64) {
        let shared = self.shared.clone();
        let Shared { clock, metrics, .. } = &*shared;
        self.feed(due);
        if self.batch.is_empty() {
            shared.inbox.take(&mut self.batch, due);
            self.feed(due);
        }
        self.engine.run_slot(clock.unix(due));
        let slot = self.engine.last_slot();
        self.broadcaster.send(&self.engine, due, &shared);
        self.downlink.send(&slot.deliveries, due, &shared);

        let done = clock.steady();
        shared.last_slot.store(done, Ordering::Relaxed);
        metrics.slot_duration.record((done - due) as f64 / 1e6);
        metrics.slots.increment(1);
        metrics.slots_missed.increment(missed);
        if missed > 0 && self.missed.permits(done) {
            warn!(missed, "slots were skipped, because the node stalled");
        }
        count(slot, &shared);
        for delivery in slot.deliveries.iter().filter(|delivery| delivery.starts) {
            announce(delivery, &mut self.conflict_lines, &shared);
        }
        if !slot.deliveries.is_empty() {
            shared.record_slot(due);
        }
        self.photographer.after_slot(&mut self.engine, clock.unix(due), done - due, &shared.map);
        if let Some(config) = lock(&shared.new_config).take() {
            self.engine.reconfigure(config);
        }
        self.keeper.tend(&self.engine, done);
        self.refitter.tend(self.engine.link_mut());
        self.feed(Micros::MAX);
    }
}

fn count(slot: &Slot, shared: &Shared) {
    shared.metrics.vehicles.set(slot.vehicles() as f64);
    shared.metrics.clocks_off.set(slot.clocks_off as f64);
    shared.metrics.lost.increment(slot.statuses_lost());
    slot.tally.delays_s.iter().for_each(|&delay| shared.metrics.uplink_delay.record(delay));
    // The engine's other drops are refusals, which were counted with their sender.
    for reason in [DropReason::Displaced, DropReason::WorkCap] {
        shared.discard(reason, slot.dropped(reason) as usize, None);
    }
}

fn announce(Delivery { warning, .. }: &Delivery, (second, lines): &mut (Micros, u32), shared: &Shared) {
    shared.metrics.conflicts.increment(u64::from(warning.severity == Severity::Warning));
    let now = shared.clock.steady() / SECOND;
    *lines = if std::mem::replace(second, now) == now { lines.saturating_add(1) } else { 1 };
    if *lines <= CONFLICT_LINES {
        info!(
            conflict_id = warning.conflict_id,
            severity = %warning.severity,
            kind = %warning.kind,
            vehicle_id = warning.vehicle.number,
            other_vehicle_id = warning.other_vehicle.number,
            time_to_conflict_s = (f64::from(warning.time_to_conflict_s) * 100.0).round() / 100.0,
            "conflict"
        );
    } else if *lines == CONFLICT_LINES + 1 {
        warn!("more than {CONFLICT_LINES} conflicts started in this second; the rest are only counted");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_a_stall_only_the_newest_slot_runs() {
        let mut timetable = Timetable::starting(1_030, 100);
        let taken = [1_099, 1_100, 1_150, 1_650, 1_660, 1_701].map(|now| timetable.take(now));
        assert_eq!(taken, [None, Some((1_100, 0)), None, Some((1_600, 4)), None, Some((1_700, 0))]);
    }
}
