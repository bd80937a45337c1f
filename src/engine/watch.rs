//! Decides which risks become warnings, and holds each steady until it is over.

use rustc_hash::FxHashMap;

use super::alert::pair_key;
use super::calibrate::Body;
use super::conflict::Conflict;
use super::forecast::Forecast;
use super::grid::{Bounds, Grid};
use super::motion::fade;
use super::risk::{Risk, assess, look_ahead};
use super::site::Site;
use crate::model::time::{MILLISECOND, Micros, seconds};

/// The log-odds of an urgent collision at which a warning starts, at the middle sensitivity.
const THRESHOLD: f32 = -0.3;
/// Sensitivity moves those log-odds by this much from end to end.
const THRESHOLD_RANGE: f32 = 3.5;
/// A chance counts in full once it has lasted about this long…
const EVIDENCE_S: f32 = 0.3;
/// …and by this share when it is new.
const FIRST_SIGHT: f32 = 0.5;
/// A warning goes on while the chance is above this share of what started it.
const RELEASE: f32 = 0.35;
/// It also goes on through a dip this long.
const MARGIN_S: f32 = 0.5;
const SPREAD_S: f32 = 0.15;
const HOLD: Micros = 400 * MILLISECOND;

/// What is remembered of a pair at risk.
#[derive(Debug)]
struct Case {
    /// The chance, averaged over the last moments.
    evidence: f32,
    assessed: Micros,
    /// The standing warning, with the time at which it was last confirmed.
    warning: Option<(Conflict, Micros)>,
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
    pub period: Micros,
    /// How far forecasts reach.
    pub steps: usize,
    pub sensitivity: f32,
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
        let capped = grid.search(&self.boxes, |a, b| {
            let pair = if bodies[a].serial < bodies[b].serial { [a, b] } else { [b, a] };
            let (risk, work) = assess(pair, bodies, &self.forecasts, steps);
            if let Some(risk) = risk {
                let fresh = || Case { evidence: 0.0, assessed: terms.now - terms.period, warning: None };
                let case = self.cases.entry(pair_key(&bodies[a], &bodies[b])).or_insert_with(fresh);
                case.weigh(&risk, terms); //DUMP
            }
            work
        });
        self.report(bodies, terms, found);
        capped
    }

    fn report(&mut self, bodies: &[Body], terms: Terms, mut found: impl FnMut(Conflict)) {
        self.by_serial.clear();
        self.cases.retain(|serials, case| {
            case.warning.take_if(|(_, confirmed)| terms.now - *confirmed > HOLD);
            if let Some((mut conflict, confirmed)) = case.warning {
                if confirmed != terms.now {
                    if self.by_serial.is_empty() {
                        self.by_serial.extend(bodies.iter().enumerate().map(|(k, body)| (body.serial, k)));
                    }
                    let [Some(&a), Some(&b)] = serials.map(|serial| self.by_serial.get(&serial)) else {
                        return false;
                    };
                    conflict.bodies = [a, b];
                    conflict.times_s =
                        conflict.times_s.map(|time_s| (time_s - seconds(terms.now - confirmed)).max(0.0));
                }
                found(conflict);
            }
            terms.now - case.assessed <= HOLD
        });
    }

    pub fn shift(&mut self, step: Micros) {
        for case in self.cases.values_mut() {
            case.assessed += step;
            case.warning.iter_mut().for_each(|(_, confirmed)| *confirmed += step);
        }
    }
}

impl Case {
    fn weigh(&mut self, risk: &Risk, terms: Terms) {
        let unseen = fade(seconds(terms.now - self.assessed - terms.period).max(0.0), EVIDENCE_S);
        let kept = fade(seconds(terms.period), EVIDENCE_S);
        self.evidence = self.evidence * unseen * kept + risk.chance * (1.0 - kept);
        self.assessed = terms.now;

        let threshold = logistic(THRESHOLD - (terms.sensitivity - 0.5) * THRESHOLD_RANGE);
        let believed = FIRST_SIGHT + (1.0 - FIRST_SIGHT) * (self.evidence / risk.chance).min(1.0);
        let starts = risk.chance * logistic((MARGIN_S - risk.slack_s) / SPREAD_S) * believed >= threshold;
        if starts || (self.warning.is_some() && risk.chance >= threshold * RELEASE) {
            self.warning = Some((risk.conflict, terms.now));
        }
    }
}
fn logistic(x: f32) -> f32 {
    1.0 / (1.0 + (-x).exp())
}
