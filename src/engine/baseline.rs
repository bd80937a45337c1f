//! The paper's Algorithm 1, and its form without calibration. Both are there to be compared with.
//!
//! They know only the node's own radios. Each vehicle goes straight on from its last status, and the headway rule
//! warns.

use super::config::EngineConfig;
use super::hazards::{Conflict, Detectors, Scene};
use super::pipeline::{LocalDynamicMap, Pipeline, State};
use super::tracking::{Received, Track, is_at_edge};
use super::work::grid::Grid;
use super::work::pool::WorkerPool;
use crate::types::geometry::motion::Motion;
use crate::types::signals::SignalMessage;
use crate::types::time::{SteadyTime, micros, seconds};
use crate::types::{DropReason, Origin, Rng, Severity};

/// The headway rule finds many conflicts for each vehicle in dense traffic, and the paper warns of the soonest.
const MAX_WARNINGS_PER_CLASS: usize = 1;

#[derive(Debug)]
pub enum Baseline {
    /// It draws each status's delay from the delay law, and carries a vehicle through a lost status.
    Paper(Rng),
    Uncalibrated,
}

impl Pipeline for Baseline {
    fn record(
        &mut self,
        State { map, counts, .. }: &mut State,
        received: &Received,
    ) -> Result<(), DropReason> {
        if received.status.vehicle.is_sensed() || received.origin.is_neighbour() {
            return Err(DropReason::Unsupported);
        }
        let law = map.tracker.link.expected.law;
        let track = map.tracker.record_unchecked(received, &map.config, counts)?;
        if let Self::Paper(rng) = self {
            track.drawn_delay_s = (law.sample_ms(rng) / 1e3).clamp(0.0, 1.0) as f32;
        }
        Ok(())
    }

    fn record_signal(
        &self,
        _: &mut LocalDynamicMap,
        _: &SignalMessage,
        _: Origin,
        _: SteadyTime,
    ) -> Result<(), DropReason> {
        Ok(())
    }

    fn predict(&self, State { map, grid, .. }: &mut State, now: SteadyTime) -> usize {
        map.tracker.extrapolate_by(now, &map.config, grid, |track| self.extrapolate(track, now, &map.config))
    }

    fn detect(&self, State { map, detectors, alerts, grid, .. }: &mut State, now: SteadyTime) -> usize {
        let scene = map.scene(now);
        alerts.begin(&scene, MAX_WARNINGS_PER_CLASS);
        detectors.headway.sample_straight(&scene);
        detectors.headway.find(&scene, grid, Severity::Warning, |conflict| {
            conflict.report(scene.objects, &mut |hazard| alerts.offer(hazard, &scene));
        })
    }

    fn map_advisories(
        &self,
        scene: &Scene,
        detectors: &mut Detectors,
        _: &mut Grid,
        _: &WorkerPool,
        _: &mut dyn FnMut(Conflict),
    ) {
        detectors.headway.sample_straight(scene);
    }
}

impl Baseline {
    /// The last status, moved forward by its wait and a drawn delay; and that age.
    fn extrapolate(&self, track: &Track, now: SteadyTime, config: &EngineConfig) -> Option<(Motion, f32)> {
        let silence = now - track.latest.arrived;
        let heard = silence < config.slot_period();
        let lost = silence > config.slot_period() + micros(config.loss_grace_s) && !is_at_edge(track, config);
        let stands_in = lost && matches!(self, Self::Paper(_));
        if !heard && !stands_in {
            return None;
        }

        let age_s = seconds(silence) + track.drawn_delay_s;
        Some((as_reported(track).straight_on(age_s), age_s))
    }
}

/// The last status as it stands, with only its gaps filled from the track.
fn as_reported(track: &Track) -> Motion {
    let (status, filtered) = (&track.latest.status, track.filter.motion());
    let known = |reading: Option<f32>| reading.filter(|_| track.filter.knows_heading);
    Motion {
        place: track.latest.place,
        heading: status.heading_deg.map_or(filtered.heading, f32::to_radians),
        speed: known(status.speed_mps).unwrap_or(filtered.speed),
        acceleration: known(status.acceleration_mps2).unwrap_or(filtered.acceleration),
        yaw_rate: 0.0,
    }
}
