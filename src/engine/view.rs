//! A picture of the last slot, for the live map. It is made only when somebody looks.

use super::config::Algorithm;
use super::{Engine, predict};
use crate::model::{Severity, Vec2, VehicleId};

/// A map with more than this is not read, and takes too long to send.
const MAX_VEHICLES: usize = 2000;
const MAX_CONFLICTS: usize = 500;
const PATH_POINTS: usize = 8;

#[derive(Clone, Debug)]
pub struct Vehicle {
    pub id: VehicleId,
    pub reported: Vec2,
    pub calibrated: Vec2,
    pub heading: f32,
    pub speed: f32,
    /// Width (`x`) and length (`y`).
    pub size: Vec2,
    pub age_s: f32,
    pub path: [Vec2; PATH_POINTS],
}

#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub vehicles: [VehicleId; 2],
    pub severity: Severity,
    pub point: Vec2,
}

#[derive(Clone, Debug, Default)]
pub struct View {
    pub vehicles: Vec<Vehicle>,
    pub conflicts: Vec<Conflict>,
}

impl Engine {
    /// Call it before anything more is ingested. It changes no later warning.
    pub(crate) fn view(&mut self) -> View {
        let Self { config, tracker, paths, grid, frame, .. } = self;
        let bodies = &tracker.bodies[..tracker.bodies.len().min(MAX_VEHICLES)];
        predict::predict(bodies, &self.watch.forecasts, config, paths);
        let points = predict::Sampling::new(config).rule.points;
        let report = |body: usize| tracker.received(&bodies[body]);
        let vehicles = bodies.iter().enumerate().map(|(index, body)| Vehicle {
            id: report(index).status.vehicle,
            reported: report(index).place,
            calibrated: body.motion.place,
            heading: body.motion.heading,
            speed: body.motion.speed,
            size: body.half * 2.0,
            age_s: body.age_s,
            path: std::array::from_fn(|k| paths.point(index, ((k + 1) * points).div_ceil(PATH_POINTS) - 1)),
        });
        let mut view = View { vehicles: vehicles.collect(), conflicts: Vec::new() };

        let warnings = self
            .slot
            .warnings()
            .map(|(warning, _)| warning)
            .filter(|warning| warning.severity == Severity::Warning);
        for warning in warnings.take(MAX_CONFLICTS) {
            if !view.has(warning.other_vehicle, warning.vehicle, view.conflicts.len()) {
                let (point, _) = frame.locate(warning.latitude_deg, warning.longitude_deg);
                view.conflicts.push(Conflict {
                    vehicles: [warning.vehicle, warning.other_vehicle],
                    severity: warning.severity,
                    point,
                });
            }
        }
        // Advisories are shown whether or not they are sent.
        if config.algorithm == Algorithm::Tccw {
            let warned = view.conflicts.len();
            predict::find(bodies, config, paths, grid, |conflict| {
                let [a, b] = conflict.bodies.map(|body| report(body).status.vehicle);
                if view.conflicts.len() < MAX_CONFLICTS && !view.has(a, b, warned) {
                    view.conflicts.push(Conflict {
                        vehicles: [a, b],
                        severity: conflict.severity,
                        point: conflict.point,
                    });
                }
            });
        }
        view
    }
}

impl View {
    /// Whether the pair is among this many first conflicts.
    fn has(&self, a: VehicleId, b: VehicleId, among: usize) -> bool {
        self.conflicts[..among].iter().any(|known| known.vehicles == [a, b] || known.vehicles == [b, a])
    }
}
