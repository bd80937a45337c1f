//! How long a warning can wait and still leave the drivers a way out.

use std::ops::Range;

use crate::engine::hazards::driver::{BRAKING_MPS2, REACTION_S};
use crate::engine::prediction::paths::{PredictedPaths, STEP_S, STEPS};
use crate::types::Vec2;
use crate::types::geometry::outline::Sweep;
use crate::types::geometry::simd::{Points, Poses, WIDTH, Wide, all, vectorized};

/// The waits that are tried, one in each element, are a step apart from the first.
const STEPS_BEFORE_BRAKING: usize = 2;
/// An escape must leave this much room, for position error.
pub const ROOM_M: f32 = 0.9;

/// One predicted path of one vehicle, and the same with the driver braking from eight different moments.
pub struct BrakingOptions<'a> {
    paths: &'a PredictedPaths,
    path: usize,
    /// How far each pose is past the contact.
    distances: [f32; STEPS + 1],
    contact: Poses,
    /// When the braking starts: the time, the distance and the speed.
    start: [Wide; 3],
}

impl<'a> BrakingOptions<'a> {
    /// `contact` is the pose nearest to the contact.
    pub fn new(paths: &'a PredictedPaths, path: usize, contact: usize, steps: usize) -> Self {
        let place = |pose: usize| paths.poses[pose].place.get(path);
        let way = |step: usize| place(step + 1) - place(step);

        let mut distances = [0.0; STEPS + 1];
        for step in 0..steps {
            distances[step + 1] = distances[step] + way(step).length();
        }
        let to_contact = distances[contact];
        distances.iter_mut().for_each(|distance| *distance -= to_contact);

        let [mut times, mut reached, mut speeds] = [[0.0; WIDTH]; 3];
        for wait in 0..WIDTH {
            let pose = (wait + STEPS_BEFORE_BRAKING).min(steps);
            times[wait] = pose as f32 * STEP_S;
            reached[wait] = distances[pose];
            speeds[wait] = (distances[(pose + 1).min(steps)] - distances[pose - 1]) / (2.0 * STEP_S);
        }

        let mut pose = paths.poses[contact].only(path);
        let reverses = way(contact.max(1) - 1).dot(pose.ahead.get(0)) < 0.0;
        if reverses {
            pose.ahead = Points::default() - pose.ahead;
        }
        Self { paths, path, distances, contact: pose, start: [times, reached, speeds].map(Wide::from) }
    }

    /// At the contact.
    pub fn place_and_direction(&self) -> (Vec2, Vec2) {
        (self.contact.place.get(0), self.contact.ahead.get(0))
    }

    /// The greatest before the driver can react.
    pub fn speed_mps(&self) -> f32 {
        self.start[2].as_array()[..3].iter().copied().fold(0.0, f32::max)
    }

    /// Only the stretch near the contact matters, so a vehicle that has fallen behind is put on the
    /// straight line through it.
    #[inline(always)]
    fn poses(&self, pose: usize, brakes: bool) -> Poses {
        let free = self.paths.poses[pose].only(self.path);
        if !brakes {
            return free;
        }

        let [start_s, start_m, speed] = self.start;
        let seconds = (pose as f32 * STEP_S - start_s).fast_min(speed * (1.0 / BRAKING_MPS2));
        let distance = start_m + seconds * (speed - seconds * (BRAKING_MPS2 / 2.0));
        let behind = seconds.simd_ge(Wide::ZERO) & distance.simd_lt(all(self.distances[pose]));
        let Poses { place, ahead } = self.contact;
        Poses {
            place: (place + ahead * distance).or(behind, free.place),
            ahead: ahead.or(behind, free.ahead),
        }
    }
}

/// How much longer a warning can wait, if one driver's braking, or both's, is to prevent a contact that
/// comes in the step `contact`. Negative once it is too late. Only one who `can_be_warned` brakes.
pub fn slack_s(options: [&BrakingOptions; 2], can_be_warned: [bool; 2], contact: usize, steps: usize) -> f32 {
    let escapes: &[[bool; 2]] = match can_be_warned {
        [true, true] => &[[true, false], [false, true], [true, true]],
        [true, false] => &[[true, false]],
        [false, _] => &[[false, true]],
    };
    let (mut room, mut to_beat) = (all(f32::MIN), all(f32::MIN));
    for &brakes in escapes {
        let gap = vectorized(
            #[inline(always)]
            || least_gap(options, brakes, contact.saturating_sub(1)..steps, to_beat),
        );
        room = room.fast_max(gap);
        let Some(wait) = first_failure(room) else { break };

        // The waits before the last that works no longer matter.
        to_beat = room;
        to_beat.as_mut_array()[..wait.saturating_sub(1)].fill(f32::MAX);
    }

    slack_by(room)
}

/// The least gap if these of them brake after the usual reaction to a warning now.
pub fn room_m(options: [&BrakingOptions; 2], brakes: [bool; 2], contact: usize, steps: usize) -> f32 {
    let wait = (REACTION_S / STEP_S).round() as usize - STEPS_BEFORE_BRAKING;
    least_gap(options, brakes, contact.saturating_sub(1)..steps, all(f32::MIN)).as_array()[wait]
}

/// `room` is what the best escape leaves after each wait.
fn slack_by(room: Wide) -> f32 {
    let (failure, room) = (first_failure(room), room.to_array());
    let longest_wait = match failure {
        None => WIDTH as f32,
        Some(0) => -0.5,
        Some(wait) => wait as f32 - (ROOM_M - room[wait]) / (room[wait - 1] - room[wait]),
    };
    (longest_wait + STEPS_BEFORE_BRAKING as f32) * STEP_S - REACTION_S
}

fn first_failure(room: Wide) -> Option<usize> {
    room.as_array().iter().position(|&room| room < ROOM_M)
}

/// For each wait, the gap at which the two are closest if these of them brake. It is followed only while it
/// shrinks, and is greater than `to_beat`.
#[inline(always)]
fn least_gap([a, b]: [&BrakingOptions; 2], brakes: [bool; 2], steps: Range<usize>, to_beat: Wide) -> Wide {
    let (mut a_before, mut b_before) = (a.poses(steps.start, brakes[0]), b.poses(steps.start, brakes[1]));
    let mut least = all(f32::MAX);
    for step in steps {
        let (a_after, b_after) = (a.poses(step + 1, brakes[0]), b.poses(step + 1, brakes[1]));
        let a_sweep = Sweep::between(&a_before, &a_after, a.paths.half);
        let b_sweep = Sweep::between(&b_before, &b_after, b.paths.half);
        (a_before, b_before) = (a_after, b_after);

        let gap = a_sweep.pass(&b_sweep).gap();
        let is_open = gap.simd_lt(least) & gap.simd_gt(to_beat);
        least = least.fast_min(gap);
        if !is_open.any() {
            break;
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A car at a steady speed that is at `place` in the pose `contact`.
    fn passing(place: Vec2, heading: f32, speed: f32, contact: usize) -> PredictedPaths {
        let (mut paths, ahead) = (PredictedPaths::default(), Vec2::from_heading(heading));
        paths.half = Vec2::new(0.9, 2.25);
        paths.poses = std::array::from_fn(|pose| {
            Poses::all(place + ahead * (speed * STEP_S * (pose as f32 - contact as f32)), ahead)
        });
        paths
    }

    /// Follows every escape through every step.
    fn thorough_slack_s(options: [&BrakingOptions; 2], contact: usize) -> f32 {
        let room = |brakes| {
            let gaps =
                (contact - 1..STEPS).map(|step| least_gap(options, brakes, step..step + 1, Wide::ZERO));
            gaps.fold(all(f32::MAX), Wide::fast_min)
        };
        slack_by(room([true, false]).fast_max(room([false, true])).fast_max(room([true, true])))
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn escapes_that_are_cut_short_give_the_slack_of_those_that_are_not(
            heading in 0f32..6.3, speeds in [3f32..30.0, 0f32..30.0], x in -2f32..2.0, y in -2f32..2.0, contact in 3usize..14,
        ) {
            let a = passing(Vec2::default(), 0.0, speeds[0], contact);
            let b = passing(Vec2::new(x, y), heading, speeds[1], contact);
            let [a, b] = [&a, &b].map(|paths| BrakingOptions::new(paths, 0, contact, STEPS));

            let (quick, thorough) = (slack_s([&a, &b], [true; 2], contact, STEPS), thorough_slack_s([&a, &b], contact));
            prop_assert!((quick - thorough).abs() < 0.05, "{quick} is not {thorough}");
        }
    }
}
