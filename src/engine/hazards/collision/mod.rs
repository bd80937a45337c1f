//! The hazard of `tccw`: two outlines will meet, and a driver must act now.
//!
//! Each vehicle's futures go in. Warnings come out, and each is held steady until it is over.

pub mod decision;
mod escape;
mod history;
mod pace;
mod plain;
mod risk;
mod rota;
mod verdict;

use std::sync::Arc;

use decision::WarningModel;
use history::History;
use pace::Pace;
use risk::assess;
use rota::Rota;
use rustc_hash::FxHashMap;
pub use verdict::Question;
use verdict::Verdict;

use super::conflict::Conflict;
use super::scene::Scene;
use super::stock::Stock;
use crate::engine::tracking::Body;
use crate::engine::work::cache::prefetch;
use crate::engine::work::crew::Crew;
use crate::engine::work::grid::Grid;
use crate::model::time::{MILLISECOND, Micros, seconds};
use crate::model::{Grounds, RoadUser};

/// A warning goes on while the share of futures in contact is above this part of what started it…
const RELEASE: f32 = 0.4;
/// …and through a dip this long.
const HOLD: Micros = 400 * MILLISECOND;
/// The work of one decision, in the grid's units.
const DECISION_WORK: usize = 1200;
/// So many looks are shared among the threads before the work is counted.
const LOOKS_AT_ONCE: usize = 2048;
/// Two and a half for each vehicle of a full table. Beyond that, histories are kept for one slot only.
const MOST_HISTORIES: usize = 50_000;

/// A standing warning.
#[derive(Debug)]
struct Case {
    conflict: Conflict,
    confirmed: Micros,
    /// The first look since then, which did not confirm it.
    doubted: Option<Micros>,
    /// As they were when it started.
    grounds: Grounds,
    share: f32,
}

/// What a look at one pair shows.
#[derive(Debug, Default)]
struct Look {
    work: usize,
    /// Whether the pair has a history.
    was_at_risk: bool,
    finding: Option<Finding>,
}

#[derive(Debug)]
struct Finding {
    conflict: Conflict,
    share: f32,
    history: History,
    /// Nothing if the pair has a case already.
    verdict: Option<Verdict>,
}

#[derive(Debug)]
pub struct Collision {
    pub model: Arc<WarningModel>,
    /// While a model is being trained, questions are gathered here, and none is answered.
    pub questions: Option<Vec<Question>>,
    rota: Rota,
    histories: FxHashMap<[u64; 2], History>,
    cases: FxHashMap<[u64; 2], Case>,
    /// Scratch space. The pairs are those that are due, with the later body second.
    pairs: Vec<[usize; 2]>,
    looks: Vec<Look>,
}

impl Default for Collision {
    fn default() -> Self {
        let (rota, histories, cases, pairs, looks) = Default::default();
        Self { model: WarningModel::built_in(), questions: None, rota, histories, cases, pairs, looks }
    }
}

impl Collision {
    /// Gives `found` every standing warning. Returns how many bodies the cap on work left out.
    pub fn find(
        &mut self,
        scene: &Scene,
        stock: &mut Stock,
        grid: &mut Grid,
        crew: &Crew,
        found: impl FnMut(Conflict),
    ) -> usize {
        let memory =
            if self.histories.len() > MOST_HISTORIES { scene.config.slot_period() } else { history::MEMORY };
        self.histories.retain(|_, history| scene.now - history.seen <= memory);

        self.rota.begin(scene, stock, crew, self.questions.is_some());
        self.cases.retain(|_, case| self.rota.follow(&mut case.conflict.bodies));
        let unlisted =
            self.rota.list(grid, |pair| matters(pair.map(|index| &scene.bodies[index])), &mut self.pairs);
        let unexamined = self.examine(scene, stock, crew, grid.budget());
        self.announce(scene, found);
        unlisted.max(unexamined)
    }

    /// Looks at the pairs in their order, while the budget lasts. Returns how many bodies were left out.
    fn examine(&mut self, scene: &Scene, stock: &mut Stock, crew: &Crew, budget: usize) -> usize {
        let (pairs, mut looks) = (std::mem::take(&mut self.pairs), std::mem::take(&mut self.looks));
        let (mut work, mut left_out) = (0, 0);
        for batch in pairs.chunks(LOOKS_AT_ONCE) {
            if work > budget {
                left_out = scene.bodies.len() - batch[0][1];
                break;
            }
            stock.make(batch.as_flattened().iter().copied(), scene, crew);
            looks.resize_with(batch.len(), Look::default);
            crew.each(&mut looks, |index, look| {
                batch.get(index + 1).into_iter().flatten().for_each(|&body| stock.prefetch(body));
                *look = self.look(batch[index], scene, stock);
            });

            for (&[a, b], look) in batch.iter().zip(looks.drain(..)) {
                work += look.work;
                if look.was_at_risk || look.finding.is_some() {
                    let key = scene.bodies[a].pair_key(&scene.bodies[b]);
                    let pace = self.note(key, look.finding, scene);
                    self.rota.set_pace([a, b], pace);
                }
            }
        }
        (self.pairs, self.looks) = (pairs, looks);
        left_out
    }

    fn look(&self, [a, b]: [usize; 2], scene: &Scene, stock: &Stock) -> Look {
        let key = scene.bodies[a].pair_key(&scene.bodies[b]);
        let history = self.histories.get(&key).copied();
        let was_at_risk = history.is_some();
        if was_at_risk {
            [a, b].iter().for_each(|&index| prefetch(&scene.tracker.track(&scene.bodies[index]).trail));
        }

        let speed = |index: usize| (scene.bodies[index].motion.speed.abs(), scene.bodies[index].serial);
        let faster_first = if speed(a) > speed(b) { [a, b] } else { [b, a] };
        let mut work = 0;
        let Some(risk) = assess(faster_first, stock, scene, &mut work) else {
            return Look { work, was_at_risk, finding: None };
        };

        let mut history = history.unwrap_or_else(|| History::new(scene.now));
        history.note(risk.share, scene.now, seconds(scene.config.slot_period()));

        let model = self.questions.is_none().then_some(&*self.model);
        let verdict =
            (!self.cases.contains_key(&key)).then(|| verdict::decide(&risk, &history, model, scene));
        work += if verdict.is_some() { DECISION_WORK } else { 0 };
        let finding = Finding { conflict: risk.conflict, share: risk.share, history, verdict };
        Look { work, was_at_risk, finding: Some(finding) }
    }

    /// Opens, confirms or doubts the pair's case, and returns its pace.
    fn note(&mut self, key: [u64; 2], finding: Option<Finding>, scene: &Scene) -> Pace {
        let Some(Finding { conflict, share, history, verdict }) = finding else {
            let Some(history) = self.histories.get_mut(&key) else { return Pace::Usual };
            history.is_unbroken = false;
            return self.cases.get_mut(&key).map_or(Pace::Usual, |case| case.doubt(scene.now));
        };

        let (confirmed, doubted) = (scene.now, None);
        let pace = match (verdict, self.cases.get_mut(&key)) {
            (Some(Verdict::Wait(pace)), _) => pace,
            (Some(Verdict::Ask(question)), _) => {
                self.questions.get_or_insert_default().push(*question);
                Pace::Usual
            }
            (Some(Verdict::Warn(grounds)), _) => {
                self.cases.insert(key, Case { conflict, confirmed, doubted, grounds, share });
                Pace::Usual
            }
            (None, Some(case)) if share >= case.share * RELEASE => {
                *case = Case { conflict, confirmed, doubted, ..*case };
                Pace::Usual
            }
            (None, case) => case.map_or(Pace::Usual, |case| case.doubt(scene.now)),
        };
        // A model is fitted on the risk of single slots.
        let is_unbroken = self.questions.is_none();
        self.histories.insert(key, History { is_unbroken, ..history });
        pace
    }

    /// Gives `found` each case that goes on, and closes the others.
    fn announce(&mut self, scene: &Scene, mut found: impl FnMut(Conflict)) {
        self.cases.retain(|_, case| {
            let last_good =
                case.doubted.map_or(case.confirmed, |doubted| doubted - scene.config.slot_period());
            if !(0..=HOLD).contains(&(scene.now - last_good)) {
                return false;
            }

            let elapsed_s = seconds(scene.now - case.confirmed);
            let times_s = case.conflict.times_s.map(|time_s| (time_s - elapsed_s).max(0.0));
            found(Conflict { times_s, grounds: Some(case.grounds), ..case.conflict });
            true
        });
    }

    pub fn shift(&mut self, step: Micros) {
        self.rota.forget();
        for case in self.cases.values_mut() {
            (case.confirmed, case.doubted) =
                (case.confirmed + step, case.doubted.map(|doubted| doubted + step));
        }
        self.histories.values_mut().for_each(|history| history.seen += step);
    }
}

/// One of the two can be warned, and one can do harm.
fn matters(pair: [&Body; 2]) -> bool {
    pair.iter().any(|body| body.is_heard()) && pair.iter().any(|body| body.road_user != RoadUser::Pedestrian)
}

impl Case {
    fn doubt(&mut self, now: Micros) -> Pace {
        self.doubted.get_or_insert(now);
        Pace::EverySlot
    }
}
