//! A path that a vehicle has driven, sampled evenly in time.

use super::vec2::Vec2;

/// The time between samples.
pub const SAMPLE_S: f32 = 0.3;
/// A passage holds at most half a minute.
pub const MAX_SAMPLES: usize = 100;
/// A longer journey goes on in a new passage, which starts this far back so that no stretch lacks an exemplar.
pub const OVERLAP: usize = 16;
/// A faster vehicle leaves no path.
pub const MAX_SPEED_MPS: f32 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub place: Vec2,
    pub ahead: Vec2,
    pub speed: f32,
    pub acceleration: f32,
    pub yaw_rate: f32,
    /// Along the path, from the first sample.
    pub distance: f32,
    /// As the vehicle stated it.
    pub elevation: Option<f32>,
}

impl Sample {
    pub const ZERO: Self = Self {
        place: Vec2::new(0.0, 0.0),
        ahead: Vec2::new(0.0, 0.0),
        speed: 0.0,
        acceleration: 0.0,
        yaw_rate: 0.0,
        distance: 0.0,
        elevation: None,
    };

    pub fn lerp(&self, other: &Self, share: f32) -> Self {
        let mix = |a: f32, b: f32| a + (b - a) * share;
        Self {
            place: self.place.lerp(other.place, share),
            ahead: self.ahead.lerp(other.ahead, share),
            speed: mix(self.speed, other.speed),
            acceleration: mix(self.acceleration, other.acceleration),
            yaw_rate: mix(self.yaw_rate, other.yaw_rate),
            distance: mix(self.distance, other.distance),
            elevation: self.elevation,
        }
    }
}

/// A piece of a path that is ready to be learned.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Whether a pedestrian or a cyclist went this way.
    pub of_person: bool,
    /// Of its receiver. Nothing if a sensor gave the places.
    pub error_m: Option<f32>,
    pub samples: Vec<Sample>,
    /// Whether the next piece repeats its end.
    pub continues: bool,
}
