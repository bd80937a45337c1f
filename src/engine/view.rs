//! A picture of the last slot, for the live map. It is made only when somebody looks.

use super::config::Algorithm;
use super::hazards::{Hazards, Headway, Scene};
use super::slot::Slot;
use super::work::grid::Grid;
use super::work::pool::WorkerPool;
use crate::types::signals::Light;
use crate::types::{Frame, Kind, RoadUser, Severity, Vec2, VehicleId};

/// A map with more than this is not read, and takes too long to send.
const MAX_VEHICLES: usize = 2000;
const MAX_CONFLICTS: usize = 500;
const PATH_POINTS: usize = 8;

#[derive(Clone, Debug)]
pub struct Vehicle {
    pub id: VehicleId,
    pub road_user: RoadUser,
    /// Whether a sensor sees it, or has lately.
    pub is_sensed: bool,
    pub reported: Vec2,
    pub calibrated: Vec2,
    pub heading: f32,
    pub speed: f32,
    /// Width (`x`) and length (`y`).
    pub size: Vec2,
    pub age_s: f32,
    pub error_m: f32,
    pub path: [Vec2; PATH_POINTS],
}

#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub vehicles: [VehicleId; 2],
    pub severity: Severity,
    pub point: Vec2,
}

#[derive(Clone, Debug)]
pub struct StopLine {
    pub place: Vec2,
    pub heading: f32,
    pub width_m: Option<f32>,
    /// Those of its movements, each once.
    pub lights: Vec<Light>,
}

#[derive(Clone, Debug, Default)]
pub struct View {
    pub vehicles: Vec<Vehicle>,
    pub conflicts: Vec<Conflict>,
    pub stop_lines: Vec<StopLine>,
}

impl View {
    /// The slot's vehicles and warnings, and its advisories whether or not they were sent.
    pub(super) fn of(
        scene: &Scene,
        slot: &Slot,
        frame: &Frame,
        hazards: &mut Hazards,
        grid: &mut Grid,
        pool: &WorkerPool,
    ) -> Self {
        let scene = Scene { objects: &scene.objects[..scene.objects.len().min(MAX_VEHICLES)], ..*scene };
        let headway = hazards.headway(&scene, pool);

        let mut view = Self::default();
        view.add_vehicles(&scene, headway);
        view.add_stop_lines(&scene);
        view.add_warnings(slot, frame);
        if scene.config.algorithm == Algorithm::Tccw {
            view.add_advisories(&scene, headway, grid);
        }
        view
    }

    fn add_vehicles(&mut self, scene: &Scene, headway: &Headway) {
        self.vehicles.extend(scene.objects.iter().enumerate().map(|(index, object)| Vehicle {
            id: scene.tracker.received(object).status.vehicle,
            road_user: object.road_user,
            is_sensed: object.sensor.is_some() || object.is_corrected,
            reported: scene.tracker.received(object).place,
            calibrated: object.motion.place,
            heading: object.motion.heading,
            speed: object.motion.speed,
            size: object.half * 2.0,
            age_s: object.age_s,
            error_m: object.error_m,
            path: headway.places(index),
        }));
    }

    fn add_stop_lines(&mut self, scene: &Scene) {
        for junction in &scene.signals.junctions {
            self.stop_lines.extend(junction.approaches.iter().map(|lane| {
                let mut lights: Vec<Light> =
                    lane.movements.iter().map(|way| junction.light(way, scene.now)).collect();
                lights.sort_unstable();
                lights.dedup();
                StopLine {
                    place: lane.points[0],
                    heading: lane.ahead().heading(),
                    width_m: lane.width_m,
                    lights,
                }
            }));
        }
    }

    fn add_warnings(&mut self, slot: &Slot, frame: &Frame) {
        let warnings = slot
            .deliveries
            .iter()
            .map(|delivery| (&delivery.warning, ()))
            .filter(|(warning, _)| warning.severity == Severity::Warning);
        for (warning, _) in warnings.take(MAX_CONFLICTS) {
            let other = if warning.kind == Kind::RedLight { warning.vehicle } else { warning.other_vehicle };
            let vehicles = [warning.vehicle, other];
            if !self.has(vehicles, self.conflicts.len()) {
                let (point, _) = frame.locate(warning.latitude_deg, warning.longitude_deg);
                self.conflicts.push(Conflict { vehicles, severity: warning.severity, point });
            }
        }
    }

    fn add_advisories(&mut self, scene: &Scene, headway: &Headway, grid: &mut Grid) {
        let warned = self.conflicts.len();
        headway.find(scene, grid, |conflict| {
            let vehicles = conflict.objects.map(|object| self.vehicles[object].id);
            let has_radio = vehicles.iter().any(|id| !id.is_sensed());
            if has_radio && self.conflicts.len() < MAX_CONFLICTS && !self.has(vehicles, warned) {
                self.conflicts.push(Conflict {
                    vehicles,
                    severity: conflict.severity,
                    point: conflict.point,
                });
            }
        });
    }

    /// Whether the pair is among this many first conflicts.
    fn has(&self, [a, b]: [VehicleId; 2], among: usize) -> bool {
        self.conflicts[..among].iter().any(|known| known.vehicles == [a, b] || known.vehicles == [b, a])
    }
}
