//! Step 4: each vehicle's one likeliest path, and the conflicts that the headway rule finds on them.

use super::calibrate::Body;
use super::config::{Algorithm, EngineConfig};
use super::conflict::Conflict;
use super::grid::Grid;
use super::headway::{Meeting, Paths};
use super::motion::Habit;
use crate::model::{Severity, Vec2};

/// Over five seconds, a driver keeps little of the present acceleration or turn.
const LIKELIEST: Habit = Habit { braking_s: 2.0, speeding_s: 1.0, turning_s: 1.5 };

/// Fills `paths` with a path for each body.
pub fn predict(bodies: &[Body], config: &EngineConfig, paths: &mut Paths) {
    let step_s = (1.0 / config.slot_hz) as f32;
    paths.reset(config.headway_rule());
    for Body { motion, .. } in bodies {
        if config.algorithm == Algorithm::Tccw {
            let mut path = motion.path(LIKELIEST, step_s);
            paths.push(|_| path.next().map_or(motion.place, |(place, _)| place));
        } else {
            let ahead = motion.ahead();
            paths.push(|k| {
                let seconds = (k as i32 + 1) as f32 * step_s;
                motion.place + ahead * (seconds * (motion.speed + motion.acceleration * seconds / 2.0))
            });
        }
    }
}

/// Reports every conflict under the headway rule. Returns how many bodies the cap on work left out.
pub fn find(
    bodies: &[Body],
    config: &EngineConfig,
    paths: &Paths,
    grid: &mut Grid,
    mut found: impl FnMut(Conflict),
) -> usize {
    let ours = config.algorithm == Algorithm::Tccw;
    paths.search(grid, |Meeting { paths: pair, points }| {
        let [a, b] = pair.map(|index| &bodies[index]);
        let point = paths.point(pair[0], points[0]).lerp(paths.point(pair[1], points[1]), 0.5);
        if ours && a.passes_over(b, point) {
            return;
        }
        let facing = [0, 1].map(|side| facing(&bodies[pair[side]], paths, pair[side], points[side]));
        let sideways = (b.motion.place - a.motion.place).dot(facing[0].right()).abs();
        found(Conflict {
            bodies: pair,
            severity: if ours { Severity::Advisory } else { Severity::Warning },
            point,
            times_s: points.map(|point| (point + 1) as f32 / config.slot_hz as f32),
            facing,
            abreast: sideways > 2.0 * (a.half.x + b.half.x) && a.motion.yaw_rate.abs() < 0.05,
        });
    })
}

fn facing(body: &Body, paths: &Paths, path: usize, point: usize) -> Vec2 {
    let before = point.checked_sub(1).map_or(body.motion.place, |point| paths.point(path, point));
    let way = paths.point(path, point) - before;
    let length = way.length();
    if length > 0.02 && body.motion.yaw_rate != 0.0 {
        way * (body.motion.speed.signum() / length)
    } else {
        body.motion.ahead()
    }
}
