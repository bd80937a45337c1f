//! The engine's thread: feeds it, runs each slot when it is due, and acts on the result.

mod accounts;
mod complaints;
mod governor;
mod timetable;

use std::sync::{Arc, Mutex};
use std::time::Duration;

pub use accounts::Accounts;
use governor::{Effort, Governor};
use timetable::Timetable;
use tokio_util::sync::CancellationToken;

use super::downlink::{Downlink, Sharer};
use super::system::clock::Clock;
use super::system::lock;
use super::telemetry::Health;
use super::upkeep::{HistoryHandle, Keeper, Refitter, Tape};
use super::uplink::{Batch, Inbox};
use super::web::Photographer;
use crate::engine::{Engine, EngineConfig, WarningModel};
use crate::model::DropReason;
use crate::model::time::{MILLISECOND, Micros, system_time};

/// Statuses are fed in this often between slots, so that little is left to do when one is due.
const FEED_EVERY: Micros = 20 * MILLISECOND;
/// What the node hears goes to its neighbours no oftener than this, which spares the server half its messages.
const SHARE_EVERY: Micros = 2 * FEED_EVERY;

/// Times are by the steady clock, but for the timetable's and the engine's.
pub struct Scheduler {
    pub engine: Engine,
    pub clock: Arc<Clock>,
    pub inbox: Arc<Inbox>,
    pub downlink: Downlink,
    /// Nothing without a fleet.
    pub sharer: Option<Sharer>,
    pub health: Arc<Health>,
    pub accounts: Accounts,
    pub chores: Chores,
}

/// What a reload gives the engine.
pub struct Retuning {
    pub config: EngineConfig,
    pub model: Arc<WarningModel>,
}

/// What is seen to after each slot, once its warnings have gone.
pub struct Chores {
    pub tape: Option<Arc<Tape>>,
    pub photographer: Photographer,
    /// Reloaded settings, which wait here.
    pub new_config: Arc<Mutex<Option<Retuning>>>,
    pub history: HistoryHandle,
    pub keeper: Keeper,
    pub refitter: Refitter,
}

impl Scheduler {
    pub fn run(mut self, stopping: &CancellationToken) {
        let mut timetable = self.timetable();
        let (mut batch, mut shared, mut governor) = (Batch::default(), 0, Governor::default());
        while !stopping.is_cancelled() {
            if let Some(step) = self.clock.follow(system_time) {
                self.engine.clock_stepped(step);
                self.accounts.clock_stepped(step);
                timetable = self.timetable();
            }

            let offset = self.clock.unix(0);
            self.inbox.take(&mut batch, 0);
            // A slot that fell due just now must see only what came before it.
            if let Some((slot, missed)) = timetable.take(self.clock.steady() + offset) {
                let took = self.run_slot(&mut batch, slot - offset, missed);
                self.govern(&mut governor, took);
            }
            self.feed(&mut batch, Micros::MAX);
            if let Some(sharer) = self.sharer.as_ref().filter(|_| self.clock.steady() - shared >= SHARE_EVERY)
            {
                shared = self.clock.steady();
                sharer.share(self.engine.take_shared());
            }

            let wait = (timetable.due - offset - self.clock.steady()).clamp(0, FEED_EVERY);
            std::thread::sleep(Duration::from_micros(wait as u64));
        }
        self.chores.keeper.finish(&mut self.engine);
    }

    fn timetable(&self) -> Timetable {
        Timetable::starting(self.clock.unix(self.clock.steady()), self.engine.config().slot_period())
    }

    /// Gives the engine those of the batch that arrived up to this time.
    fn feed(&mut self, Batch { arrivals, notices }: &mut Batch, until: Micros) {
        for (notice, source, at) in notices.extract_if(.., |(.., at)| *at <= until) {
            self.accounts.notified(source, self.engine.notify(&notice, source, self.clock.unix(at)));
        }

        let count = arrivals.iter().position(|arrival| arrival.at > until).unwrap_or(arrivals.len());
        for arrival in arrivals.drain(..count) {
            #[cfg(test)]
            super::tests::sabotage("engine");
            let verdict = self.engine.ingest(&arrival.status, arrival.source, self.clock.unix(arrival.at));
            self.accounts.ingested(&arrival, verdict, &self.engine);
        }
    }

    /// Returns how long it took, apart from feeding the engine.
    fn run_slot(&mut self, batch: &mut Batch, due: Micros, missed: u64) -> Micros {
        self.feed(batch, due);
        if batch.arrivals.is_empty() {
            self.inbox.take(batch, due);
            self.feed(batch, due);
        }

        let (time, started) = (self.clock.unix(due), self.clock.steady());
        self.engine.run_slot(time);
        self.downlink.send(&self.engine, due);

        let done = self.clock.steady();
        self.health.slot_ended(done);
        self.accounts.slot(self.engine.last_slot(), due, done, missed);
        self.chores.after_slot(&mut self.engine, time, due, done);
        self.clock.steady() - started
    }

    fn govern(&mut self, governor: &mut Governor, took: Micros) {
        let was_capped = self.engine.last_slot().dropped(DropReason::WorkCap) > 0;
        let effort = Effort { took, taken_on: self.engine.taken_on(), was_capped };
        if let Some(ration) = governor.after_slot(effort, self.engine.config().slot_period()) {
            self.accounts.rationed(ration, took, self.engine.last_slot());
        }
        self.engine.ration(governor.ration);
    }
}

impl Chores {
    /// `time` is the slot's Unix time.
    fn after_slot(&mut self, engine: &mut Engine, time: Micros, due: Micros, done: Micros) {
        if let Some(tape) = self.tape.as_ref().filter(|_| !engine.last_slot().deliveries.is_empty()) {
            tape.mark_slot(time);
        }
        self.history.after_slot(engine, time, due);
        self.photographer.after_slot(engine, time, done - due);
        if let Some(Retuning { config, model }) = lock(&self.new_config).take() {
            engine.use_model(model);
            engine.reconfigure(config);
        }
        self.keeper.tend(engine, done);
        self.refitter.tend(engine.link_mut());
    }
}
