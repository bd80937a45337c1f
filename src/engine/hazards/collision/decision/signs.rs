//! The signs that the model decides by: what two vehicles' futures show, how the two lie now and lay a
//! moment ago, and how each is being driven.
//!
//! No sign says where on Earth the two are, or how busy the road is. Left and right are folded onto each
//! other, so that a model serves for traffic on either side. A model file is tied to this list: signs may
//! be added at the end, under a new version of the file, and none may change.

use crate::engine::hazards::collision::history::History;
use crate::engine::hazards::collision::risk::Risk;
use crate::engine::hazards::scene::Scene;
use crate::engine::prediction::futures::{Futures, OWN_FUTURES, STEP_S};
use crate::engine::prediction::habits::{EASING, KEEPING};
use crate::engine::tracking::{Body, Track};
use crate::engine::work::cache;
use crate::model::Vec2;
use crate::model::geometry::simd::{Wide, all};

const OF_CONTACT: usize = 20;
const OF_PAIR: usize = 20;
const OF_VEHICLE: usize = 24;
pub const SIGNS: usize = OF_CONTACT + OF_PAIR + 2 * OF_VEHICLE;

pub type Signs = [f32; SIGNS];

/// The two moments of the past that are looked at.
const AGO_S: [f32; 2] = [0.9, 2.4];
/// The stage, 2.4 s ahead, at which a vehicle's guides are compared with its own motion.
const COMPARED_STAGE: usize = 8;

/// For a [`read`] of this vehicle's signs.
pub fn prefetch(track: &Track) {
    cache::prefetch(&track.receiver);
    cache::prefetch(&track.latest.status.acceleration_mps2);
    track.trail.prefetch(AGO_S[1]);
}

/// The first of the risk's two bodies is the faster.
pub fn read(risk: &Risk, slack_s: f32, history: &History, scene: &Scene) -> Signs {
    let [a, b] = [0, 1].map(|k| Vehicle::new(&scene.bodies[risk.conflict.bodies[k]], risk.futures[k], scene));
    let side = side(&a.now, &b.now);

    let mut signs = [0.0; SIGNS];
    let parts: [&[f32]; 4] = [
        &of_contact(risk, slack_s, history, [&a, &b], scene),
        &of_pair(&a, &b, side),
        &of_vehicle(&a, risk, side, scene),
        &of_vehicle(&b, risk, side, scene),
    ];
    let mut rest = &mut signs[..];
    for part in parts {
        let (filled, later) = rest.split_at_mut(part.len());
        filled.copy_from_slice(part);
        rest = later;
    }
    signs
}

/// A vehicle at one moment. It faces the way that it moves.
#[derive(Clone, Copy)]
struct State {
    place: Vec2,
    ahead: Vec2,
    speed: f32,
}

struct Vehicle<'a> {
    body: &'a Body,
    track: &'a Track,
    futures: &'a Futures,
    now: State,
    before: [State; 2],
}

impl<'a> Vehicle<'a> {
    fn new(body: &'a Body, futures: &'a Futures, scene: &Scene<'a>) -> Self {
        let track = scene.tracker.track(body);
        let place = futures.stages[0].place.get(0);
        let now =
            State { place, ahead: body.ahead * body.motion.speed.signum(), speed: body.motion.speed.abs() };

        let correction = place - body.motion.place;
        let before = AGO_S.map(|ago_s| match track.trail.before(ago_s - body.age_s) {
            Some(sample) if body.has_moved => {
                State { place: sample.place + correction, ahead: sample.ahead, speed: sample.speed }
            }
            _ => State { place: place - now.ahead * (now.speed * ago_s), ..now },
        });
        Self { body, track, futures, now, before }
    }

    /// Now, but facing along its whole way since the earlier moment, which is steadier than a heading.
    fn by_chord(&self) -> State {
        let way = self.now.place - self.before[1].place + self.now.ahead * 3.0;
        State { ahead: way * (1.0 / way.length().max(0.1)), ..self.now }
    }
}

/// Nearly the value itself within `scale`, and never beyond twice that.
fn squashed(value: f32, scale: f32) -> f32 {
    let scaled = value / scale;
    scaled / (1.0 + 0.25 * scaled * scaled).sqrt()
}

/// 1 if two vehicles go along one road, in either direction, and 0 if they cross. One that stands is on
/// the other's road.
fn parallel(a: &State, b: &State) -> f32 {
    if b.speed == 0.0 { 1.0 } else { ((a.ahead.dot(b.ahead).abs() - 0.6) * 4.0).clamp(0.0, 1.0) }
}

/// How far the lane of `b` is to the right of that of `a`. Across the mean of their headings, two lanes of
/// one bend are as far apart as they are anywhere, however far the two vehicles are from each other.
fn lane_offset_m(a: &State, b: &State) -> f32 {
    let cosine = a.ahead.dot(b.ahead);
    let road = if b.speed == 0.0 { a.ahead } else { a.ahead + b.ahead * cosine.signum() };
    (b.place - a.place).dot(road.right()) / road.length().max(0.1)
}

/// How far `b` will pass from `a` if both keep their velocity; positive if it passes clockwise.
fn miss_m(a: &State, b: &State) -> f32 {
    let closing = a.ahead * a.speed - b.ahead * b.speed;
    (b.place - a.place).dot(closing.right()) / closing.length().max(0.5)
}

/// 1 if `b` is on the right of `a`, and −1 if the scene has to be mirrored for that.
fn side(a: &State, b: &State) -> f32 {
    if parallel(a, b) > 0.9 {
        lane_offset_m(a, b).signum()
    } else {
        (b.place - a.place).dot(a.ahead.right()).signum()
    }
}

fn of_contact(
    risk: &Risk,
    slack_s: f32,
    history: &History,
    [a, b]: [&Vehicle; 2],
    scene: &Scene,
) -> [f32; OF_CONTACT] {
    let conflict = &risk.conflict;
    let time_s = conflict.times_s[0];
    let spread_s = risk.mean(|row| (row.at * STEP_S - time_s).abs());

    let depth = |future: usize| {
        let row = &risk.contacts[future];
        if row.closing.as_array()[future] > 0.0 {
            squashed(1.5 - row.gap.as_array()[future], 2.0)
        } else {
            -1.0
        }
    };
    let is_guide = Wide::from([0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
    let (own, guided) = risk.contacts.split_at(OWN_FUTURES);
    let share = |rows: &[_], columns: Wide| {
        let shares = rows.iter().map(|row: &crate::engine::hazards::collision::risk::Contacts| row.share);
        (shares.fold(Wide::ZERO, |sum, share| sum + share) * columns).reduce_add()
    };

    // Where on its own outline each is hit: 1 is the front, and −1 the back.
    let hit_on = |side: usize, vehicle: &Vehicle| {
        let sweep = vehicle.futures.sweep(risk.likeliest[side], (risk.at as usize).min(scene.steps() - 1));
        let centre = sweep.from.get(0) + sweep.by.get(0) * risk.at.fract();
        ((conflict.point - centre).dot(conflict.facing[side]) / vehicle.futures.half.y).clamp(-1.5, 1.5)
    };

    [
        risk.share,
        risk.share.ln(),
        risk.mean(|row| all(1.0) & row.gap.simd_lt(Wide::ZERO)) * risk.share,
        squashed(risk.mean(|row| row.gap), 1.5),
        depth(KEEPING),
        depth(EASING),
        share(guided, is_guide),
        share(guided, 1.0 - is_guide),
        share(own, is_guide),
        time_s,
        squashed(spread_s, 0.4),
        squashed(risk.closing_mps, 15.0),
        squashed(slack_s, 1.0),
        conflict.facing[0].dot(conflict.facing[1]),
        hit_on(0, a),
        hit_on(1, b),
        history.shares[0],
        history.shares[1],
        squashed(history.lasted_s, 1.5),
        squashed(1.0 / scene.config.slot_hz as f32, 0.7),
    ]
}

fn of_pair(first: &Vehicle, second: &Vehicle, side: f32) -> [f32; OF_PAIR] {
    let (a, b) = (&first.now, &second.now);
    let apart = b.place - a.place;
    let distance_m = apart.length().max(0.1);
    let closing_mps = (a.ahead * a.speed - b.ahead * b.speed).dot(apart) / distance_m;
    let gap_m = (distance_m - first.futures.half.y - second.futures.half.y).max(0.5);

    let along_one_road = parallel(a, b);
    let offset = |a: &State, b: &State| along_one_road * squashed(side * lane_offset_m(a, b), 3.0);
    let miss = |a: &State, b: &State| squashed(side * miss_m(a, b), 4.0);
    let clearance_m = lane_offset_m(a, b).abs() - first.body.half.x - second.body.half.x;
    let error_m = first.futures.basis.error.x.hypot(second.futures.basis.error.x).max(0.2);

    // A heading means nothing for one that has never moved.
    let faces = if second.body.has_moved { b.ahead } else { a.ahead };
    let turn = faces.seen_facing(a.ahead);
    [
        squashed(distance_m, 40.0),
        squashed(side * apart.dot(a.ahead.right()), 8.0),
        squashed(side * apart.dot(faces.right()), 8.0),
        squashed(apart.dot(faces), 20.0),
        turn.y,
        side * turn.x,
        along_one_road * squashed(side * turn.x, 0.04),
        squashed(closing_mps, 10.0),
        squashed(closing_mps / gap_m, 0.6),
        squashed(closing_mps * closing_mps.abs() / (2.0 * gap_m), 2.5),
        along_one_road,
        offset(a, b),
        offset(&first.before[0], &second.before[0]),
        offset(&first.before[1], &second.before[1]),
        offset(&first.by_chord(), &second.by_chord()),
        along_one_road * squashed(clearance_m / error_m, 1.5),
        miss(a, b),
        miss(a, b).abs(),
        miss(&first.before[0], &second.before[0]),
        miss(&first.before[1], &second.before[1]),
    ]
}

fn of_vehicle(vehicle: &Vehicle, risk: &Risk, side: f32, scene: &Scene) -> [f32; OF_VEHICLE] {
    let Vehicle { body, track, futures, now, before } = vehicle;
    let basis = &futures.basis;
    let room_m = ((risk.conflict.point - now.place).length() - futures.half.y).max(0.5);

    // Where its guides will be, beside where its own motion leads.
    let stage = &futures.stages[COMPARED_STAGE.min(scene.steps())].place;
    let kept_on = stage.get(KEEPING);
    let expected =
        Vec2::new((stage.x * futures.weights).reduce_add(), (stage.y * futures.weights).reduce_add());
    let by_guides = (expected * (1.0 / futures.weights.reduce_add()) - kept_on).seen_facing(now.ahead);

    let accuracy = track.receiver.as_ref().map(|receiver| receiver.accuracy).unwrap_or_default();
    let is_jumping = track.receiver.as_ref().is_some_and(|receiver| receiver.is_jumping());
    // What a receiver does no longer matters once a sensor gives the place.
    let measured_m =
        if body.is_corrected { accuracy.measured_m().min(body.error_m) } else { accuracy.measured_m() };
    [
        squashed(now.speed, 15.0),
        squashed(now.speed, 2.0),
        squashed(body.motion.acceleration * body.motion.speed.signum(), 1.5),
        squashed(now.speed - before[0].speed, 1.2),
        squashed(now.speed - before[1].speed, 3.0),
        squashed(side * body.motion.yaw_rate, 0.15),
        squashed(side * now.ahead.dot(before[1].ahead.right()), 0.25),
        squashed(now.speed * now.speed / (2.0 * room_m), 2.5),
        squashed(body.half.y - 2.25, 2.0),
        squashed(basis.familiarity, 2.0),
        basis.defiance,
        squashed(side * basis.sideways_m, 1.0),
        squashed(side * by_guides.x, 1.5),
        squashed(by_guides.y, 2.0),
        squashed(basis.error.x, 1.2),
        squashed(basis.error.y, 1.2),
        squashed(measured_m, 1.2),
        f32::from(accuracy.stated_m.is_some()),
        f32::from(is_jumping),
        // Whether it measures its own acceleration; or less, if it is only sensed.
        if body.sensor.is_some() { -1.0 } else { f32::from(track.latest.status.acceleration_mps2.is_some()) },
        f32::from(body.has_moved),
        squashed(body.age_s, 0.6),
        squashed(body.overdue_s, 0.6),
        squashed(body.known_s, 2.0),
    ]
}
