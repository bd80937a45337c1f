//! Which pairs are looked at in a slot.
//!
//! A contact is sought more than a second before a driver must be told of it, and futures change little from one
//! slot to the next. So a pair is looked at once in a round of a few slots; oftener as it nears a warning; and at
//! once if one of the two does something new. Neighbours have their turn together, so that each one's futures are
//! made once for all its pairs, and the four quarters of the range have theirs one after another.

use super::pace::{Pace, ROUND};
use super::plain::is_fit;
use super::risk::look_ahead;
use crate::engine::hazards::scene::{Scene, Stance};
use crate::engine::hazards::stock::Stock;
use crate::engine::prediction::futures::CROSSING_MARGIN_M;
use crate::engine::tracking::Body;
use crate::engine::work::crew::Crew;
use crate::engine::work::grid::Grid;
use crate::model::geometry::bounds::Bounds;
use crate::model::geometry::motion::{Motion, roll};
use crate::model::time::{Micros, seconds};
use crate::model::{RoadUser, Vec2};

/// The junction at the node is not divided among the quarters.
const MIDDLE_M: f32 = 60.0;
/// The work of listing one pair, in the grid's units. It bounds the list to a million.
const LISTING_WORK: usize = 15;
/// A vehicle does something new if it departs from what it was doing by this much: in its place, its velocity, or
/// its acceleration along or across its path. Each is a few times a good receiver's noise.
const NEW_PLACE_M: f32 = 0.6;
const NEW_VELOCITY_MPS: f32 = 0.6;
const NEW_ACCELERATION_MPS2: f32 = 0.6;

/// What a vehicle was doing when all its pairs were last looked at.
#[derive(Clone, Copy, Debug)]
struct Watch {
    at: Micros,
    motion: Motion,
    ahead: Vec2,
    traits: (RoadUser, [bool; 4]),
    /// A box around its futures.
    reach: Bounds,
    /// Its slot in the round.
    turn: i64,
}

/// A body in this slot.
#[derive(Clone, Copy, Debug)]
struct Call {
    turn: i64,
    /// Whether all its pairs are due, whoever's turn it is.
    is_urgent: bool,
    /// Whether it is that, or it is its turn.
    is_due: bool,
    reach: Bounds,
}

#[derive(Debug, Default)]
pub struct Rota {
    /// In the order of the bodies.
    calls: Vec<Call>,
    watches: Vec<Option<Watch>>,
    /// For each of the last slot's bodies: its watch, and its index in this slot.
    earlier: Vec<Option<Watch>>,
    indices: Vec<Option<u32>>,
    /// The pairs that have more than the usual pace.
    hurried: Vec<([usize; 2], Pace)>,
    boxes: Vec<Bounds>,
    /// How many slots a round has, which is a power of two, and which of them this is.
    slots: i64,
    slot: i64,
}

impl Rota {
    /// Makes the futures of those whose turn it is. `is_thorough` has every pair looked at in every slot.
    pub fn begin(&mut self, scene: &Scene, stock: &mut Stock, crew: &Crew, is_thorough: bool) {
        let period = scene.config.slot_period();
        self.slots = if is_thorough { 1 } else { 1 << (ROUND / period).max(1).ilog2() };
        // By the time and not by a count, so that a replay has the same turns.
        self.slot = (scene.now + period / 2).div_euclid(period).rem_euclid(self.slots);

        self.carry_over(scene.bodies);
        self.calls.clear();
        for index in 0..scene.bodies.len() {
            let call = self.call(index, scene);
            self.calls.push(call);
        }

        stock.make((0..self.calls.len()).filter(|&index| self.calls[index].is_due), scene, crew);
        let top_speed = scene.bodies.iter().map(|body| body.motion.speed.abs()).fold(0.0, f32::max);
        let steps = look_ahead(top_speed, scene);
        for (index, call) in self.calls.iter_mut().enumerate().filter(|(_, call)| call.is_due) {
            let hulls = stock[index].hulls[..steps].iter().copied();
            call.reach = hulls.fold(Bounds::EMPTY, Bounds::union).grown(CROSSING_MARGIN_M);
        }
        self.renew_watches(scene);
    }

    /// Puts what is known of the last slot's bodies in the order of these.
    fn carry_over(&mut self, bodies: &[Body]) {
        std::mem::swap(&mut self.watches, &mut self.earlier);
        self.watches.clear();
        self.watches.extend(bodies.iter().map(|body| body.kept(&self.earlier).flatten()));

        self.indices.clear();
        self.indices.resize(self.earlier.len(), None);
        for (body, index) in bodies.iter().zip(0..) {
            if let Some(earlier) = body.earlier.and_then(|earlier| self.indices.get_mut(earlier as usize)) {
                *earlier = Some(index);
            }
        }

        let mut hurried = std::mem::take(&mut self.hurried);
        hurried.retain_mut(|(pair, _)| self.follow(pair));
        self.hurried = hurried;
    }

    /// Turns a pair of the last slot's bodies into the same pair of this slot's, if both still take part.
    pub fn follow(&self, pair: &mut [usize; 2]) -> bool {
        let [Some(a), Some(b)] = pair.map(|earlier| self.indices[earlier]) else { return false };
        *pair = [a as usize, b as usize];
        true
    }

    fn call(&self, index: usize, scene: &Scene) -> Call {
        let body = &scene.bodies[index];
        let Some(watch) = &self.watches[index] else {
            return Call { turn: self.slot, is_urgent: true, is_due: true, reach: Bounds::EMPTY };
        };

        let is_overdue = !(0..=ROUND).contains(&(scene.now - watch.at));
        let is_runner = scene.stances.get(index) == Some(&Stance::Runs);
        let is_urgent = is_overdue || is_runner || watch.is_surprised_by(body, scene.now);

        // Its futures have moved on since, by about as much as it has.
        let moved = body.motion.place - watch.motion.place;
        let reach =
            watch.reach.union(Bounds { low: watch.reach.low + moved, high: watch.reach.high + moved });
        Call { turn: watch.turn, is_urgent, is_due: is_urgent || watch.turn == self.slot, reach }
    }

    fn renew_watches(&mut self, scene: &Scene) {
        for ((index, body), call) in
            scene.bodies.iter().enumerate().zip(&self.calls).filter(|(_, call)| call.is_due)
        {
            let watch = Watch {
                at: scene.now,
                motion: body.motion,
                ahead: body.ahead,
                traits: traits(body),
                reach: call.reach,
                // It changes its turn only in its turn, so that none of its pairs misses a round.
                turn: if call.turn == self.slot {
                    quarter(body.motion.place) * self.slots / 4
                } else {
                    call.turn % self.slots
                },
            };
            self.watches[index] = Some(watch);
        }
    }

    /// Lists the pairs that are due and that `matter`, in the order of their later bodies, which come second.
    /// Returns how many bodies the cap on work left out.
    pub fn list(
        &mut self,
        grid: &mut Grid,
        matter: impl Fn([usize; 2]) -> bool,
        pairs: &mut Vec<[usize; 2]>,
    ) -> usize {
        self.boxes.clear();
        self.boxes.extend(self.calls.iter().map(|call| call.reach));

        pairs.clear();
        let visit = |a, b| {
            pairs.extend((self.is_due([a, b], Pace::Usual) && matter([a, b])).then_some([a, b]));
            LISTING_WORK
        };
        let left_out = grid.search_around(&self.boxes, |index| self.calls[index].is_due, visit);

        if !self.hurried.is_empty() {
            self.add_hurried(matter, pairs);
        }
        left_out
    }

    /// One that is listed gets its pace anew from the look at it.
    fn add_hurried(&mut self, matter: impl Fn([usize; 2]) -> bool, pairs: &mut Vec<[usize; 2]>) {
        let mut hurried = std::mem::take(&mut self.hurried);
        hurried.retain(|&([a, b], pace)| {
            let is_due = self.is_due([a, b], pace);
            pairs.extend((is_due && matter([a, b])).then_some([a.min(b), a.max(b)]));
            !is_due
        });
        self.hurried = hurried;

        // Some were due in any case.
        pairs.sort_unstable_by_key(|&[earlier, later]| (later, earlier));
        pairs.dedup();
    }

    fn is_due(&self, pair: [usize; 2], pace: Pace) -> bool {
        let [a, b] = pair.map(|index| &self.calls[index]);
        let from_turn = (self.slot - a.turn.min(b.turn)).abs();
        let is_its_turn = match pace {
            Pace::Usual => from_turn == 0,
            Pace::TwiceARound => from_turn == 0 || from_turn == self.slots / 2,
            Pace::EverySlot => true,
        };
        is_its_turn || a.is_urgent || b.is_urgent
    }

    /// Sets the pace of a pair that has just been looked at.
    pub fn set_pace(&mut self, pair: [usize; 2], pace: Pace) {
        if pace != Pace::Usual && self.slots > 1 {
            self.hurried.push((pair, pace));
        }
    }

    /// Every pair is then looked at in the next slot.
    pub fn forget(&mut self) {
        self.watches.fill(None);
    }
}

fn quarter(place: Vec2) -> i64 {
    if place.length() < MIDDLE_M { 0 } else { i64::from(place.x < 0.0) + 2 * i64::from(place.y < 0.0) }
}

/// What its warnings depend on, beside its motion.
fn traits(body: &Body) -> (RoadUser, [bool; 4]) {
    (body.road_user, [is_fit(body), body.is_heard(), body.is_corrected, body.has_moved])
}

impl Watch {
    fn is_surprised_by(&self, body: &Body, now: Micros) -> bool {
        let (before, motion, elapsed_s) = (&self.motion, &body.motion, seconds(now - self.at));
        let (distance, speed) = roll(before.speed, before.acceleration, elapsed_s);
        let turn = self.ahead.right() * (before.yaw_rate * elapsed_s);

        let place = motion.place - before.place - (self.ahead + turn * 0.5) * distance;
        let velocity = body.ahead * motion.speed - (self.ahead + turn) * speed;
        let acceleration = Vec2::new(
            (motion.yaw_rate - before.yaw_rate) * motion.speed,
            motion.acceleration - before.acceleration,
        );

        let departures =
            [(place, NEW_PLACE_M), (velocity, NEW_VELOCITY_MPS), (acceleration, NEW_ACCELERATION_MPS2)];
        departures.iter().any(|&(by, most)| by.dot(by) > most * most) || traits(body) != self.traits
    }
}
