//! Each road user's highest score so far, and whether it came to a contact. The nuisance budget counts those that did not.

use rustc_hash::FxHashMap;

use super::risk::Risk;
use crate::engine::decision::CountedPassage;
use crate::engine::hazards::scene::Scene;
use crate::engine::prediction::kinematic::CONSTANT_MANOEUVRE;
use crate::engine::tracking::{FinishedPassage, TrackedObject};
use crate::types::time::{MILLISECOND, Micros, SECOND, SteadyTime};
use crate::types::{Origin, Rng};

/// No threshold is lower, so a lower score is not kept.
const MIN_SCORE: f32 = -2.5;
/// A contact is at hand if it is this soon and this likely.
const AT_HAND: (f32, f32) = (0.7, 0.25);
/// It has happened if the outlines overlap by this many standard deviations of the position error: where two
/// paths cross, and along one road, where an error of one lane makes the two seem to drive through each other…
const SURE_DEVIATIONS: [f32; 2] = [1.0, 2.4];
/// …or if the road user is last heard within this time of it, and the other has been silent for this long too. A contact
/// that shows in a speed is not counted either: see `FinishedPassage::is_ordinary`.
const SILENCED_WITHIN: Micros = 500 * MILLISECOND;
const SILENT_S: f32 = 2.6;
/// The cosine of the angle within which two are on one road.
const ONE_ROAD: f32 = 0.9;
/// More than a full table of tracks. Those that were displaced never finish, and go after this long.
const MAX_PEAKS: usize = 50_000;
const MEMORY: Micros = 1800 * SECOND;
/// What has never moved is known by its square of this size, because it may change its id.
const SPOT_M: f32 = 10.0;

/// How near a pair is to touching.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Proximity {
    Apart,
    AtHand,
    Overlapping,
}

impl Proximity {
    pub fn of(risk: &Risk, scene: &Scene) -> Self {
        if risk.conflict.times_s[0] > AT_HAND.0 || risk.probability < AT_HAND.1 {
            return Self::Apart;
        }
        let [a, b] = risk.conflict.objects.map(|index| scene.objects[index].likely_error_m);
        let depth_m = -risk.contacts[CONSTANT_MANOEUVRE].gap.as_array()[CONSTANT_MANOEUVRE];
        let [first, second] = risk.conflict.facing;
        let deviations = SURE_DEVIATIONS[usize::from(first.dot(second).abs() > ONE_ROAD)];
        if depth_m > deviations * a.hypot(b) { Self::Overlapping } else { Self::AtHand }
    }
}

#[derive(Debug)]
struct Peak {
    score: f32,
    /// The tag and the sender of the road user that it was about.
    other: (u16, Origin),
    updated: SteadyTime,
    /// When that last was, and the track id of the other.
    contact_at_hand: Option<(SteadyTime, u64)>,
    has_overlapped: bool,
}

#[derive(Debug, Default)]
pub struct Peaks(FxHashMap<u64, Peak>);

impl Peaks {
    /// `score` is the highest threshold at which the pair would be warned now.
    pub fn note(&mut self, [a, b]: [usize; 2], score: f32, proximity: Proximity, scene: &Scene) {
        if score < MIN_SCORE && proximity == Proximity::Apart {
            return;
        }
        if self.0.len() >= MAX_PEAKS {
            self.0.retain(|_, peak| scene.now - peak.updated < MEMORY);
            if self.0.len() >= MAX_PEAKS / 2 {
                self.0.clear();
            }
        }
        for [own, other] in [[a, b], [b, a]].map(|pair| pair.map(|index| &scene.objects[index])) {
            let at_hand = (proximity != Proximity::Apart).then_some((scene.now, other.track_id));
            let other = || (blame_tag(other), scene.tracker.received(other).origin);
            let fresh = || Peak {
                score,
                other: other(),
                updated: scene.now,
                contact_at_hand: None,
                has_overlapped: false,
            };
            let peak = self.0.entry(own.track_id).or_insert_with(fresh);
            if score > peak.score {
                (peak.score, peak.other) = (score, other());
            }
            peak.updated = scene.now;
            peak.contact_at_hand = at_hand.or(peak.contact_at_hand);
            peak.has_overlapped |= proximity == Proximity::Overlapping;
        }
    }

    /// Nothing unless it was an ordinary passage that ended in no contact.
    pub fn finish(&mut self, passage: &FinishedPassage, scene: &Scene) -> Option<CountedPassage> {
        let &FinishedPassage { track_id, tag, origin, last_sampled, is_ordinary } = passage;
        let Some(peak) = self.0.remove(&track_id) else {
            return is_ordinary.then_some(CountedPassage {
                peak: f32::NEG_INFINITY,
                tags: [tag; 2],
                origins: [origin; 2],
            });
        };
        let were_silenced = |(at, other): (SteadyTime, u64)| {
            last_sampled - at < SILENCED_WITHIN
                && !scene.objects.iter().any(|object| object.track_id == other && object.age_s < SILENT_S)
        };
        let has_hit = peak.has_overlapped || peak.contact_at_hand.is_some_and(were_silenced);
        (is_ordinary && !has_hit).then_some(CountedPassage {
            peak: peak.score,
            tags: [tag, peak.other.0],
            origins: [origin, peak.other.1],
        })
    }
}

fn blame_tag(object: &TrackedObject) -> u16 {
    let [east, north] =
        [object.motion.place.x, object.motion.place.y].map(|metres| (metres / SPOT_M).round() as i32 as u32);
    if object.has_moved {
        object.tag
    } else {
        Rng::new(u64::from(east) << 32 | u64::from(north)).next_u64() as u16
    }
}
