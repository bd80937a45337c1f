//! Where a vehicle goes by its own motion: if the driver keeps on, and if they ease off.

use crate::types::geometry::motion::{Motion, fade};
use crate::types::geometry::path::SAMPLE_S;
use crate::types::geometry::simd::{Narrow, Points, Poses, Wide};

/// The predicted path in which the driver keeps doing what they do, and that in which they ease off.
pub const CONSTANT_MANOEUVRE: usize = 0;
pub const DECAYING_MANOEUVRE: usize = 1;

/// How long braking, speeding up and turning last in each: the time in which they fall to 1/e.
const KEEPS_BRAKING_S: f32 = 51.0;
const KEEPS_SPEEDING_S: f32 = 1.8;
const KEEPS_TURNING_S: f32 = 250.0;
const EASES_BRAKING_S: f32 = 4.0;
const EASES_SPEEDING_S: f32 = 1.0;
const EASES_TURNING_S: f32 = 2.0;
/// Between statuses that are far apart, a manoeuvre ends after about this long.
const MANOEUVRE_S: f32 = 0.4;

fn by_manoeuvre(keeps: f32, eases: f32) -> Narrow {
    std::array::from_fn::<f32, 4, _>(|path| if path == DECAYING_MANOEUVRE { eases } else { keeps }).into()
}

/// Every further element keeps on too.
#[inline(always)]
fn widened([x, y]: [Narrow; 2]) -> Points {
    let widen = |narrow: Narrow| {
        let [keeps, eases, third, fourth] = narrow.to_array();
        Wide::from([keeps, eases, third, fourth, keeps, keeps, keeps, keeps])
    };
    Points { x: widen(x), y: widen(y) }
}

/// Turned clockwise by an angle below one radian.
#[inline(always)]
fn turned([x, y]: [Narrow; 2], angle: Narrow) -> [Narrow; 2] {
    let square = angle * angle;
    let sin = angle - angle * square * (1.0 / 6.0);
    let cos = 1.0 - square * (0.5 - square * (1.0 / 24.0));
    [x * cos + y * sin, y * cos - x * sin]
}

/// Fills the poses after the first. `halting_mps2` is the braking that easing off adds.
pub fn propagate(motion: &Motion, period_s: f32, halting_mps2: f32, poses: &mut [Poses]) {
    // The rarer the statuses, the likelier that the manoeuvre in the last one is already over.
    let still_on = fade((period_s - 0.1).max(0.0), MANOEUVRE_S);
    let at_first = by_manoeuvre(1.0, still_on);
    let kept = |keeps_s, eases_s| by_manoeuvre(fade(SAMPLE_S, keeps_s), fade(SAMPLE_S, eases_s) * still_on);

    let direction = if motion.speed < 0.0 { -1.0 } else { 1.0 };
    let push = motion.acceleration * direction;
    let push_kept = if push > 0.0 {
        kept(KEEPS_SPEEDING_S, EASES_SPEEDING_S)
    } else {
        kept(KEEPS_BRAKING_S, EASES_BRAKING_S)
    };
    let turn_kept = kept(KEEPS_TURNING_S, EASES_TURNING_S);

    let [mut place, mut ahead] = [motion.place, poses[0].ahead.get(CONSTANT_MANOEUVRE)]
        .map(|point| [point.x, point.y].map(Narrow::splat));
    let mut speed = Narrow::splat(motion.speed.abs());
    let mut gain =
        (push_kept + at_first) * (push * SAMPLE_S / 2.0) - by_manoeuvre(0.0, halting_mps2 * SAMPLE_S);
    let mut curvature = (turn_kept + at_first) * (motion.curvature() / 2.0);
    let mut turn_left = Narrow::splat(Motion::MAX_TURN);
    for pose in &mut poses[1..] {
        let next_speed = (speed + gain).fast_max(Narrow::ZERO);
        let distance = (speed + next_speed) * (direction * SAMPLE_S / 2.0);
        let turn = (curvature * distance).fast_min(turn_left).fast_max(-turn_left);

        let midway = turned(ahead, turn * 0.5);
        place = [place[0] + midway[0] * distance, place[1] + midway[1] * distance];
        ahead = turned(midway, turn * 0.5);
        *pose = Poses { place: widened(place), ahead: widened(ahead) };

        speed = next_speed;
        gain *= push_kept;
        curvature *= turn_kept;
        turn_left -= turn.abs();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::prediction::paths::STEPS;
    use crate::types::Vec2;

    fn end(motion: Motion) -> [Vec2; 2] {
        let mut poses = [Poses::all(motion.place, motion.ahead()); STEPS + 1];
        propagate(&motion, 0.1, 0.0, &mut poses);
        [CONSTANT_MANOEUVRE, DECAYING_MANOEUVRE].map(|path| poses[STEPS].place.get(path))
    }

    #[test]
    fn a_braking_car_is_not_predicted_to_reverse() {
        for sign in [1.0, -1.0] {
            let [keeps, eases] =
                end(Motion { speed: 10.0 * sign, acceleration: -5.0 * sign, ..Motion::default() });
            assert!(
                (10.0..11.0).contains(&(keeps.y * sign)) && eases.y * sign > keeps.y * sign,
                "{keeps:?} {eases:?}"
            );
        }
    }

    #[test]
    fn a_turn_is_followed_but_never_round_in_a_circle() {
        let [keeps, _] = end(Motion { speed: 10.0, yaw_rate: 1.0, ..Motion::default() });
        assert!(keeps.x > 40.0 && keeps.y.abs() < 10.0, "{keeps:?}");
    }
}
