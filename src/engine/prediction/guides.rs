//! Where a vehicle goes if it drives as earlier ones did.

use crate::engine::site::{Alike, Site};
use crate::engine::work::cache::prefetch;
use crate::model::Vec2;
use crate::model::geometry::motion::{Motion, fade};
use crate::model::geometry::path::{SAMPLE_S, Sample};
use crate::model::geometry::simd::{Points, Poses, WIDTH, Wide, all, logistic};

/// The elements before this one are left for the vehicle's own motion.
pub const FIRST_GUIDE: usize = 2;
/// A guide's weight falls from 1 to 1/e at this unlikeness.
const LIKENESS: f32 = 4.0;
/// How long a vehicle's own speed and acceleration last before it falls in with its guide's.
const OWN_SPEED_S: f32 = 6.9;
const OWN_ACCELERATION_S: f32 = 1.7;
/// Over this distance its own heading gives way to the guide's.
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
/// About so many of a guide's samples are read.
const FOLLOWED_SAMPLES: usize = 20;

/// A [`Sample`] in each element.
#[derive(Clone, Copy)]
struct Samples {
    pose: Poses,
    speed: Wide,
    acceleration: Wide,
    distance: Wide,
}

impl Samples {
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

/// How far a vehicle gets ahead of each guide, while its own speed and acceleration wear off.
struct Lead {
    distance: Wide,
    speed: Wide,
    acceleration: Wide,
}

impl Lead {
    fn new(motion: &Motion, guides: &Samples) -> Self {
        Self {
            distance: Wide::ZERO,
            speed: motion.speed - guides.speed,
            acceleration: motion.acceleration - guides.acceleration,
        }
    }

    #[inline(always)]
    fn step(&mut self, guide_speed: Wide) {
        let speed_kept = fade(SAMPLE_S, OWN_SPEED_S);
        let acceleration_kept = fade(SAMPLE_S, OWN_ACCELERATION_S);
        let gain = self.acceleration * (SAMPLE_S * (1.0 + acceleration_kept) / 2.0);
        let speed = (self.speed * speed_kept + gain).fast_max(-guide_speed);

        self.distance += (self.speed + speed) * (SAMPLE_S / 2.0);
        self.speed = speed;
        self.acceleration *= all(acceleration_kept);
    }
}

/// Earlier passages, one in an element, each from where it passed the vehicle's present place.
pub struct Guides<'a> {
    /// Never empty.
    rest: [&'a [Sample]; WIDTH],
    /// How far each is from its first sample to its second.
    share: [f32; WIDTH],
    /// 0 in an element that has no guide.
    pub likeness: Wide,
}

impl<'a> Guides<'a> {
    /// The earlier passages that are most like this vehicle's, in the elements after its own futures.
    pub fn find(site: &'a Site, motion: &Motion, ahead: Vec2, own_tag: u16) -> Option<Self> {
        const NONE: &[Sample] = &[Sample::ZERO];
        let mut rest = [NONE; WIDTH];
        let mut share = [0.0; WIDTH];
        let mut likeness = [0.0; WIDTH];

        let found = site.most_alike::<{ WIDTH - FIRST_GUIDE }>(motion, ahead, own_tag);
        let mut alikes = [None; WIDTH];
        for (element, alike) in alikes[FIRST_GUIDE..].iter_mut().zip(found) {
            let onward = alike.samples.get(alike.index as usize..).unwrap_or_default();
            prefetch(&onward[..onward.len().min(FOLLOWED_SAMPLES)]);
            *element = Some(alike);
        }

        for (element, alike) in alikes.iter().enumerate() {
            let Some(alike) = alike else { continue };
            let index = index_abreast(alike, motion.place);
            let whole = index as usize;
            rest[element] = &alike.samples[whole..];
            share[element] = index - whole as f32;
            likeness[element] = fade(alike.unlikeness, LIKENESS);
        }

        // No single vehicle counts for more than the next two, so one alone counts for nothing.
        let [best, second, third, ..] = &mut likeness[FIRST_GUIDE..] else { return None };
        *best = best.min(*second + *third);
        (*best > 0.0).then_some(Self { rest, share, likeness: likeness.into() })
    }

    /// Each guide's sample this many steps on. Beyond its end a passage goes straight on.
    #[inline(always)]
    fn samples(&self, step: usize) -> Samples {
        let mut rows = [Wide::ZERO; WIDTH];
        for (row, rest) in rows.iter_mut().zip(&self.rest) {
            let index = step.min(rest.len() - 1);
            let Sample { place, ahead, speed, acceleration, distance, .. } = rest[index];
            *row = [
                place.x,
                place.y,
                ahead.x,
                ahead.y,
                speed,
                acceleration,
                (step - index) as i32 as f32,
                distance,
            ]
            .into();
        }
        let [x, y, ahead_x, ahead_y, speed, acceleration, beyond, distance] = Wide::transpose(rows);
        let (ahead, further) = (Points { x: ahead_x, y: ahead_y }, beyond * speed * SAMPLE_S);
        Samples {
            pose: Poses { place: Points { x, y } + ahead * further, ahead },
            speed,
            acceleration,
            distance: distance + further,
        }
    }

    /// How far this place is to the right of each guide's path.
    pub fn sideways_m(&self, place: Vec2) -> Wide {
        let start = self.samples(0).lerp(&self.samples(1), self.share.into()).pose;
        (Points::all(place) - start.place).right_of(start.ahead)
    }

    /// Puts each guide's future in its element of the stages after the first.
    ///
    /// Returns how comfortably the vehicle can still slow as each guide did, from 1 down to 0. That is
    /// what exposes the driver who will not stop where everyone stops.
    pub fn lead(&self, motion: &Motion, stages: &mut [Poses]) -> Wide {
        let share = Wide::from(self.share);
        let used = self.likeness.simd_gt(Wide::ZERO);
        let mut next = self.samples(1);
        let start = self.samples(0).lerp(&next, share);

        let offset = stages[0].place - start.pose.place;
        let heading_offset = stages[0].ahead - start.pose.ahead;
        let mut lead = Lead::new(motion, &start);
        let mut braking = Wide::ZERO;
        for (step, stage) in stages.iter_mut().enumerate().skip(1) {
            let after = self.samples(step + 1);
            let guide = next.lerp(&after, share);
            next = after;

            let travelled = guide.distance - start.distance;
            let to_shed = motion.speed * motion.speed - guide.speed * guide.speed;
            braking = braking.fast_max(to_shed / ((travelled + STOPPING_ROOM_M) * 2.0));
            lead.step(guide.speed);

            let own_heading = OWN_HEADING_M / (travelled + OWN_HEADING_M);
            let own_line = OWN_LINE_M / (travelled + OWN_LINE_M);
            let drift = (offset + heading_offset * (own_heading * travelled)) * own_line;
            stage.place = (guide.pose.place + guide.pose.ahead * lead.distance + drift).or(used, stage.place);
            stage.ahead = (guide.pose.ahead + heading_offset * own_heading).or(used, stage.ahead);
        }

        let comfortable = COMFORTABLE_MPS2 + COMFORT_FROM_BRAKING * (-motion.acceleration).max(0.0);
        logistic((comfortable - braking) * (1.0 / COMFORT_SPREAD))
    }
}

/// Where in its samples a passage was abreast of `place`.
fn index_abreast(&Alike { samples, index, .. }: &Alike, place: Vec2) -> f32 {
    let last = samples.len() - 1;
    let near = &samples[(index as usize).min(last)];
    let lead = (place - near.place).dot(near.ahead) / (near.speed * SAMPLE_S + 0.1);
    ((index as usize) as f32 + lead).clamp(index - 1.0, index + 1.0).clamp(0.0, last as f32)
}
