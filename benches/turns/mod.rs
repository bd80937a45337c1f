//! Cases that are compared run in turns, so that a busy host slows them all.

use crate::city::quantile;

const TURNS: usize = 7;

/// What each turn measured.
pub struct Turns<T>(Vec<T>);

impl<T> Turns<T> {
    pub fn take(turn: impl FnMut() -> T) -> Self {
        Self(std::iter::repeat_with(turn).take(TURNS).collect())
    }

    pub fn median(&self, of: impl Fn(&T) -> f64) -> f64 {
        self.spread(of)[0]
    }

    /// The median, the least and the most.
    pub fn spread(&self, of: impl Fn(&T) -> f64) -> [f64; 3] {
        let mut values: Vec<f64> = self.0.iter().map(of).collect();
        [0.5, 0.0, 1.0].map(|share| quantile(&mut values, share))
    }
}
