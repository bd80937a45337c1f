//! Where a vehicle is and how it moves, and where that takes it.

use super::vec2::Vec2;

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

impl Motion {
    /// A turn at a junction ends after about a right angle.
    pub const MAX_TURN: f32 = 1.75;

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
        let turn = (curvature * distance).clamp(-Self::MAX_TURN, Self::MAX_TURN);
        let chord = distance * (1.0 - turn * turn / 24.0);
        Self {
            place: self.place + Vec2::from_heading(self.heading + turn / 2.0) * chord,
            heading: self.heading + turn,
            speed,
            acceleration: if speed == 0.0 { 0.0 } else { self.acceleration },
            yaw_rate: if self.speed.abs() > 1.0 { self.yaw_rate * speed / self.speed } else { self.yaw_rate },
        }
    }
}

/// The share that is left after `seconds` of something that lasts `lasts_s`. A Padé form of the
/// exponential: it is in the innermost loops.
pub fn fade(seconds: f32, lasts_s: f32) -> f32 {
    let x = seconds / lasts_s;
    1.0 / (1.0 + x * (1.0 + x * (0.5 + x / 6.0)))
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

    #[test]
    fn a_car_that_brakes_to_a_stop_stays_there() {
        for sign in [1.0, -1.0] {
            let car = Motion { speed: 10.0 * sign, acceleration: -5.0 * sign, ..Motion::default() };
            assert_eq!(car.advanced(5.0).place, Vec2::new(0.0, 10.0 * sign));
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

        assert!((car.advanced(quarter_s).place - Vec2::new(20.0, 20.0)).length() < 0.2);
    }
}
