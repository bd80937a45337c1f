//! TCCW: statuses and the time go in, warnings and counts come out.
//!
//! There is no socket or clock in here. `serve`, `replay` and `eval` drive the same code.

mod alert;
mod config;
mod counts;
pub mod decision;
mod hazards;
mod observation;
mod prediction;
mod signals;
pub mod site;
mod slot;
#[cfg(test)]
mod tests;
mod tracking;
pub mod view;
mod work;

use std::sync::Arc;

use alert::Alerts;
pub use alert::Delivery;
pub use config::{Algorithm, ConfigError, EngineConfig};
pub use counts::MistakeReport;
use counts::SlotCounts;
pub use decision::WarningModel;
pub use hazards::TrainingExample;
use hazards::{Hazards, Scene};
use prediction::Prediction;
use signals::Signals;
pub use site::Snapshot;
use site::{Elsewhere, Site};
pub use slot::Slot;
pub use tracking::LinkModel;
use tracking::{Received, TrackCounts, Tracker};
pub use view::View;
use work::grid::Grid;
use work::pool::WorkerPool;

use crate::types::events::Observation;
use crate::types::signals::SignalMessage;
use crate::types::time::{Micros, SteadyTime};
use crate::types::{DropReason, Frame, Origin, Source, Status, Vec2, VehicleId};

/// The collision-warning engine. The same calls always give the same warnings.
///
/// ```
/// use fogwarn::{Engine, EngineConfig, Format, Source, Status, Transport, VehicleId};
///
/// let mut engine = Engine::new(EngineConfig::new(0.0, 0.0))?;
/// let sender = Source::new(Transport::Udp, "127.0.0.1:5000".parse()?);
/// let mut warnings = 0;
/// for slot in 0..20 {
///     let now_us = slot * 100_000;
///     // Two cars at 11 m/s, which reach the node together after four seconds.
///     let degrees_to_go = (40 - slot) as f64 * 1e-5;
///     for (id, latitude, longitude, heading) in [(1, -degrees_to_go, 0.0, 0.0), (2, 0.0, -degrees_to_go, 90.0)] {
///         let mut status = Status::new(VehicleId::new(Format::Protobuf, id), latitude, longitude);
///         (status.speed_mps, status.heading_deg) = (Some(11.1), Some(heading));
///         engine.ingest(&status, sender, now_us)?;
///     }
///     warnings = engine.run_slot(now_us).warnings().count();
/// }
/// assert_eq!(warnings, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Engine {
    config: EngineConfig,
    frame: Frame,
    tracker: Tracker,
    site: Site,
    signals: Signals,
    prediction: Prediction,
    hazards: Hazards,
    alerts: Alerts,
    pool: WorkerPool,
    /// Scratch space, which each step that looks for neighbours uses in turn.
    grid: Grid,
    counts: SlotCounts,
    slot: Slot,
}

impl Engine {
    /// An engine that knows no vehicle yet.
    pub fn new(config: EngineConfig) -> Result<Self, ConfigError> {
        config.validate()?;
        Ok(Self {
            frame: Frame::new(config.latitude, config.longitude),
            tracker: Tracker::new(&config),
            site: Site::default(),
            signals: Signals::default(),
            prediction: Prediction::default(),
            hazards: Hazards::default(),
            alerts: Alerts::default(),
            pool: config.pool()?,
            grid: Grid::default(),
            counts: SlotCounts::default(),
            slot: Slot::default(),
            config,
        })
    }

    /// Takes a status that arrived from `source`. A refusal is also counted in the next slot.
    pub fn ingest(
        &mut self,
        status: &Status,
        source: Source,
        arrived_unix_us: i64,
    ) -> Result<(), DropReason> {
        self.ingest_from(status, source.into(), arrived_unix_us)
    }

    /// The same for a status that need not have come by a socket.
    pub(crate) fn ingest_from(
        &mut self,
        status: &Status,
        origin: Origin,
        arrived_unix_us: Micros,
    ) -> Result<(), DropReason> {
        self.record(status, origin, self.tracker.unix_offset.steady(arrived_unix_us))
            .inspect_err(|&reason| self.counts.drop(reason, 1))
    }

    /// Takes what a junction says. A refusal is also counted in the next slot.
    pub(crate) fn ingest_signal(
        &mut self,
        message: &SignalMessage,
        origin: Origin,
        arrived_unix_us: Micros,
    ) -> Result<(), DropReason> {
        if self.config.algorithm != Algorithm::Tccw {
            return Ok(());
        }
        let offset = self.tracker.unix_offset;
        let heard = self.signals.update(
            message,
            origin,
            (offset.steady(arrived_unix_us), offset),
            (&self.frame, self.config.range_m),
        );
        heard.inspect_err(|&reason| self.counts.drop(reason, 1))
    }

    /// Step 1, which is taken as each status arrives.
    fn record(&mut self, status: &Status, origin: Origin, arrived: SteadyTime) -> Result<(), DropReason> {
        let status = status.validated()?.plausible();
        let (place, distance) = self.frame.locate(status.latitude_deg, status.longitude_deg);
        if distance > self.config.range_m {
            // A neighbour's sensor can be heard from beyond the range, but not from this far.
            if let Some(sensor) = status.vehicle.sensor().filter(|_| distance > 4.0 * self.config.range_m) {
                self.tracker.fusion.sensors.note_far_away(sensor, arrived);
            }
            return Err(DropReason::OutOfRange);
        }

        let received = Received { status, place, origin, arrived };
        let learn = |tag, piece| self.site.offer(tag, piece);
        self.tracker.record(&received, &self.config, &mut self.counts, learn)
    }

    /// Runs the slot at this instant, on all that has been ingested. Call it `slot_hz` times a second.
    pub fn run_slot(&mut self, now_unix_us: i64) -> &Slot {
        let now = self.tracker.unix_offset.steady(now_unix_us);
        self.detect_loss(now);
        self.extrapolate(now);
        self.predict(now);
        self.check_signals(now);
        self.find_conflicts(now);
        self.close_slot(now);
        &self.slot
    }

    /// Step 2. The site learns from the vehicles that turn out to have left.
    fn detect_loss(&mut self, now: SteadyTime) {
        let learn = |tag, piece| self.site.offer(tag, piece);
        self.tracker.detect_loss(now, &self.config, &mut self.counts, learn);
        self.site.update(now);
    }

    /// Step 3.
    fn extrapolate(&mut self, now: SteadyTime) {
        self.slot.left_out = self.tracker.extrapolate(now, &self.config, &mut self.grid);
        self.counts.drop(DropReason::WorkCap, self.slot.left_out);
    }

    /// Step 4. The paper's algorithms have no predicted paths: the headway rule draws their straight lines.
    fn predict(&mut self, now: SteadyTime) {
        if self.config.algorithm == Algorithm::Tccw {
            self.prediction.run(&self.tracker.objects, &self.site, &self.pool, now);
        }
    }

    /// If most vehicles' clocks seem to be off, it is the node's.
    fn check_signals(&mut self, now: SteadyTime) {
        let doubts_own_clock = 2 * self.slot.clocks_off > self.slot.vehicles;
        self.slot.surplus_lanes =
            self.signals.check_faults(now, (&self.frame, self.config.range_m), doubts_own_clock);
        self.counts.drop(DropReason::SignalLimit, self.slot.surplus_lanes);
    }

    /// Step 5.
    fn find_conflicts(&mut self, now: SteadyTime) {
        let objects = &self.tracker.objects;
        let scene = Scene::new(
            (now, self.tracker.unix_offset),
            &self.config,
            &self.tracker,
            &self.prediction,
            &self.site,
            &self.signals,
        );
        self.alerts.begin(objects.len(), now, scene.now_unix_us, self.config.slot_period());

        let capped = self
            .hazards
            .find(&scene, &mut self.grid, &self.pool, |conflict| self.alerts.offer(conflict, objects));
        self.counts.drop(DropReason::WorkCap, capped);
    }

    /// Gives each vehicle its one warning, and hands over the counts.
    fn close_slot(&mut self, now: SteadyTime) {
        self.slot.deliveries.clear();
        let red_light = &self.hazards.red_light;
        self.alerts.finish(&red_light.runners, &self.tracker, &self.frame, &mut self.slot.deliveries);
        self.slot.red_crossings.clone_from(&red_light.crossings);
        self.slot.junctions.clear();
        self.slot.junctions.extend(self.signals.faults());

        let TrackCounts { vehicles, sharing_id, clocks_off } = self.tracker.track_counts;
        (self.slot.vehicles, self.slot.sharing_id, self.slot.clocks_off) = (vehicles, sharing_id, clocks_off);
        let unheard = self.tracker.objects.iter().rev().take_while(|object| object.sensor.is_some());
        self.slot.sensed = unheard.count();
        self.slot.shared = self.tracker.objects.iter().filter(|object| object.is_shared).count();
        self.slot.largest_sender = self.tracker.largest_sender();
        self.slot.sensor_faults.clear();
        self.slot.sensor_faults.extend(self.tracker.fusion.sensors.sensor_faults());

        std::mem::swap(&mut self.slot.counts, &mut self.counts);
        self.counts.clear();

        if self.config.refit {
            self.tracker.link.refit_if_due(now);
        }
    }

    /// Tells the engine that the caller's clock was set, forward or back, and that no time passed.
    pub fn clock_stepped(&mut self, step_us: i64) {
        self.tracker.unix_offset = self.tracker.unix_offset.stepped(step_us);
    }

    /// The status in force for a tracked vehicle.
    pub(crate) fn latest(&self, vehicle: VehicleId) -> Option<&Status> {
        self.tracker.latest(vehicle).map(|received| &received.status)
    }

    pub(crate) fn link(&self) -> &LinkModel {
        &self.tracker.link
    }

    pub(crate) fn link_mut(&mut self) -> &mut LinkModel {
        &mut self.tracker.link
    }

    pub(crate) fn site(&self) -> &Site {
        &self.site
    }

    /// The learned site as it stands.
    pub(crate) fn site_snapshot(&self) -> Snapshot {
        self.site.snapshot(&self.frame)
    }

    /// Learns what the vehicles still in range have driven so far. For the end of a run.
    pub(crate) fn learn_unfinished(&mut self) {
        self.site.each(|site| site.learn_waiting(usize::MAX));
        for (tag, piece) in self.tracker.finish_path_histories() {
            self.site.offer(tag, piece);
            self.site.each(|site| site.learn_waiting(1));
        }
    }

    pub(crate) fn restore_site(&mut self, snapshot: Snapshot) -> Result<(), Elsewhere> {
        Site::restore(snapshot, &self.frame).map(|site| self.site = site)
    }

    /// A picture of the slot at `now`. Call it before anything more is ingested. It changes no warning.
    pub(crate) fn view(&mut self, now: Micros) -> View {
        let now = self.tracker.unix_offset.steady(now);
        let scene = Scene::new(
            (now, self.tracker.unix_offset),
            &self.config,
            &self.tracker,
            &self.prediction,
            &self.site,
            &self.signals,
        );
        View::of(&scene, &self.slot, &self.frame, &mut self.hazards, &mut self.grid, &self.pool)
    }

    /// The slot at `now`, for a history. Call it before anything more is ingested.
    pub(crate) fn observe(&self, now: Micros) -> Observation {
        let now = self.tracker.unix_offset.steady(now);
        let scene = Scene::new(
            (now, self.tracker.unix_offset),
            &self.config,
            &self.tracker,
            &self.prediction,
            &self.site,
            &self.signals,
        );
        observation::observe(&scene, &self.slot, &self.frame)
    }

    pub(crate) fn last_slot(&self) -> &Slot {
        &self.slot
    }

    /// Where the last slot put each vehicle that took part.
    pub(crate) fn places(&self) -> impl Iterator<Item = (VehicleId, Vec2)> {
        self.tracker
            .objects
            .iter()
            .map(|object| (self.tracker.received(object).status.vehicle, object.motion.place))
    }

    /// Takes new thresholds and keeps every track. The position, the algorithm and the rate must be as before.
    pub(crate) fn reconfigure(&mut self, config: EngineConfig) {
        self.config = config;
    }

    /// Lets no more than so many road users take part in a slot, and caps its searches to match.
    pub(crate) fn object_limit(&mut self, objects: Option<usize>) {
        self.grid.object_limit = objects;
    }

    /// How many the last slot took on.
    pub(crate) fn taken_on(&self) -> usize {
        self.tracker.taken_on()
    }

    /// Decides by this model from now on.
    pub(crate) fn use_model(&mut self, model: Arc<WarningModel>) {
        self.hazards.collision.model = model;
    }

    /// The decisions that fell due since the last call. From the first call on, no warning starts.
    pub(crate) fn take_training_examples(&mut self) -> Vec<TrainingExample> {
        self.hazards.collision.examples.replace(Vec::new()).unwrap_or_default()
    }

    /// What the node has heard and sensed itself since the last call. Nothing is gathered before the first.
    pub(crate) fn take_shared(&mut self) -> Vec<Status> {
        self.tracker.to_share.replace(Vec::new()).unwrap_or_default()
    }

    pub(crate) fn freeze_site(&mut self) {
        self.site.each(site::PassageStore::freeze);
    }

    pub(crate) fn config(&self) -> &EngineConfig {
        &self.config
    }

    pub(crate) fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Whether a slot would do nothing.
    pub(crate) fn is_idle(&self) -> bool {
        self.tracker.is_empty()
    }
}
