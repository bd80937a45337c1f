//! Where a vehicle goes if it drives as earlier ones did.

use crate::engine::site::{Match, PassageStore};
use crate::engine::work::cache::prefetch;
use crate::types::Vec2;
use crate::types::geometry::motion::{Motion, fade};
use crate::types::geometry::path::{SAMPLE_S, Sample};
use crate::types::geometry::simd::{Narrow, Points, Poses, WIDTH, Wide, all, logistic};

/// The elements before this one are left for the vehicle's own motion.
pub const FIRST_EXEMPLAR: usize = 2;
/// An exemplar's weight falls from 1 to 1/e at this match cost.
const SIMILARITY_SCALE: f32 = 4.0;
/// How long a vehicle's own speed and acceleration last before it falls in with its exemplar's.
const OWN_SPEED_S: f32 = 6.9;
const OWN_ACCELERATION_S: f32 = 1.7;
/// Over this distance its own heading gives way to the exemplar's.
const OWN_HEADING_M: f32 = 17.0;
/// And over this distance its own place in the lane.
const OWN_LINE_M: f32 = 68.0;
/// The hardest braking that a driver who is not yet braking is expected to start, and how much of the
/// present braking adds to that.
const COMFORTABLE_MPS2: f32 = 2.0;
const COMFORT_FROM_BRAKING: f32 = 1.0;
const COMFORT_SPREAD: f32 = 0.25;
/// Drivers stop within this distance of where others do.
const STOPPING_ROOM_M: f32 = 9.0;
/// At most so many of an exemplar's samples are read: one for each pose, and one more.
pub const FOLLOWED_SAMPLES: usize = 20;

/// A [`Sample`] in each element.
#[derive(Clone, Copy)]
struct Samples {
    pose: Poses,
    speed: Wide,
    acceleration: Wide,
    distance: Wide,
}

/// The same as it is read from the passages: each field, and how many steps it is beyond the passage's end, in halves.
type Gathered = [[Narrow; 2]; 8];

impl Samples {
    /// Beyond its end a passage goes straight on.
    #[inline(always)]
    fn new(gathered: &Gathered) -> Self {
        let field = |number: usize| Wide::from_halves(gathered[number]);
        let (place, ahead) = (Points { x: field(0), y: field(1) }, Points { x: field(2), y: field(3) });
        let (speed, acceleration, beyond, distance) = (field(4), field(5), field(6), field(7));
        let further = beyond * speed * SAMPLE_S;
        Self {
            pose: Poses { place: place + ahead * further, ahead },
            speed,
            acceleration,
            distance: distance + further,
        }
    }

    #[inline(always)]
    fn lerp(&self, other: &Self, share: Wide) -> Self {
        let mix = |a: Wide, b: Wide| a + (b - a) * share;
        Self {
            pose: Poses {
                place: self.pose.place.lerp(other.pose.place, share),
                ahead: self.pose.ahead.lerp(other.pose.ahead, share),
            },
            speed: mix(self.speed, other.speed),
            acceleration: mix(self.acceleration, other.acceleration),
            distance: mix(self.distance, other.distance),
        }
    }
}

/// How far a vehicle gets ahead of each exemplar, while its own speed and acceleration wear off.
struct AlongTrackOffset {
    distance: Wide,
    speed: Wide,
    acceleration: Wide,
}

impl AlongTrackOffset {
    fn new(motion: &Motion, exemplars: &Samples) -> Self {
        Self {
            distance: Wide::ZERO,
            speed: motion.speed - exemplars.speed,
            acceleration: motion.acceleration - exemplars.acceleration,
        }
    }

    #[inline(always)]
    fn step(&mut self, exemplar_speed: Wide) {
        let speed_kept = fade(SAMPLE_S, OWN_SPEED_S);
        let acceleration_kept = fade(SAMPLE_S, OWN_ACCELERATION_S);
        let gain = self.acceleration * (SAMPLE_S * (1.0 + acceleration_kept) / 2.0);
        let speed = (self.speed * speed_kept + gain).fast_max(-exemplar_speed);

        self.distance += (self.speed + speed) * (SAMPLE_S / 2.0);
        self.speed = speed;
        self.acceleration *= all(acceleration_kept);
    }
}

/// Earlier passages, one in an element, each from where it passed the vehicle's present place.
pub struct ExemplarPaths<'a> {
    /// Never empty.
    rest: [&'a [Sample]; WIDTH],
    /// How far each is from its first sample to its second.
    share: [f32; WIDTH],
    /// 0 in an element that has no exemplar.
    pub similarity: Wide,
}

impl<'a> ExemplarPaths<'a> {
    /// The earlier passages that are most like this vehicle's, in the elements after its own predicted paths.
    pub fn find(site: &'a PassageStore, motion: &Motion, ahead: Vec2, own_tag: u16) -> Option<Self> {
        const NONE: &[Sample] = &[Sample::ZERO];
        let mut rest = [NONE; WIDTH];
        let mut share = [0.0; WIDTH];
        let mut similarity = [0.0; WIDTH];

        let found = site.nearest_matches::<{ WIDTH - FIRST_EXEMPLAR }>(motion, ahead, own_tag);
        let mut matches = [None; WIDTH];
        for (element, matched) in matches[FIRST_EXEMPLAR..].iter_mut().zip(found) {
            let onward = matched.samples.get(matched.index as usize..).unwrap_or_default();
            prefetch(&onward[..onward.len().min(FOLLOWED_SAMPLES)]);
            *element = Some(matched);
        }

        for (element, matched) in matches.iter().enumerate() {
            let Some(matched) = matched else { continue };
            let index = index_abreast(matched, motion.place);
            let whole = index as usize;
            rest[element] = &matched.samples[whole..];
            share[element] = index - whole as f32;
            similarity[element] = fade(matched.match_cost, SIMILARITY_SCALE);
        }

        // No single vehicle counts for more than the next two, so one alone counts for nothing.
        let [best, second, third, ..] = &mut similarity[FIRST_EXEMPLAR..] else { return None };
        *best = best.min(*second + *third);
        (*best > 0.0).then_some(Self { rest, share, similarity: similarity.into() })
    }

    /// Each exemplar's sample this many steps on, or its last.
    #[inline(always)]
    fn gather(&self, step: usize, into: &mut Gathered) {
        for (half, rests) in self.rest.as_chunks::<4>().0.iter().enumerate() {
            let (mut poses, mut progress) = ([Narrow::ZERO; 4], [Narrow::ZERO; 4]);
            for (element, rest) in rests.iter().enumerate() {
                let index = step.min(rest.len() - 1);
                let Sample { place, ahead, speed, acceleration, distance, .. } = rest[index];
                poses[element] = [place.x, place.y, ahead.x, ahead.y].into();
                progress[element] = [speed, acceleration, (step - index) as i32 as f32, distance].into();
            }
            let (poses, progress) = (Narrow::transpose(poses), Narrow::transpose(progress));
            for field in 0..4 {
                (into[field][half], into[4 + field][half]) = (poses[field], progress[field]);
            }
        }
    }

    /// Puts each exemplar's predicted path in its element of the poses after the first.
    ///
    /// Returns how comfortably the vehicle can still slow as each exemplar did, from 1 down to 0. That is
    /// what exposes the driver who will not stop where everyone stops. Then how far it is to the right of each.
    #[inline(always)]
    pub fn lead(&self, motion: &Motion, poses: &mut [Poses]) -> [Wide; 2] {
        // All are read first, because a whole vector is slow to load just after its halves were stored.
        let mut gathered = [Gathered::default(); FOLLOWED_SAMPLES];
        for (step, into) in gathered.iter_mut().enumerate().take(poses.len() + 1) {
            self.gather(step, into);
        }

        let share = Wide::from(self.share);
        // If the compiler knew this for a mask it would use masked stores, which are slow on AMD's processors.
        let used = std::hint::black_box(self.similarity.simd_gt(Wide::ZERO));
        let mut next = Samples::new(&gathered[1]);
        let start = Samples::new(&gathered[0]).lerp(&next, share);

        let offset = poses[0].place - start.pose.place;
        let heading_offset = poses[0].ahead - start.pose.ahead;
        let mut lead = AlongTrackOffset::new(motion, &start);
        let mut braking = Wide::ZERO;
        for (step, pose) in poses.iter_mut().enumerate().skip(1) {
            let after = Samples::new(&gathered[step + 1]);
            let exemplar = next.lerp(&after, share);
            next = after;

            let travelled = exemplar.distance - start.distance;
            let to_shed = motion.speed * motion.speed - exemplar.speed * exemplar.speed;
            braking = braking.fast_max(to_shed / ((travelled + STOPPING_ROOM_M) * 2.0));
            lead.step(exemplar.speed);

            let own_heading = OWN_HEADING_M / (travelled + OWN_HEADING_M);
            let own_line = OWN_LINE_M / (travelled + OWN_LINE_M);
            let drift = (offset + heading_offset * (own_heading * travelled)) * own_line;
            pose.place =
                (exemplar.pose.place + exemplar.pose.ahead * lead.distance + drift).or(used, pose.place);
            pose.ahead = (exemplar.pose.ahead + heading_offset * own_heading).or(used, pose.ahead);
        }

        let comfortable = COMFORTABLE_MPS2 + COMFORT_FROM_BRAKING * (-motion.acceleration).max(0.0);
        let sideways_m = (Points::all(motion.place) - start.pose.place).right_of(start.pose.ahead);
        [logistic((comfortable - braking) * (1.0 / COMFORT_SPREAD)), sideways_m]
    }
}

/// Where in its samples a passage was abreast of `place`.
fn index_abreast(&Match { samples, index, .. }: &Match, place: Vec2) -> f32 {
    let last = samples.len() - 1;
    let near = &samples[(index as usize).min(last)];
    let lead = (place - near.place).dot(near.ahead) / (near.speed * SAMPLE_S + 0.1);
    ((index as usize) as f32 + lead).clamp(index - 1.0, index + 1.0).clamp(0.0, last as f32)
}
