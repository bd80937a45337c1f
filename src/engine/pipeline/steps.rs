//! The steps in which TCCW and the paper's baselines differ.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::state::{LocalDynamicMap, State};
use crate::engine::hazards::{Conflict, Detectors, Scene};
use crate::engine::tracking::Received;
use crate::engine::work::grid::Grid;
use crate::engine::work::pool::WorkerPool;
use crate::types::signals::SignalMessage;
use crate::types::time::SteadyTime;
use crate::types::{DropReason, Origin};

pub trait Pipeline: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Step 1: takes a status that is in range.
    fn record(&mut self, state: &mut State, received: &Received) -> Result<(), DropReason>;

    fn record_signal(
        &self,
        map: &mut LocalDynamicMap,
        message: &SignalMessage,
        origin: Origin,
        arrived: SteadyTime,
    ) -> Result<(), DropReason>;

    /// Steps 3 and 4: brings each road user to `now`, and predicts from there. Returns how many were shed.
    fn predict(&self, state: &mut State, now: SteadyTime) -> usize;

    /// Step 5: offers every hazard to the alerts. Returns how many objects the cap on work left out.
    fn detect(&self, state: &mut State, now: SteadyTime) -> usize;

    /// For the live map: samples the headway rule's lines, and gives `found` the advisories on them.
    fn map_advisories(
        &self,
        scene: &Scene,
        detectors: &mut Detectors,
        grid: &mut Grid,
        pool: &WorkerPool,
        found: &mut dyn FnMut(Conflict),
    );
}
