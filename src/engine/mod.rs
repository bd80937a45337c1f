//! TCCW: statuses and the time go in, warnings and counts come out.
//!
//! There is no socket or clock in here. `serve`, `replay` and `eval` drive the same code.

mod alert;
mod config;
mod hazards;
mod lights;
mod observation;
mod prediction;
pub mod site;
mod slot;
mod tally;
#[cfg(test)]
mod tests;
mod tracking;
pub mod view;
mod work;

use std::sync::Arc;

use alert::Alerts;
pub use alert::Delivery;
pub use config::{Algorithm, ConfigError, EngineConfig};
pub use hazards::decision::WarningModel;
use hazards::{Hazards, Scene};
pub use hazards::{Question, decision};
use lights::Lights;
use prediction::Prediction;
pub use site::Snapshot;
use site::{Elsewhere, Ways};
pub use slot::Slot;
pub use tally::Finding;
use tally::Tally;
pub use tracking::Link;
use tracking::{Census, Received, Tracker};
pub use view::View;
use work::crew::Crew;
use work::grid::Grid;

use crate::model::events::Observation;
use crate::model::signals::Notice;
use crate::model::time::{
    Micros, {self},
};
use crate::model::{DropReason, Frame, Source, Status, Vec2, VehicleId};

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
    site: Ways,
    lights: Lights,
    prediction: Prediction,
    hazards: Hazards,
    alerts: Alerts,
    crew: Crew,
    /// Scratch space, which each step that looks for neighbours uses in turn.
    grid: Grid,
    tally: Tally,
    slot: Slot,
}

impl Engine {
    /// An engine that knows no vehicle yet.
    pub fn new(config: EngineConfig) -> Result<Self, ConfigError> {
        config.validate()?;
        Ok(Self {
            frame: Frame::new(config.latitude, config.longitude),
            tracker: Tracker::new(&config),
            site: Ways::default(),
            lights: Lights::default(),
            prediction: Prediction::default(),
            hazards: Hazards::default(),
            alerts: Alerts::default(),
            crew: config.crew()?,
            grid: Grid::default(),
            tally: Tally::default(),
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
        self.record(status, source, time::bounded(arrived_unix_us))
            .inspect_err(|&reason| self.tally.drop(reason, 1))
    }

    /// Takes what a junction says. A refusal is also counted in the next slot.
    pub(crate) fn notify(
        &mut self,
        notice: &Notice,
        source: Source,
        arrived: Micros,
    ) -> Result<(), DropReason> {
        if self.config.algorithm != Algorithm::Tccw {
            return Ok(());
        }
        let heard =
            self.lights.hear(notice, source, time::bounded(arrived), (&self.frame, self.config.range_m));
        heard.inspect_err(|&reason| self.tally.drop(reason, 1))
    }

    /// Step 1, which is taken as each status arrives.
    fn record(&mut self, status: &Status, source: Source, arrived: Micros) -> Result<(), DropReason> {
        let status = status.validated()?.plausible();
        let (place, distance) = self.frame.locate(status.latitude_deg, status.longitude_deg);
        if distance > self.config.range_m {
            // A neighbour's sensor can be heard from beyond the range, but not from this far.
            if let Some(sensor) = status.vehicle.sensor().filter(|_| distance > 4.0 * self.config.range_m) {
                self.tracker.fusion.sensors.hear_far_away(sensor, arrived);
            }
            return Err(DropReason::OutOfRange);
        }

        let received = Received { status, place, source, arrived };
        let learn = |tag, piece| self.site.offer(tag, piece);
        self.tracker.record(&received, &self.config, &mut self.tally, learn)
    }

    /// Runs the slot at this instant, on all that has been ingested. Call it `slot_hz` times a second.
    pub fn run_slot(&mut self, now_unix_us: i64) -> &Slot {
        let now = time::bounded(now_unix_us);
        self.detect_loss(now);
        self.calibrate(now);
        self.predict(now);
        self.review_lights(now);
        self.find_conflicts(now);
        self.close_slot(now);
        &self.slot
    }

    /// Step 2. The site learns from the vehicles that turn out to have left.
    fn detect_loss(&mut self, now: Micros) {
        let learn = |tag, piece| self.site.offer(tag, piece);
        self.tracker.detect_loss(now, &self.config, &mut self.tally, learn);
        self.site.tend(now);
    }

    /// Step 3.
    fn calibrate(&mut self, now: Micros) {
        self.slot.left_out = self.tracker.calibrate(now, &self.config, &mut self.grid);
        self.tally.drop(DropReason::WorkCap, self.slot.left_out);
    }

    /// Step 4. The paper's algorithms have no futures: the headway rule draws their straight lines.
    fn predict(&mut self, now: Micros) {
        if self.config.algorithm == Algorithm::Tccw {
            self.prediction.run(&self.tracker.bodies, &self.site, &self.crew, now);
        }
    }

    /// If most vehicles' clocks seem to be off, it is the node's.
    fn review_lights(&mut self, now: Micros) {
        let doubts_own_clock = 2 * self.slot.clocks_off > self.slot.vehicles;
        self.slot.surplus_lanes =
            self.lights.review(now, (&self.frame, self.config.range_m), doubts_own_clock);
        self.tally.drop(DropReason::SignalLimit, self.slot.surplus_lanes);
    }

    /// Step 5.
    fn find_conflicts(&mut self, now: Micros) {
        let bodies = &self.tracker.bodies;
        let scene = Scene::new(now, &self.config, &self.tracker, &self.prediction, &self.site, &self.lights);
        self.alerts.begin(bodies.len(), now, self.config.slot_period());

        let capped = self
            .hazards
            .find(&scene, &mut self.grid, &self.crew, |conflict| self.alerts.offer(conflict, bodies));
        self.tally.drop(DropReason::WorkCap, capped);
    }

    /// Gives each vehicle its one warning, and hands over the counts.
    fn close_slot(&mut self, now: Micros) {
        self.slot.deliveries.clear();
        let red_light = &self.hazards.red_light;
        self.alerts.finish(&red_light.runners, &self.tracker, &self.frame, &mut self.slot.deliveries);
        self.slot.red_crossings.clone_from(&red_light.crossings);
        self.slot.junctions.clear();
        self.slot.junctions.extend(self.lights.faults());

        let Census { vehicles, sharing_id, clocks_off } = self.tracker.census;
        (self.slot.vehicles, self.slot.sharing_id, self.slot.clocks_off) = (vehicles, sharing_id, clocks_off);
        let unheard = self.tracker.bodies.iter().rev().take_while(|body| body.sensor.is_some());
        self.slot.sensed = unheard.count();
        self.slot.shared = self.tracker.bodies.iter().filter(|body| body.is_shared).count();
        self.slot.largest_sender = self.tracker.largest_sender();
        self.slot.troubles.clear();
        self.slot.troubles.extend(self.tracker.fusion.sensors.troubles());

        std::mem::swap(&mut self.slot.tally, &mut self.tally);
        self.tally.clear();

        if self.config.refit {
            self.tracker.link.refit_if_due(now);
        }
    }

    /// Tells the engine that the caller's clock was set, forward or back, and that no time passed.
    pub fn clock_stepped(&mut self, step_us: i64) {
        let step = time::bounded(step_us);
        self.tracker.shift(step);
        self.site.each(|site| site.shift(step));
        self.lights.shift(step);
        self.hazards.shift(step);
        self.alerts.shift(step);
    }

    /// The status in force for a tracked vehicle.
    pub(crate) fn latest(&self, vehicle: VehicleId) -> Option<&Status> {
        self.tracker.latest(vehicle).map(|received| &received.status)
    }

    pub(crate) fn link(&self) -> &Link {
        &self.tracker.link
    }

    pub(crate) fn link_mut(&mut self) -> &mut Link {
        &mut self.tracker.link
    }

    pub(crate) fn site(&self) -> &Ways {
        &self.site
    }

    /// The learned site as it stands.
    pub(crate) fn site_snapshot(&self) -> Snapshot {
        self.site.snapshot(&self.frame)
    }

    /// Learns what the vehicles still in range have driven so far. For the end of a run.
    pub(crate) fn learn_unfinished(&mut self) {
        self.site.each(|site| site.learn_waiting(usize::MAX));
        for (tag, piece) in self.tracker.finish_trails() {
            self.site.offer(tag, piece);
            self.site.each(|site| site.learn_waiting(1));
        }
    }

    pub(crate) fn restore_site(&mut self, snapshot: Snapshot) -> Result<(), Elsewhere> {
        Ways::restore(snapshot, &self.frame).map(|site| self.site = site)
    }

    /// A picture of the slot at `now`. Call it before anything more is ingested. It changes no warning.
    pub(crate) fn view(&mut self, now: Micros) -> View {
        let scene = Scene::new(now, &self.config, &self.tracker, &self.prediction, &self.site, &self.lights);
        View::of(&scene, &self.slot, &self.frame, &mut self.hazards, &mut self.grid, &self.crew)
    }

    /// The slot at `now`, for a history. Call it before anything more is ingested.
    pub(crate) fn observe(&self, now: Micros) -> Observation {
        let scene = Scene::new(now, &self.config, &self.tracker, &self.prediction, &self.site, &self.lights);
        observation::observe(&scene, &self.slot, &self.frame)
    }

    pub(crate) fn last_slot(&self) -> &Slot {
        &self.slot
    }

    /// Where the last slot put each vehicle that took part.
    pub(crate) fn places(&self) -> impl Iterator<Item = (VehicleId, Vec2)> {
        self.tracker.bodies.iter().map(|body| (self.tracker.received(body).status.vehicle, body.motion.place))
    }

    /// Takes new thresholds and keeps every track. The position, the algorithm and the rate must be as before.
    pub(crate) fn reconfigure(&mut self, config: EngineConfig) {
        self.config = config;
    }

    /// Lets no more than so many road users take part in a slot, and caps its searches to match.
    pub(crate) fn ration(&mut self, bodies: Option<usize>) {
        self.grid.ration = bodies;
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
    pub(crate) fn take_questions(&mut self) -> Vec<Question> {
        self.hazards.collision.questions.replace(Vec::new()).unwrap_or_default()
    }

    /// What the node has heard and sensed itself since the last call. Nothing is gathered before the first.
    pub(crate) fn take_shared(&mut self) -> Vec<Status> {
        self.tracker.to_share.replace(Vec::new()).unwrap_or_default()
    }

    pub(crate) fn freeze_site(&mut self) {
        self.site.each(site::Site::freeze);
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
