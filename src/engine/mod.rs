//! TCCW: statuses and the time go in, warnings and counts come out.
//!
//! There is no socket, clock, lock or thread in here. `serve`, `replay` and `eval` drive the same code.

mod alert;
mod calibrate;
mod config;
mod conflict;
mod escape;
mod filter;
mod forecast;
mod grid;
mod handover;
mod headway;
mod jitter;
mod kalman;
mod link;
mod loss;
mod odds;
mod predict;
#[cfg(test)]
mod reference;
mod risk;
mod site;
mod slot;
mod table;
mod track;
pub mod view;
mod watch;

pub use alert::Delivery;
pub use config::{Algorithm, ConfigError, EngineConfig};
pub use conflict::Grounds;
pub use link::Link;
pub use site::Snapshot;
pub use slot::Slot;
pub use view::View;

use crate::delay::{BridgeLag, Timing};
use crate::model::time::{
    Micros, SECOND, {self},
};
use crate::model::{DropReason, Frame, Rng, Severity, Source, Status, Vec2, VehicleId};
use calibrate::Body;
use slot::Tally;
use track::Report;

/// The collision-warning engine. The same calls always give the same warnings.
///
/// ```
/// use fogwarn::{Engine, EngineConfig, Format, Source, Status, Transport, VehicleId};
///
/// let mut engine = Engine::new(EngineConfig::new(0.0, 0.0))?;
/// let bridge = Source::new(Transport::Udp, "127.0.0.1:5000".parse()?);
/// let mut warnings = 0;
/// for slot in 0..20 {
///     let now_us = slot * 100_000;
///     // Two cars at 11 m/s, which reach the node together after four seconds.
///     let degrees_to_go = (40 - slot) as f64 * 1e-5;
///     for (id, latitude, longitude, heading) in [(1, -degrees_to_go, 0.0, 0.0), (2, 0.0, -degrees_to_go, 90.0)] {
///         let mut status = Status::new(VehicleId::new(Format::Protobuf, id), latitude, longitude);
///         (status.speed_mps, status.heading_deg) = (Some(11.1), Some(heading));
///         engine.ingest(&status, bridge, now_us)?;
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
    pub(crate) link: Link,
    rng: Rng,
    table: table::Table,
    /// When lost reports were last counted.
    settled: Micros,
    order: Vec<u64>,
    bodies: Vec<Body>,
    grid: grid::Grid,
    handover: handover::Handover,
    paths: headway::Paths,
    site: site::Site,
    watch: watch::Watch,
    alerts: alert::Alerts,
    tally: Tally,
    slot: Slot,
}

impl Engine {
    /// An engine that knows no vehicle yet.
    pub fn new(config: EngineConfig) -> Result<Self, ConfigError> {
        config.validate()?;
        Ok(Self {
            frame: Frame::new(config.latitude, config.longitude),
            link: Link::new(config.law),
            rng: Rng::new(config.seed),
            table: table::Table::default(),
            settled: 0,
            order: Vec::new(),
            bodies: Vec::new(),
            grid: grid::Grid::default(),
            handover: handover::Handover::default(),
            paths: headway::Paths::new(config.headway_rule()),
            site: site::Site::default(),
            watch: watch::Watch::default(),
            alerts: alert::Alerts::default(),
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

    fn record(&mut self, status: &Status, source: Source, arrived: Micros) -> Result<(), DropReason> {
        let status = status.validated()?.plausible();
        let (place, distance) = self.frame.locate(status.latitude_deg, status.longitude_deg);
        if distance > self.config.range_m {
            return Err(DropReason::OutOfRange);
        }
        let report = Report { status, place, source, arrived };
        let index = match self.table.find(status.vehicle) {
            Some(index) => index,
            None => self.admit(&report)?,
        };
        let (track, bridge) = self.table.open(index, source);
        let sampled_before = track.sampled;
        let (timing, verdict) =
            track.hear(&report, &self.link.expected, bridge.unwrap_or(&mut BridgeLag::default()));
        if let (Timing::Timed { delay, sound, .. }, Some(stamp)) = (timing, status.sampled_at_unix_us) {
            self.link.window.offer(track.serial, track.clock.usual_lag(), arrived - stamp);
            if sound {
                self.tally.delay(time::seconds(delay));
            }
        }
        if self.config.algorithm != Algorithm::Tccw {
            // The paper takes the last report to arrive, whatever it is.
            let drawn_ms = if self.config.algorithm == Algorithm::Paper {
                self.link.expected.law.sample_ms(&mut self.rng)
            } else {
                0.0
            };
            (track.report, track.drawn_delay_s) = (report, (drawn_ms / 1e3).clamp(0.0, 1.0) as f32);
            return Ok(());
        }
        if verdict.is_ok() && track.clock.is_steady() && track.filter.knows_heading {
            let elapsed_s = time::seconds(track.sampled - sampled_before).max(0.0);
            self.site.offer(track.author, track.trail.extend(track.filter.motion(), elapsed_s));
        }
        if track.renamed_at.take_if(|renamed| track.sampled > *renamed + handover::REVIVAL).is_some() {
            self.table.tracks[index].serial = self.table.new_serial();
        }
        verdict
    }

    fn admit(&mut self, report: &Report) -> Result<usize, DropReason> {
        if self.table.tracks.len() >= self.config.max_vehicles {
            self.table.remove(self.table.victim(report.source)?);
            self.tally.drop(DropReason::Displaced, 1);
        }
        Ok(self.table.insert(report))
    }

    /// Runs the slot at this instant, on all that has been ingested. Call it `slot_hz` times a second.
    pub fn run_slot(&mut self, now_unix_us: i64) -> &Slot {
        let now = time::bounded(now_unix_us);
        self.forget(now);
        self.site.tend(now);
        self.calibrate(now);
        self.slot.deliveries.clear();
        self.find_conflicts(now);
        (self.slot.vehicles, self.slot.clocks_off) = (0, 0);
        for track in self.table.tracks.iter().filter(|track| track.renamed_at.is_none()) {
            self.slot.vehicles += 1;
            self.slot.clocks_off += usize::from(track.clock.is_off());
        }
        if self.config.refit {
            self.link.refit_if_due(now);
        }
        std::mem::swap(&mut self.slot.tally, &mut self.tally);
        self.tally.clear();
        &self.slot
    }

    /// Counts lost reports, and removes the vehicles that have gone silent.
    fn forget(&mut self, now: Micros) {
        let (memory, settle) = (calibrate::memory(&self.config), (now - self.settled).abs() >= SECOND);
        if settle {
            self.settled = now;
        }
        for index in (0..self.table.tracks.len()).rev() {
            let track = &mut self.table.tracks[index];
            let gone = (now - track.heard).abs() > memory;
            if gone || settle {
                self.tally.lost += u64::from(track.settle_losses(gone));
            }
            if gone {
                self.site.offer(track.author, track.trail.finish());
                self.table.remove(index);
            }
        }
    }

    fn calibrate(&mut self, now: Micros) {
        // If the slot's work is capped, it is the sender with the most vehicles that misses out. Within a
        // sender's share the order is by place, which keeps neighbours together in the processor's cache.
        let rank = |(index, track): (usize, &track::Track)| {
            let [row, column] =
                [track.report.place.y / 64.0, track.report.place.x / 4.0].map(|at| (at + 8192.0) as u64);
            u64::from(self.table.share(index).ilog2()) << 56 | row << 40 | column << 24 | index as u64
        };
        self.order.clear();
        self.order.extend(self.table.tracks.iter().enumerate().map(rank));
        self.order.sort_unstable();
        let indices = self.order.iter().map(|rank| (rank & 0xff_ffff) as usize);
        self.bodies.clear();
        self.bodies.extend(
            indices.filter_map(|index| {
                calibrate::calibrate(index, &self.table.tracks[index], now, &self.config)
            }),
        );
        if self.config.algorithm == Algorithm::Tccw {
            self.handover.run(&mut self.bodies, &mut self.table.tracks, &mut self.grid);
        }
    }

    fn find_conflicts(&mut self, now: Micros) {
        let Self { config, bodies, alerts, grid, paths, .. } = self;
        let (ours, period) = (config.algorithm == Algorithm::Tccw, config.slot_period());
        alerts.begin(bodies.len(), now, period);
        let mut capped = 0;
        if ours {
            let steps = forecast::steps_in(config.horizon_s as f32);
            let terms = watch::Terms {
                now,
                steps,
                sensitivity: config.sensitivity as f32,
                period_s: time::seconds(period),
            };
            capped =
                self.watch.run(bodies, &self.site, terms, grid, |conflict| alerts.offer(conflict, bodies));
        }
        if !ours || config.min_severity == Severity::Advisory {
            predict::predict(bodies, &self.watch.forecasts, config, paths);
            capped = capped
                .max(predict::find(bodies, config, paths, grid, |conflict| alerts.offer(conflict, bodies)));
        }
        self.tally.drop(DropReason::WorkCap, capped);
        alerts.finish(bodies, &self.table.tracks, &self.frame, &mut self.slot.deliveries);
    }

    /// Tells the engine that the caller's clock was set, forward or back, and that no time passed.
    pub fn clock_stepped(&mut self, step_us: i64) {
        let step = time::bounded(step_us);
        self.table.tracks.iter_mut().for_each(|track| track.shift(step));
        self.site.shift(step);
        self.watch.shift(step);
        self.alerts.shift(step);
        self.settled += step;
    }

    /// The report in force of a tracked vehicle.
    pub(crate) fn latest(&self, vehicle: VehicleId) -> Option<&Status> {
        self.table.find(vehicle).map(|index| &self.table.tracks[index].report.status)
    }

    pub(crate) fn site(&self) -> &site::Site {
        &self.site
    }

    /// The learned site as it stands.
    pub(crate) fn site_snapshot(&self) -> Snapshot {
        self.site.snapshot(&self.frame)
    }

    /// Learns what the vehicles still in range have driven so far. For the end of a run.
    pub(crate) fn learn_unfinished(&mut self) {
        self.site.learn_waiting(usize::MAX);
        for track in &mut self.table.tracks {
            self.site.offer(track.author, track.trail.finish());
            self.site.learn_waiting(1);
        }
    }

    pub(crate) fn restore_site(&mut self, snapshot: Snapshot) -> Result<(), impl std::error::Error + use<>> {
        site::Site::restore(snapshot, &self.frame).map(|site| self.site = site)
    }

    pub(crate) fn last_slot(&self) -> &Slot {
        &self.slot
    }

    /// Where the last slot put each vehicle that took part.
    pub(crate) fn places(&self) -> impl Iterator<Item = (VehicleId, Vec2)> {
        self.bodies
            .iter()
            .map(|body| (self.table.tracks[body.track].report.status.vehicle, body.motion.place))
    }

    /// Takes new thresholds and keeps every track. The position, the algorithm and the rate must be as before.
    pub(crate) fn reconfigure(&mut self, config: EngineConfig) {
        self.config = config;
    }

    pub(crate) fn config(&self) -> &EngineConfig {
        &self.config
    }

    pub(crate) fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Whether a slot would do nothing.
    pub(crate) fn is_idle(&self) -> bool {
        self.table.tracks.is_empty()
    }
}
