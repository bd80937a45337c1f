//! Gives each conflict a lasting id, and each vehicle its most urgent one.

use rustc_hash::FxHashMap;

use super::hazards::{Conflict, Runner};
use super::tracking::{TrackedObject, Tracker};
use super::work::cache::prefetch;
use crate::types::signals::JunctionId;
use crate::types::time::{MILLISECOND, Micros, SECOND, SteadyTime};
use crate::types::{Frame, Kind, Origin, RiskEstimate, RoadUser, Severity, Vec2, VehicleId, Warning};

/// A conflict that comes back within this time, or three slots, is the same conflict.
const SAME_WITHIN: Micros = 2 * SECOND;
/// A warning outlasts two lost repeats, and this much at least.
const MIN_VALIDITY: Micros = 300 * MILLISECOND;
/// A vehicle's warning moves to another conflict only if that one is sooner by this much.
const HYSTERESIS_S: f32 = 0.3;
/// Two and a half conflicts for each vehicle of a full table.
const MAX_REMEMBERED: usize = 50_000;
/// So many conflicts are looked up one straight after another, so that the waits for memory overlap.
const LOOKUPS_AT_ONCE: usize = 128;

/// A warning and where it goes.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    pub warning: Warning,
    pub to: Origin,
    /// What kind of road user is warned.
    pub road_user: RoadUser,
    /// True for one delivery of a conflict: its first at this severity.
    pub starts: bool,
    pub risk_estimate: Option<RiskEstimate>,
    /// Its own and the other's index into the slot's objects.
    pub(super) objects: [usize; 2],
    /// For a red light: the junction, and the lane's id.
    pub lane: Option<(JunctionId, u32)>,
}

#[derive(Debug)]
struct Known {
    id: u64,
    seen: SteadyTime,
    announced: Option<Severity>,
    /// When the vehicle with the lower track id, and the other, were last told of it.
    told: [SteadyTime; 2],
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    conflict: Conflict,
    side: usize,
    /// Less is more urgent; the other vehicle's track id settles ties.
    rank: (std::cmp::Reverse<Severity>, f32, u64),
}

#[derive(Debug, Default)]
pub struct Alerts {
    known: FxHashMap<[u64; 2], Known>,
    /// The conflicts that are still to be weighed, each with its pair's key.
    offered: Vec<(Conflict, [u64; 2])>,
    /// For each object: which of the choices is its own. Most have none.
    chosen: Vec<Option<u32>>,
    choices: Vec<Choice>,
    last_id: u64,
    now: SteadyTime,
    now_unix_us: Micros,
    period: Micros,
}

impl Alerts {
    pub fn begin(&mut self, objects: usize, now: SteadyTime, now_unix_us: Micros, period: Micros) {
        let memory = if self.known.len() > MAX_REMEMBERED { period } else { SAME_WITHIN.max(3 * period) };
        self.known.retain(|_, known| now - known.seen <= memory);
        self.choices.clear();
        self.chosen.clear();
        self.chosen.resize(objects, None);
        (self.now, self.now_unix_us, self.period) = (now, now_unix_us, period);
    }

    pub fn offer(&mut self, conflict: Conflict, objects: &[TrackedObject]) {
        let [a, b] = conflict.objects.map(|index| &objects[index]);
        self.offered.push((conflict, a.pair_key(b)));
        if self.offered.len() == LOOKUPS_AT_ONCE {
            self.weigh_offered(objects);
        }
    }

    fn weigh_offered(&mut self, objects: &[TrackedObject]) {
        let mut offered = std::mem::take(&mut self.offered);
        let mut told = [None; LOOKUPS_AT_ONCE];
        for ((_, key), told) in offered.iter().zip(&mut told) {
            if let Some(known) = self.known.get_mut(key) {
                known.seen = self.now;
                *told = Some(known.told);
            }
        }

        for ((conflict, _), told) in offered.drain(..).zip(told) {
            self.weigh(conflict, told, objects);
        }
        self.offered = offered;
    }

    /// Makes it the choice of each of its vehicles that has none more urgent.
    fn weigh(&mut self, conflict: Conflict, told: Option<[SteadyTime; 2]>, objects: &[TrackedObject]) {
        let pair = conflict.objects.map(|index| &objects[index]);
        for side in (0..2).filter(|&side| pair[side].is_heard()) {
            let (own, other) = (pair[side].track_id, pair[1 - side].track_id);
            let is_showing =
                told.is_some_and(|told| self.now - told[usize::from(own > other)] <= self.period);
            let time_s = conflict.times_s[side] - if is_showing { HYSTERESIS_S } else { 0.0 };
            let rank = (std::cmp::Reverse(conflict.severity), time_s, other);

            let choice = Choice { conflict, side, rank };
            match &mut self.chosen[conflict.objects[side]] {
                Some(index) if rank < self.choices[*index as usize].rank => {
                    self.choices[*index as usize] = choice
                }
                Some(_) => {}
                vacant => {
                    *vacant = Some(self.choices.len() as u32);
                    self.choices.push(choice);
                }
            }
        }
    }

    /// Gives each vehicle its warning: of a collision, or else of a red light, or else an advisory.
    pub fn finish(&mut self, runners: &[Runner], tracker: &Tracker, frame: &Frame, out: &mut Vec<Delivery>) {
        self.weigh_offered(&tracker.objects);
        let (mut chosen, choices) = (std::mem::take(&mut self.chosen), std::mem::take(&mut self.choices));

        for runner in runners {
            let own = &mut chosen[runner.object];
            own.take_if(|index| choices[*index as usize].conflict.severity < Severity::Warning);
            if own.is_none() {
                out.push(self.of_red_light(runner, tracker, frame));
            }
        }
        for batch in chosen.chunks(LOOKUPS_AT_ONCE) {
            let batch = batch.iter().flatten().map(|&index| &choices[index as usize]);
            self.prefetch(batch.clone(), tracker);
            out.extend(batch.map(|choice| self.of_conflict(choice, tracker, frame)));
        }
        (self.chosen, self.choices) = (chosen, choices);
    }

    /// Loads what their warnings are made of. Each pass needs what the one before has loaded.
    fn prefetch<'a>(&self, choices: impl Iterator<Item = &'a Choice> + Clone, tracker: &Tracker) {
        let pairs = choices.map(|choice| choice.conflict.objects.map(|index| &tracker.objects[index]));
        pairs.clone().flatten().for_each(prefetch);
        pairs.clone().flatten().for_each(|object| prefetch(tracker.received(object)));
        pairs.filter_map(|[a, b]| self.known.get(&a.pair_key(b))).for_each(prefetch);
    }

    fn of_conflict(
        &mut self,
        &Choice { conflict, side, .. }: &Choice,
        tracker: &Tracker,
        frame: &Frame,
    ) -> Delivery {
        let pair = conflict.objects.map(|index| &tracker.objects[index]);
        let (own, other) = (pair[side], pair[1 - side]);
        let mut delivery = self.deliver(
            [conflict.objects[side], conflict.objects[1 - side]],
            conflict.severity,
            conflict.point,
            tracker,
            frame,
        );

        delivery.risk_estimate = conflict.risk_estimate.map(rounded);
        delivery.warning = Warning {
            other_vehicle: tracker.received(other).status.vehicle,
            kind: conflict.kind(pair),
            time_to_conflict_s: to_hundredths(conflict.times_s[side]),
            headway_s: to_hundredths((conflict.times_s[0] - conflict.times_s[1]).abs()),
            other_bearing_deg: bearing_deg(own, other),
            other_road_user: other.road_user,
            other_is_sensed: other.sensor.is_some(),
            ..delivery.warning
        };
        delivery
    }

    /// It is known as a conflict of the vehicle with itself.
    fn of_red_light(
        &mut self,
        Runner { object, line }: &Runner,
        tracker: &Tracker,
        frame: &Frame,
    ) -> Delivery {
        let mut delivery = self.deliver([*object; 2], Severity::Warning, line.place, tracker, frame);
        delivery.warning.time_to_conflict_s = to_hundredths(line.arrives_s);
        delivery.lane = Some((line.junction, line.lane_id));
        delivery
    }

    /// What every warning has. It names no other vehicle yet, as one of a red light does not.
    fn deliver(
        &mut self,
        objects: [usize; 2],
        severity: Severity,
        point: Vec2,
        tracker: &Tracker,
        frame: &Frame,
    ) -> Delivery {
        let [own, other] = objects.map(|index| &tracker.objects[index]);
        let (received, (conflict_id, starts)) = (tracker.received(own), self.tell(own, other, severity));
        let (latitude_deg, longitude_deg) = frame.to_wgs84(point);
        let warning = Warning {
            vehicle: received.status.vehicle,
            other_vehicle: VehicleId::new(received.status.vehicle.format, 0),
            conflict_id,
            severity,
            kind: Kind::RedLight,
            time_to_conflict_s: 0.0,
            headway_s: 0.0,
            latitude_deg,
            longitude_deg,
            other_bearing_deg: 0.0,
            issued_at_unix_us: self.now_unix_us,
            valid_for_ms: ((3 * self.period).max(MIN_VALIDITY) / MILLISECOND) as u32,
            other_road_user: RoadUser::Unknown,
            other_is_sensed: false,
        };
        Delivery {
            warning,
            to: received.origin,
            road_user: own.road_user,
            starts,
            risk_estimate: None,
            objects,
            lane: None,
        }
    }

    /// Notes that `own` is told of `other`. Returns the conflict's id, and whether this severity is news.
    fn tell(&mut self, own: &TrackedObject, other: &TrackedObject, severity: Severity) -> (u64, bool) {
        let known = self.known.entry(own.pair_key(other)).or_insert_with(|| {
            // Counting on from the time keeps ids apart across restarts, and below 2⁵³ for JSON.
            self.last_id = (self.last_id + 1).max(self.now_unix_us.max(0) as u64);
            let long_ago = self.now - 2 * self.period;
            Known { id: self.last_id, seen: self.now, announced: None, told: [long_ago; 2] }
        });
        known.seen = self.now;
        known.told[usize::from(own.track_id > other.track_id)] = self.now;

        let starts = known.announced < Some(severity);
        known.announced = known.announced.max(Some(severity));
        (known.id, starts)
    }
}

fn to_hundredths(value: f32) -> f32 {
    (value * 100.0).round() / 100.0
}

fn rounded(risk_estimate: RiskEstimate) -> RiskEstimate {
    RiskEstimate {
        chance: to_hundredths(risk_estimate.chance),
        closing_mps: to_hundredths(risk_estimate.closing_mps),
        slack_s: to_hundredths(risk_estimate.slack_s),
    }
}

/// Where `own` sees `other`, to a tenth of a degree.
fn bearing_deg(own: &TrackedObject, other: &TrackedObject) -> f32 {
    let bearing = (other.motion.place - own.motion.place).heading() - own.motion.heading;
    let tenths = (bearing.to_degrees() * 10.0).round() as i32;
    tenths.rem_euclid(3600) as f32 / 10.0
}
