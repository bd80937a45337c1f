//! A receiver's error, as a sensor shows it. It is kept for a while after the sensor has lost sight.

use crate::types::Vec2;
use crate::types::geometry::motion::fade;

/// A receiver's error takes about this long to change.
const WANDER_S: f32 = 30.0;
/// A greater surprise is a jump of the receiver's position.
const JUMP_M: f32 = 1.5;
/// It is given up once this share of the receiver's variance has come back.
const FORGOTTEN: f32 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct SensorCorrection {
    /// What the receiver adds to the true position.
    pub offset: Vec2,
    /// Of that, along each axis, beyond the sensor's own error.
    pub variance: f32,
    sensor_error_m: f32,
}

impl SensorCorrection {
    /// Before its first measurement. `error_m` is the receiver's.
    pub fn new(error_m: f32) -> Self {
        Self { offset: Vec2::default(), variance: error_m * error_m, sensor_error_m: error_m }
    }

    /// Nothing once it says too little.
    pub fn predicted(self, elapsed_s: f32, error_m: f32) -> Option<Self> {
        let kept = fade(elapsed_s, WANDER_S);
        let variance = self.variance * kept * kept + error_m * error_m * (1.0 - kept * kept);
        (variance < FORGOTTEN * error_m * error_m).then_some(Self {
            offset: self.offset * kept,
            variance,
            ..self
        })
    }

    /// `offset` is the receiver's place less the sensor's, to within `deviation_m`.
    pub fn update(&mut self, offset: Vec2, deviation_m: f32, sensor_error_m: f32) {
        let innovation = offset - self.offset;
        if innovation.length() > JUMP_M + 2.0 * deviation_m {
            self.variance += innovation.dot(innovation);
        }
        let gain = self.variance / (self.variance + deviation_m * deviation_m);
        *self = Self {
            offset: self.offset + innovation * gain,
            variance: self.variance * (1.0 - gain),
            sensor_error_m,
        };
    }

    /// Of the corrected position.
    pub fn error_m(&self) -> f32 {
        (self.variance + self.sensor_error_m * self.sensor_error_m).sqrt()
    }
}
