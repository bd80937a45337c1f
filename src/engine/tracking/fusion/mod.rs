//! Makes one body of a road user that is heard and sensed, or sensed twice.
//!
//! The slot's bodies go in, one for each track. What comes out has one for each road user: the heard one if
//! there is one, at the place where the sensor sees it. Ghosts, and the objects of a faulty sensor, are gone.

mod likeness;
mod pairs;
mod sensors;

use likeness::{reach_m, reckoning_m, unlikeness};
use pairs::{Pair, Pairs};
use rustc_hash::FxHashSet;
pub use sensors::Sensors;

use super::bias::Bias;
use super::calibrate::Body;
use super::track::Track;
use crate::engine::work::grid::Grid;
use crate::model::Sensor;
use crate::model::geometry::bounds::Bounds;
use crate::model::geometry::motion::fade;
use crate::model::time::{Micros, seconds};

/// A pair's unlikeness is averaged over this time.
const MEMORY_S: f32 = 0.7;
/// Below the first, two are joined. Below the second, neither is warned of the other.
const ONE: f32 = 12.0;
const MAYBE_ONE: f32 = 20.0;
/// A rival must be more alike by this much.
const LOYALTY: f32 = 2.5;
const MOST_PAIRS: usize = 50_000;
/// The work of passing a pair over, and of comparing it, in the grid's units.
const PASSING_WORK: usize = 2;
const COMPARING_WORK: usize = 60;
/// An object that has been tracked for less may be a ghost.
const REAL_AFTER_S: f32 = 0.55;
/// A status that is older than the sensor's by this much gives way to it.
const OUTDATED_S: f32 = 0.9;

/// A pair that is alike enough to be joined. The most alike sort first, and then by their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(u64);

impl Candidate {
    fn new(unlikeness: f32, were_joined: bool, pair: usize) -> Self {
        // Numbers that are not negative sort as their bits do.
        let rank = unlikeness + if were_joined { 0.0 } else { LOYALTY };
        Self(u64::from(rank.to_bits()) << 32 | pair as u64)
    }

    fn pair(self) -> usize {
        self.0 as u32 as usize
    }
}

#[derive(Debug, Default)]
pub struct Fusion {
    pub sensors: Sensors,
    pairs: Pairs,
    /// The pairs that are both shown, and may yet turn out to be one.
    in_doubt: FxHashSet<[u64; 2]>,
    boxes: Vec<Bounds>,
    candidates: Vec<Candidate>,
    /// Each body that stands for another, with that one's sensor.
    joined: FxHashSet<(usize, Sensor)>,
    /// For each body.
    are_shown: Vec<bool>,
    last_slot: Micros,
}

impl Fusion {
    /// Heard bodies come first.
    pub fn run(&mut self, bodies: &mut Vec<Body>, tracks: &mut [Track], grid: &mut Grid, now: Micros) {
        let elapsed_s = seconds(now - std::mem::replace(&mut self.last_slot, now)).clamp(0.0, 10.0);
        if self.sensors.is_empty() {
            return;
        }

        for body in bodies.iter() {
            let track = &mut tracks[body.track];
            track.bias = track.bias.and_then(|bias| bias.aged(elapsed_s, body.error_m));
            track.is_stood_for = false;
        }
        self.compare(bodies, tracks, grid, elapsed_s);
        self.join(bodies, tracks);
        self.sensors.review(bodies, |body, sensor| self.joined.contains(&(body, sensor)), now);

        for body in bodies.iter_mut() {
            if let Some(bias) = tracks[body.track].bias {
                body.motion.place = body.motion.place - bias.offset;
                (body.error_m, body.is_corrected) = (body.error_m.min(bias.error_m()), true);
            }
        }
        self.keep_shown(bodies, tracks);
    }

    fn keep_shown(&mut self, bodies: &mut Vec<Body>, tracks: &mut [Track]) {
        let mut are_shown = std::mem::take(&mut self.are_shown);
        are_shown.clear();
        are_shown.extend(bodies.iter().map(|body| self.is_shown(body, &mut tracks[body.track])));

        self.in_doubt.clear();
        for pair in &self.pairs.present {
            let [a, b] = pair.bodies.map(|index| index as usize);
            if are_shown[a] && are_shown[b] && pair.unlikeness < MAYBE_ONE {
                self.in_doubt.insert(bodies[a].pair_key(&bodies[b]));
            }
        }

        let mut each = are_shown.iter();
        bodies.retain(|_| each.next() == Some(&true));
        self.are_shown = are_shown;
    }

    /// Whether two bodies may yet turn out to be one road user.
    pub fn may_be_one(&self, a: &Body, b: &Body) -> bool {
        a.sensor != b.sensor && self.in_doubt.contains(&a.pair_key(b))
    }

    fn compare(&mut self, bodies: &[Body], tracks: &[Track], grid: &mut Grid, elapsed_s: f32) {
        self.pairs.begin(bodies.iter().map(|body| body.serial));
        self.candidates.clear();
        self.boxes.clear();
        self.boxes.extend(
            bodies
                .iter()
                .map(|body| Bounds::at(body.motion.place).grown(reach_m(body, tracks[body.track].bias))),
        );

        let faded = fade(elapsed_s, MEMORY_S);
        let left_out = grid.search(&self.boxes, |a, b| {
            let index = self.pairs.present.len();
            if bodies[a].sensor == bodies[b].sensor || index >= MOST_PAIRS {
                return PASSING_WORK;
            }
            let [first, second] = by_standing([a, b], bodies).map(|index| &bodies[index]);

            let pair = [a as u32, b as u32];
            let before = self.pairs.earlier(pair);
            let were_joined = before.is_some_and(|pair| pair.is_joined);
            let present = unlikeness(first, second, tracks[first.track].bias, were_joined);
            let unlikeness = before.map_or(present, |pair| present + (pair.unlikeness - present) * faded);

            self.pairs.present.push(Pair { bodies: pair, unlikeness, is_joined: false });
            if unlikeness < ONE {
                self.candidates.push(Candidate::new(unlikeness, were_joined, index));
            }
            COMPARING_WORK
        });
        if left_out > 0 || self.pairs.present.len() >= MOST_PAIRS {
            self.sensors.excuse();
        }
        self.candidates.sort_unstable();
    }

    /// Each object joins the body that it is most like, unless that has a better one from the same sensor.
    fn join(&mut self, bodies: &mut [Body], tracks: &mut [Track]) {
        self.joined.clear();
        for pair in self.candidates.iter().map(|candidate| candidate.pair()) {
            let [first, second] =
                by_standing(self.pairs.present[pair].bodies.map(|index| index as usize), bodies);
            let Some(sensor) = bodies[second].sensor else { continue };
            if tracks[bodies[second].track].is_stood_for || self.joined.contains(&(first, sensor)) {
                continue;
            }
            // What would not be shown itself stands for nobody.
            if bodies[first].sensor.is_some()
                && !self.is_credible(&bodies[first], &tracks[bodies[first].track])
            {
                continue;
            }

            let object = bodies[second];
            self.joined.insert((first, sensor));
            self.pairs.present[pair].is_joined = true;
            tracks[object.track].is_stood_for = true;
            if self.is_credible(&object, &tracks[object.track]) {
                let body = &mut bodies[first];
                correct(body, &mut tracks[body.track], &object);
            }
        }
    }

    fn is_credible(&self, object: &Body, track: &Track) -> bool {
        track.tracked_s() >= REAL_AFTER_S && object.sensor.is_some_and(|sensor| self.sensors.is_sound(sensor))
    }

    fn is_shown(&self, body: &Body, track: &mut Track) -> bool {
        let Some(sensor) = body.sensor else { return true };
        // Its path is learned from the track that stands for it, or is not to be believed.
        track.teaches &= !track.is_stood_for && self.sensors.is_sound(sensor);
        !track.is_stood_for && self.is_credible(body, track)
    }
}

/// The one that would stand for both comes first: a radio, or else the older.
fn by_standing([a, b]: [usize; 2], bodies: &[Body]) -> [usize; 2] {
    let standing = |index: usize| (bodies[index].sensor.is_some(), bodies[index].serial);
    if standing(a) <= standing(b) { [a, b] } else { [b, a] }
}

/// A radio knows its motion better, and a sensor its place.
fn correct(body: &mut Body, track: &mut Track, object: &Body) {
    if body.age_s > object.age_s + OUTDATED_S {
        let offset = track.bias.map(|bias| bias.offset).unwrap_or_default();
        (body.motion, body.ahead, body.age_s, body.overdue_s) =
            (object.motion, object.ahead, object.age_s, 0.0);
        body.motion.place += offset;
    } else if body.sensor.is_none() && object.error_m < body.error_m {
        let mut bias = track.bias.unwrap_or(Bias::new(body.error_m));
        bias.measure(
            body.motion.place - object.motion.place,
            reckoning_m(body, object).hypot(object.error_m),
            object.error_m,
        );
        track.correct_by(bias);
    }
}
