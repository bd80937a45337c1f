//! Decides which risks become warnings, and holds each steady until it is over.

use rustc_hash::FxHashMap;

use super::alert::pair_key;
use super::conflict::{Conflict, Grounds};
use super::forecast::Forecast;
use super::grid::Grid;
use super::odds::log_odds;
use super::risk::{Risk, assess, look_ahead};
use super::site::Site;
use super::tracking::Body;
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
pub struct Watch {
    /// One for each body, in their order.
    pub forecasts: Vec<Forecast>,
    boxes: Vec<Bounds>,
    cases: FxHashMap<[u64; 2], Case>,
    by_serial: FxHashMap<u64, usize>,
}

/// One slot's terms.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub now: Micros,
    /// How far forecasts reach.
    pub steps: usize,
    pub sensitivity: f32,
    /// The time until the next slot.
    pub period_s: f32,
}

impl Watch {
    /// Reports every standing warning. Returns how many bodies the cap on work left out.
    pub fn run(
        &mut self,
        bodies: &[Body],
        site: &Site,
        terms: Terms,
        grid: &mut Grid,
        found: impl FnMut(Conflict),
    ) -> usize {
        let steps = terms.steps;
        let top_speed = bodies.iter().map(|body| body.motion.speed.abs()).fold(0.0, f32::max);
        let examined = look_ahead(top_speed).min(steps);
        self.forecasts.resize_with(bodies.len().max(self.forecasts.len()), Forecast::default);
        self.boxes.clear();
        for (body, forecast) in bodies.iter().zip(&mut self.forecasts) {
            forecast.make(body, site, steps);
            self.boxes.push(forecast.hulls[..examined].iter().copied().fold(Bounds::EMPTY, Bounds::union));
        }
        let threshold = (0.5 - terms.sensitivity) * SENSITIVITY_RANGE;
        let capped = grid.search(&self.boxes, |a, b| {
            let pair = if bodies[a].serial < bodies[b].serial { [a, b] } else { [b, a] };
            let (risk, work) = assess(pair, bodies, &self.forecasts, steps);
            let Some(mut risk) = risk else { return work };
            let (key, chance) = (pair_key(&bodies[a], &bodies[b]), risk.grounds.chance);
            let warrants = |risk: &Risk| log_odds(risk, pair.map(|k| &bodies[k])) >= threshold;
            if let Some(case) = self.cases.get_mut(&key) {
                if chance >= case.grounds.chance * RELEASE {
                    (case.conflict, case.confirmed, case.fresh) = (risk.conflict, terms.now, true);
                }
            } else if warrants(&risk) {
                risk.find_slack(&self.forecasts, steps);
                risk.grounds.slack_s -= (terms.period_s - FITTED_PERIOD_S).max(0.0);
                if warrants(&risk) {
                    self.cases.insert(
                        key,
                        Case {
                            conflict: risk.conflict,
                            confirmed: terms.now,
                            fresh: true,
                            grounds: risk.grounds,
                        },
                    );
                }
                return work + Risk::SLACK_WORK;
            }
            work
        });
        self.report(bodies, terms.now, found);
        capped
    }

    fn report(&mut self, bodies: &[Body], now: Micros, mut found: impl FnMut(Conflict)) {
        self.by_serial.clear();
        self.cases.retain(|serials, case| {
            let Case { mut conflict, confirmed, grounds, .. } = *case;
            if !std::mem::take(&mut case.fresh) {
                if self.by_serial.is_empty() {
                    self.by_serial.extend(bodies.iter().enumerate().map(|(k, body)| (body.serial, k)));
                }
                let present = serials.map(|serial| self.by_serial.get(&serial));
                let ([Some(&a), Some(&b)], 0..=HOLD) = (present, now - confirmed) else { return false };
                conflict.bodies = [a, b];
                conflict.times_s =
                    conflict.times_s.map(|time_s| (time_s - seconds(now - confirmed)).max(0.0));
            }
            found(Conflict { grounds: Some(grounds), ..conflict });
            true
        });
    }

    pub fn shift(&mut self, step: Micros) {
        self.cases.values_mut().for_each(|case| case.confirmed += step);
    }
}
