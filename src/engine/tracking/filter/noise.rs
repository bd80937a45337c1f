//! Measures how noisy one of a vehicle's readings is.

/// The estimate follows about this many statuses.
const MEMORY: f32 = 20.0;

/// Noise makes a reading's change undo the change before it, which no real manoeuvre does for long. The
/// mean of that undoing is the noise's variance.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoiseEstimator {
    last: Option<f32>,
    change: f32,
    count: f32,
    variance: f32,
}

impl NoiseEstimator {
    /// Takes a reading, and returns its variance: at least `least` squared.
    pub fn update(&mut self, reading: f32, least: f32) -> f32 {
        let change = reading - self.last.replace(reading).unwrap_or(reading);
        let undoing = -change * self.change;
        self.change = change;

        self.count = (self.count + 1.0).min(MEMORY);
        self.variance += (undoing - self.variance) / self.count;
        self.variance(least)
    }

    pub fn variance(&self, least: f32) -> f32 {
        self.variance.max(least * least)
    }
}

/// A value that does not stand out from `noise` is drawn towards zero: most driving is straight and steady.
pub fn shrunk(value: f32, noise_variance: f32) -> f32 {
    value * value * value / (value * value + noise_variance)
}
