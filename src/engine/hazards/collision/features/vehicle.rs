//! One of the pair as the features see it, and how two such lie to each other.

use crate::engine::hazards::scene::Scene;
use crate::engine::prediction::paths::PredictedPaths;
use crate::engine::tracking::{Track, TrackedObject};
use crate::types::Vec2;

/// The two moments of the past that are evaluated.
pub const AGO_S: [f32; 2] = [0.9, 2.4];

/// A vehicle at one moment. It faces the way that it moves.
#[derive(Clone, Copy)]
pub struct State {
    pub place: Vec2,
    pub ahead: Vec2,
    pub speed: f32,
}

pub struct Vehicle<'a> {
    pub object: &'a TrackedObject,
    pub track: &'a Track,
    pub paths: &'a PredictedPaths,
    pub now: State,
    pub before: [State; 2],
}

impl<'a> Vehicle<'a> {
    pub fn new(object: &'a TrackedObject, paths: &'a PredictedPaths, scene: &Scene<'a>) -> Self {
        let track = scene.tracker.track(object);
        let place = paths.poses[0].place.get(0);
        let now = State {
            place,
            ahead: object.ahead * object.motion.speed.signum(),
            speed: object.motion.speed.abs(),
        };

        let correction = place - object.motion.place;
        let before = AGO_S.map(|ago_s| match track.path_history.before(ago_s - object.age_s) {
            Some(sample) if object.has_moved => {
                State { place: sample.place + correction, ahead: sample.ahead, speed: sample.speed }
            }
            _ => State { place: place - now.ahead * (now.speed * ago_s), ..now },
        });
        Self { object, track, paths, now, before }
    }

    /// Now, but facing along its whole way since the earlier moment, which is steadier than a heading.
    pub fn by_chord(&self) -> State {
        let way = self.now.place - self.before[1].place + self.now.ahead * 3.0;
        State { ahead: way * (1.0 / way.length().max(0.1)), ..self.now }
    }
}

/// Nearly the value itself within `scale`, and never beyond twice that.
pub fn soft_clip(value: f32, scale: f32) -> f32 {
    let scaled = value / scale;
    scaled / (1.0 + 0.25 * scaled * scaled).sqrt()
}

/// 1 if two vehicles go along one road, in either direction, and 0 if they cross. One that stands is on
/// the other's road.
pub fn parallel(a: &State, b: &State) -> f32 {
    if b.speed == 0.0 { 1.0 } else { ((a.ahead.dot(b.ahead).abs() - 0.6) * 4.0).clamp(0.0, 1.0) }
}

/// How far the lane of `b` is to the right of that of `a`. Across the mean of their headings, two lanes of
/// one bend are as far apart as they are anywhere, however far the two vehicles are from each other.
pub fn lane_offset_m(a: &State, b: &State) -> f32 {
    let cosine = a.ahead.dot(b.ahead);
    let road = if b.speed == 0.0 { a.ahead } else { a.ahead + b.ahead * cosine.signum() };
    (b.place - a.place).dot(road.right()) / road.length().max(0.1)
}

/// How far `b` will pass from `a` if both keep their velocity; positive if it passes clockwise.
pub fn miss_m(a: &State, b: &State) -> f32 {
    let closing = a.ahead * a.speed - b.ahead * b.speed;
    (b.place - a.place).dot(closing.right()) / closing.length().max(0.5)
}

/// 1 if `b` is on the right of `a`, and −1 if the scene has to be mirrored for that.
pub fn side(a: &State, b: &State) -> f32 {
    if parallel(a, b) > 0.9 {
        lane_offset_m(a, b).signum()
    } else {
        (b.place - a.place).dot(a.ahead.right()).signum()
    }
}
