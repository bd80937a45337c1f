//! The paper's hazard: two vehicles will pass the same place within the headway.
//!
//! One line for each vehicle goes in. Advisories come out, or warnings where the paper's algorithms run.

mod paths;
#[cfg(test)]
mod reference;
mod sampling;

use paths::{Meeting, Paths};
use sampling::Sampling;

use super::conflict::Conflict;
use super::scene::Scene;
use super::stock::Stock;
use crate::engine::config::Algorithm;
use crate::engine::prediction::line::{self, Likeliest};
use crate::engine::tracking::Body;
use crate::engine::work::crew::Crew;
use crate::engine::work::grid::Grid;
use crate::model::{Severity, Vec2};

/// A vehicle whose status is this long overdue has most likely gone, and is in no advisory.
const SILENT_S: f32 = 1.0;

#[derive(Debug, Default)]
pub struct Headway {
    sampling: Sampling,
    paths: Paths,
    /// Scratch space.
    likeliest: Vec<Likeliest>,
}

impl Headway {
    /// Samples each body's line.
    pub(super) fn lay_out(&mut self, scene: &Scene, stock: &Stock, crew: &Crew) {
        let sampling = Sampling::new(scene.config);
        self.sampling = sampling;
        self.paths.reset(sampling.rule);

        if scene.config.algorithm != Algorithm::Tccw {
            for line in scene.bodies.iter().map(line::straight) {
                self.paths.push(|points| line(sampling.times_s(points)));
            }
            return;
        }

        self.likeliest.resize_with(scene.bodies.len(), Likeliest::default);
        crew.each(&mut self.likeliest, |index, line| {
            let likeliest = |futures: &_| Likeliest::of(&scene.bodies[index], futures, scene.steps());
            *line = stock.lend(index, scene, likeliest);
        });
        for line in &self.likeliest {
            self.paths.push(|points| line.at(sampling.times_s(points)));
        }
    }

    /// Gives `found` every conflict on the lines that were laid out. Returns how many bodies the cap on
    /// work left out.
    pub fn find(&self, scene: &Scene, grid: &mut Grid, mut found: impl FnMut(Conflict)) -> usize {
        let is_tccw = scene.config.algorithm == Algorithm::Tccw;
        self.paths.search(grid, |Meeting { paths: pair, points }| {
            let [a, b] = pair.map(|index| &scene.bodies[index]);
            let point = self.paths.point(pair[0], points[0]).lerp(self.paths.point(pair[1], points[1]), 0.5);
            let facing = [self.facing(a, pair[0], points[0]), self.facing(b, pair[1], points[1])];
            if is_tccw
                && (a.overdue_s.max(b.overdue_s) > SILENT_S || scene.site.lanes.is_overpass(point, facing))
            {
                return;
            }

            let sideways = (b.motion.place - a.motion.place).dot(facing[0].right()).abs();
            found(Conflict {
                bodies: pair,
                severity: if is_tccw { Severity::Advisory } else { Severity::Warning },
                point,
                times_s: points.map(|point| self.sampling.time_s(point)),
                facing,
                grounds: None,
                abreast: sideways > 2.0 * (a.half.x + b.half.x) && a.motion.yaw_rate.abs() < 0.05,
            });
        })
    }

    /// `N` places along a body's line, evenly up to the horizon.
    pub fn places<const N: usize>(&self, body: usize) -> [Vec2; N] {
        let points = self.sampling.rule.points;
        std::array::from_fn(|k| self.paths.point(body, ((k + 1) * points).div_ceil(N) - 1))
    }

    fn facing(&self, body: &Body, path: usize, point: usize) -> Vec2 {
        if body.motion.yaw_rate == 0.0 {
            return body.ahead;
        }
        let before = point.checked_sub(1).map_or(body.motion.place, |point| self.paths.point(path, point));
        let way = self.paths.point(path, point) - before;
        let length = way.length();
        if length > 0.02 { way * (body.motion.speed.signum() / length) } else { body.ahead }
    }
}
