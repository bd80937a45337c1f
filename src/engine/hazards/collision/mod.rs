//! The hazard of `tccw`: two outlines will meet, and a driver must act now.
//!
//! Each vehicle's futures go in. Warnings come out, and each is held steady until it is over.

mod escape;
mod odds;
mod risk;

use odds::log_odds;
use risk::{Risk, assess, look_ahead};
use rustc_hash::FxHashMap;

use super::conflict::Conflict;
use super::scene::Scene;
use crate::engine::grid::Grid;
use crate::engine::prediction::futures::Futures;
use crate::model::Grounds;
use crate::model::geometry::bounds::Bounds;
use crate::model::time::{MILLISECOND, Micros, seconds};

/// Sensitivity moves the log-odds that start a warning by this much from end to end.
const SENSITIVITY_RANGE: f32 = 5.0;
/// A warning goes on while the chance is above this share of what started it…
const RELEASE: f32 = 0.4;
/// …and through a dip this long.
const HOLD: Micros = 400 * MILLISECOND;
/// The odds were fitted at this slot period. With a longer one, a warning that waits waits longer.
const FITTED_PERIOD_S: f32 = 0.1;

/// A standing warning.
#[derive(Debug)]
struct Case {
    conflict: Conflict,
    confirmed: Micros,
    /// Whether that was in this slot, so that the conflict's indices are this slot's.
    fresh: bool,
    /// As they were when it started.
    grounds: Grounds,
}

#[derive(Debug, Default)]
pub struct Collision {
    boxes: Vec<Bounds>,
    cases: FxHashMap<[u64; 2], Case>,
    by_serial: FxHashMap<u64, usize>,
}

impl Collision {
    /// Gives `found` every standing warning. Returns how many bodies the cap on work left out.
    pub fn find(&mut self, scene: &Scene, grid: &mut Grid, found: impl FnMut(Conflict)) -> usize {
        let top_speed = scene.bodies.iter().map(|body| body.motion.speed.abs()).fold(0.0, f32::max);
        let examined = look_ahead(top_speed).min(scene.steps());
        let whole =
            |futures: &Futures| futures.hulls[..examined].iter().copied().fold(Bounds::EMPTY, Bounds::union);
        self.boxes.clear();
        self.boxes.extend(scene.futures[..scene.bodies.len()].iter().map(whole));

        let capped = grid.search(&self.boxes, |a, b| examine(&mut self.cases, scene, a, b));
        self.announce(scene, found);
        capped
    }

    /// Gives `found` each case that goes on, and closes the others.
    fn announce(&mut self, scene: &Scene, mut found: impl FnMut(Conflict)) {
        self.by_serial.clear();
        self.cases.retain(|serials, case| {
            let mut conflict = Conflict { grounds: Some(case.grounds), ..case.conflict };
            if !std::mem::take(&mut case.fresh) {
                if self.by_serial.is_empty() {
                    self.by_serial.extend(scene.bodies.iter().enumerate().map(|(k, body)| (body.serial, k)));
                }
                let present = serials.map(|serial| self.by_serial.get(&serial));
                let dip = scene.now - case.confirmed;
                let ([Some(&a), Some(&b)], 0..=HOLD) = (present, dip) else { return false };

                conflict.bodies = [a, b];
                conflict.times_s = conflict.times_s.map(|time_s| (time_s - seconds(dip)).max(0.0));
            }
            found(conflict);
            true
        });
    }

    pub fn shift(&mut self, step: Micros) {
        self.cases.values_mut().for_each(|case| case.confirmed += step);
    }
}

/// Opens or confirms the case of two bodies. Returns the work that it took, in the grid's units.
fn examine(cases: &mut FxHashMap<[u64; 2], Case>, scene: &Scene, a: usize, b: usize) -> usize {
    let bodies = scene.bodies;
    let pair = if bodies[a].serial < bodies[b].serial { [a, b] } else { [b, a] };
    let (risk, work) = assess(pair, bodies, scene.futures, scene.steps());
    let Some(mut risk) = risk else { return work };

    let key = bodies[a].pair_key(&bodies[b]);
    if let Some(case) = cases.get_mut(&key) {
        if risk.grounds.chance >= case.grounds.chance * RELEASE {
            (case.conflict, case.confirmed, case.fresh) = (risk.conflict, scene.now, true);
        }
        return work;
    }

    let threshold = (0.5 - scene.config.sensitivity as f32) * SENSITIVITY_RANGE;
    let warrants = |risk: &Risk| log_odds(risk, pair.map(|k| &bodies[k])) >= threshold;
    if !warrants(&risk) {
        return work;
    }

    risk.find_slack(scene.futures, scene.steps());
    risk.grounds.slack_s -= (seconds(scene.config.slot_period()) - FITTED_PERIOD_S).max(0.0);
    if warrants(&risk) {
        cases.insert(
            key,
            Case { conflict: risk.conflict, confirmed: scene.now, fresh: true, grounds: risk.grounds },
        );
    }
    work + Risk::SLACK_WORK
}
