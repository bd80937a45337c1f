//! The paper's hazard: two vehicles will pass the same place within the headway.
//!
//! One line for each vehicle goes in. Advisories come out, or warnings for the baselines.

mod paths;
#[cfg(test)]
mod reference;
mod sampling;

use paths::{Meeting, Paths};
use sampling::Sampling;

use super::conflict::Conflict;
use super::prediction_cache::PredictionCache;
use super::scene::Scene;
use crate::engine::prediction::line::{self, MostLikelyPath};
use crate::engine::tracking::TrackedObject;
use crate::engine::work::grid::Grid;
use crate::engine::work::pool::WorkerPool;
use crate::types::{Severity, Vec2};

/// A vehicle whose status is this long overdue has most likely gone, and is in no advisory.
const SILENT_S: f32 = 1.0;

#[derive(Debug, Default)]
pub struct Headway {
    sampling: Sampling,
    paths: Paths,
    /// Scratch space.
    likeliest: Vec<MostLikelyPath>,
}

impl Headway {
    /// Samples each object's straight line, at constant acceleration.
    pub fn sample_straight(&mut self, scene: &Scene) {
        let sampling = self.reset(scene);
        for line in scene.objects.iter().map(line::straight) {
            self.paths.push(|points| line(sampling.times_s(points)));
        }
    }

    /// Samples each object's most likely path.
    pub(super) fn sample_most_likely(
        &mut self,
        scene: &Scene,
        path_cache: &PredictionCache,
        pool: &WorkerPool,
    ) {
        let sampling = self.reset(scene);
        self.likeliest.resize_with(scene.objects.len(), MostLikelyPath::default);
        pool.each(&mut self.likeliest, |index, line| {
            let likeliest = |paths: &_| MostLikelyPath::of(&scene.objects[index], paths, scene.steps());
            *line = path_cache.with_paths(index, scene, likeliest);
        });
        for line in &self.likeliest {
            self.paths.push(|points| line.at(sampling.times_s(points)));
        }
    }

    fn reset(&mut self, scene: &Scene) -> Sampling {
        self.sampling = Sampling::new(scene.config);
        self.paths.reset(self.sampling.rule);
        self.sampling
    }

    /// Gives `found` every conflict on the lines that were sampled. Returns how many objects the cap on
    /// work left out.
    pub fn find(
        &self,
        scene: &Scene,
        grid: &mut Grid,
        severity: Severity,
        mut found: impl FnMut(Conflict),
    ) -> usize {
        self.paths.search(grid, |Meeting { paths: pair, points }| {
            let [a, b] = pair.map(|index| &scene.objects[index]);
            let point = self.paths.point(pair[0], points[0]).lerp(self.paths.point(pair[1], points[1]), 0.5);
            let facing = [self.facing(a, pair[0], points[0]), self.facing(b, pair[1], points[1])];
            let sideways = (b.motion.place - a.motion.place).dot(facing[0].right()).abs();
            found(Conflict {
                objects: pair,
                severity,
                point,
                times_s: points.map(|point| self.sampling.time_s(point)),
                facing,
                risk_estimate: None,
                advice: [None; 2],
                abreast: sideways > 2.0 * (a.half.x + b.half.x) && a.motion.yaw_rate.abs() < 0.05,
            });
        })
    }

    /// `N` places along an object's line, evenly up to the horizon.
    pub fn places<const N: usize>(&self, object: usize) -> [Vec2; N] {
        let points = self.sampling.rule.points;
        std::array::from_fn(|k| self.paths.point(object, ((k + 1) * points).div_ceil(N) - 1))
    }

    fn facing(&self, object: &TrackedObject, path: usize, point: usize) -> Vec2 {
        if object.motion.yaw_rate == 0.0 {
            return object.ahead;
        }
        let before = point.checked_sub(1).map_or(object.motion.place, |point| self.paths.point(path, point));
        let way = self.paths.point(path, point) - before;
        let length = way.length();
        if length > 0.02 { way * (object.motion.speed.signum() / length) } else { object.ahead }
    }
}

/// Whether both are still there, are two road users, and are on one level.
pub fn is_credible(conflict: &Conflict, scene: &Scene) -> bool {
    let [a, b] = conflict.objects.map(|index| &scene.objects[index]);
    a.overdue_s.max(b.overdue_s) <= SILENT_S
        && !scene.is_overpass(conflict)
        && !scene.tracker.fusion.may_be_duplicates(a, b)
}
