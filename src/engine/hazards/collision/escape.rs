//! How long a warning can wait and still leave the drivers a way out.

use crate::engine::hazards::driver::{BRAKING_MPS2, REACTION_S};
use crate::engine::prediction::futures::{Futures, STEP_S, STEPS};
use crate::model::geometry::outline::Sweep;
use crate::model::geometry::simd::{Points, Poses, WIDTH, Wide, all};

/// The waits that are tried, one in each element, are a step apart from the first.
const STEPS_BEFORE_BRAKING: usize = 2;
/// An escape must leave this much room, for position error.
const ROOM_M: f32 = 0.9;

/// One future of one vehicle, and the same with the driver braking from eight different moments.
pub struct Course<'a> {
    futures: &'a Futures,
    future: usize,
    /// How far each stage is past the contact.
    distances: [f32; STEPS + 1],
    contact: Poses,
    /// When the braking starts: the time, the distance and the speed.
    start: [Wide; 3],
}

impl<'a> Course<'a> {
    /// `contact` is the stage nearest to the contact.
    pub fn new(futures: &'a Futures, future: usize, contact: usize, steps: usize) -> Self {
        let place = |stage: usize| futures.stages[stage].place.get(future);
        let way = |step: usize| place(step + 1) - place(step);

        let mut distances = [0.0; STEPS + 1];
        for step in 0..steps {
            distances[step + 1] = distances[step] + way(step).length();
        }
        let to_contact = distances[contact];
        distances.iter_mut().for_each(|distance| *distance -= to_contact);

        let [mut times, mut reached, mut speeds] = [[0.0; WIDTH]; 3];
        for wait in 0..WIDTH {
            let stage = (wait + STEPS_BEFORE_BRAKING).min(steps);
            times[wait] = stage as f32 * STEP_S;
            reached[wait] = distances[stage];
            speeds[wait] = (distances[(stage + 1).min(steps)] - distances[stage - 1]) / (2.0 * STEP_S);
        }

        let mut pose = futures.stages[contact].only(future);
        let reverses = way(contact.max(1) - 1).dot(pose.ahead.get(0)) < 0.0;
        if reverses {
            pose.ahead = Points::default() - pose.ahead;
        }
        Self { futures, future, distances, contact: pose, start: [times, reached, speeds].map(Wide::from) }
    }

    /// Only the stretch near the contact matters, so a vehicle that has fallen behind is put on the
    /// straight line through it.
    #[inline(always)]
    fn braked(&self, stage: usize) -> Poses {
        let [start_s, start_m, speed] = self.start;
        let seconds = (stage as f32 * STEP_S - start_s).fast_min(speed * (1.0 / BRAKING_MPS2));
        let distance = start_m + seconds * (speed - seconds * (BRAKING_MPS2 / 2.0));
        let behind = seconds.simd_ge(Wide::ZERO) & distance.simd_lt(all(self.distances[stage]));
        let (free, Poses { place, ahead }) = (self.futures.stages[stage].only(self.future), self.contact);
        Poses {
            place: (place + ahead * distance).or(behind, free.place),
            ahead: ahead.or(behind, free.ahead),
        }
    }
}

/// How much longer a warning can wait, if one driver's braking, or both's, is to prevent a contact that
/// comes in the step `contact`. Negative once it is too late. Only one who `can_be_warned` brakes.
pub fn slack_s([a, b]: [&Course; 2], can_be_warned: [bool; 2], contact: usize, steps: usize) -> f32 {
    let first = contact.saturating_sub(1);
    let (mut a_before, mut b_before) = (a.braked(first), b.braked(first));

    // The least gap if the first brakes, if the second does, and if both do.
    let mut rooms = [all(f32::MAX); 3];
    for step in first..steps {
        let (a_after, b_after) = (a.braked(step + 1), b.braked(step + 1));
        let a_brakes = Sweep::between(&a_before, &a_after, a.futures.half);
        let b_brakes = Sweep::between(&b_before, &b_after, b.futures.half);
        rooms[0] = rooms[0].fast_min(a_brakes.pass(&b.futures.sweep(b.future, step)).gap());
        rooms[1] = rooms[1].fast_min(a.futures.sweep(a.future, step).pass(&b_brakes).gap());
        rooms[2] = rooms[2].fast_min(a_brakes.pass(&b_brakes).gap());
        (a_before, b_before) = (a_after, b_after);
    }

    let room = match can_be_warned {
        [true, true] => rooms[0].fast_max(rooms[1]).fast_max(rooms[2]),
        [true, false] => rooms[0],
        [false, _] => rooms[1],
    };
    let room = room.to_array();
    let longest_wait = match room.iter().position(|&room| room < ROOM_M) {
        None => WIDTH as f32,
        Some(0) => -0.5,
        Some(wait) => wait as f32 - (ROOM_M - room[wait]) / (room[wait - 1] - room[wait]),
    };
    (longest_wait + STEPS_BEFORE_BRAKING as f32) * STEP_S - REACTION_S
}
