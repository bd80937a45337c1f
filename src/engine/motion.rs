//! Where a vehicle is and how it moves, and where that takes it.

use crate::model::Vec2;

/// Slower than this, a speed is sensor noise.
pub const STANDING_MPS: f32 = 0.3;
/// No car turns on a radius below 4 m.
const MAX_CURVATURE: f32 = 0.25;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    pub place: Vec2,
    /// Radians clockwise from north.
    pub heading: f32,
    /// Negative when reversing.
    pub speed: f32,
    pub acceleration: f32,
    /// Radians a second, clockwise.
    pub yaw_rate: f32,
}

/// How a driver is expected to carry on.
#[derive(Clone, Copy, Debug)]
pub struct Habit {
    /// How long braking, speeding up and turning each last: the time in which it falls to 1/e.
    pub braking_s: f32,
    pub speeding_s: f32,
    pub turning_s: f32,
}

/// A turn at a junction ends after about a right angle.
const MAX_TURN: f32 = 1.75;

impl Motion {
    pub fn ahead(&self) -> Vec2 {
        Vec2::from_heading(self.heading)
    }

    /// Radians of turn for each metre forward.
    pub fn curvature(&self) -> f32 {
        (self.yaw_rate * self.speed / (self.speed * self.speed + 0.25)).clamp(-MAX_CURVATURE, MAX_CURVATURE)
    }

    /// The paper's model: constant acceleration along the heading, through zero speed and beyond.
    pub fn straight_on(self, seconds: f32) -> Self {
        let speed = self.speed + self.acceleration * seconds;
        Self { place: self.place + self.ahead() * ((self.speed + speed) / 2.0 * seconds), speed, ..self }
    }

    /// Along the present curve. A vehicle that brakes to a stop stays stopped.
    pub fn advanced(self, seconds: f32) -> Self {
        let (distance, speed) = roll(self.speed, self.acceleration, seconds);
        let curvature = self.curvature();
        let turn = (curvature * distance).clamp(-MAX_TURN, MAX_TURN);
        let chord = distance * (1.0 - turn * turn / 24.0);
        Self {
            place: self.place + Vec2::from_heading(self.heading + turn / 2.0) * chord,
            heading: self.heading + turn,
            speed,
            acceleration: if speed == 0.0 { 0.0 } else { self.acceleration },
            yaw_rate: if self.speed.abs() > 1.0 { self.yaw_rate * speed / self.speed } else { self.yaw_rate },
        }
    }

    /// The place and facing after each step, for a driver with this habit.
    pub fn path(&self, habit: Habit, step_s: f32) -> impl Iterator<Item = (Vec2, Vec2)> + use<> {
        let speeding = self.acceleration * direction(self.speed) > 0.0;
        let push_kept = fade(step_s, if speeding { habit.speeding_s } else { habit.braking_s });
        let turn_kept = fade(step_s, habit.turning_s);
        let (mut place, mut ahead, mut speed) = (self.place, self.ahead(), self.speed);
        let mut push = self.acceleration * (1.0 + push_kept) / 2.0;
        let mut curvature = self.curvature() * (1.0 + turn_kept) / 2.0;
        let mut turn_left = MAX_TURN;
        std::iter::repeat_with(move || {
            let distance;
            (distance, speed) = roll(speed, push, step_s);
            let turn = (curvature * distance).clamp(-turn_left, turn_left);
            turn_left -= turn.abs();
            let half_turn = small_turn(turn / 2.0);
            ahead = ahead.turned(half_turn);
            place += ahead * distance;
            ahead = ahead.turned(half_turn);
            push = if speed == 0.0 { 0.0 } else { push * push_kept };
            curvature *= turn_kept;
            (place, ahead)
        })
    }
}

/// The share that is left after `seconds` of something that lasts `lasts_s`. A Padé form of the
/// exponential: it is in the innermost loops.
pub fn fade(seconds: f32, lasts_s: f32) -> f32 {
    let x = seconds / lasts_s;
    1.0 / (1.0 + x * (1.0 + x * (0.5 + x / 6.0)))
}

/// The unit vector of an angle below one radian, without trigonometry.
pub fn small_turn(angle: f32) -> Vec2 {
    let tangent = angle / 2.0 * (1.0 + angle * angle / 12.0);
    Vec2::new(2.0 * tangent, 1.0 - tangent * tangent) * (1.0 / (1.0 + tangent * tangent))
}

fn direction(speed: f32) -> f32 {
    if speed < 0.0 { -1.0 } else { 1.0 }
}

/// The distance covered and the speed at the end, stopping at zero speed.
pub fn roll(speed: f32, acceleration: f32, seconds: f32) -> (f32, f32) {
    let end = speed + acceleration * seconds;
    if end * direction(speed) < 0.0 {
        (-speed * speed / (2.0 * acceleration), 0.0)
    } else {
        ((speed + end) / 2.0 * seconds, end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEADY: Habit = Habit { braking_s: 1e9, speeding_s: 1e9, turning_s: 1e9 };

    #[test]
    fn a_braking_car_is_not_predicted_to_reverse() {
        for sign in [1.0, -1.0] {
            let car = Motion { speed: 10.0 * sign, acceleration: -5.0 * sign, ..Motion::default() };
            assert_eq!(car.advanced(5.0).place, Vec2::new(0.0, 10.0 * sign));
            let (end, _) = car.path(STEADY, 0.3).nth(20).unwrap();
            assert!((end.y - 10.0 * sign).abs() < 1e-3);
        }
    }

    #[test]
    fn the_papers_model_does_reverse() {
        let car = Motion { speed: 10.0, acceleration: -5.0, ..Motion::default() };
        assert_eq!(car.straight_on(5.0).place.y, -12.5);
    }

    #[test]
    fn a_right_turn_follows_its_circle() {
        let car = Motion { speed: 10.0, yaw_rate: 0.5, ..Motion::default() };
        let quarter_s = std::f32::consts::PI;
        let (place, ahead) = car.path(STEADY, quarter_s / 10.0).nth(9).unwrap();
        assert!((place - Vec2::new(20.0, 20.0)).length() < 0.15 && ahead.x > 0.999);
        assert!((car.advanced(quarter_s).place - Vec2::new(20.0, 20.0)).length() < 0.2);
    }
}
