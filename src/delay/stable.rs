//! The Stable law, in Nolan's S0 form, which is continuous in all four parameters.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::types::Rng;

/// The formulas divide by `alpha - 1`. The S0 law barely changes within this distance of 1.
const NEAR_ONE: f64 = 0.005;
/// The integrand is monotone and between 0 and 1, so the error is below half of one over this.
const NODES: usize = 1024;

/// A law of radio delays.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Stable {
    /// The weight of the tails: 2 is a normal law, and lower is heavier.
    pub alpha: f64,
    /// The skew: 1 is a long right tail.
    pub beta: f64,
    pub scale_ms: f64,
    pub location_ms: f64,
}

impl Stable {
    /// The paper's fit to DSRC delays at one junction.
    pub const PAPER: Self = Self { alpha: 1.77395, beta: 1.0, scale_ms: 13.3685, location_ms: 72.7343 };

    /// One draw, by the method of Chambers, Mallows and Stuck. It can be negative or huge.
    pub fn sample_ms(&self, rng: &mut Rng) -> f64 {
        let alpha = away_from_one(self.alpha);
        let skew = self.beta * (FRAC_PI_2 * alpha).tan();
        let (angle, wait) = (rng.between(-FRAC_PI_2, FRAC_PI_2), -rng.unit().ln());
        let tilted = alpha * angle + skew.atan();
        let log = |value: f64| value.max(f64::MIN_POSITIVE).ln();
        let size = log((1.0 + skew * skew).sqrt() / angle.cos()) / alpha
            + log((angle - tilted).cos() / wait) * (1.0 / alpha - 1.0);
        let draw = tilted.sin() * size.exp();
        self.location_ms + self.scale_ms * (draw - skew)
    }

    /// The distribution function. Building it takes about as long as ten look-ups.
    pub fn distribution(&self) -> Distribution {
        let alpha = away_from_one(self.alpha);
        Distribution { law: *self, right: Side::new(alpha, self.beta), left: Side::new(alpha, -self.beta) }
    }
}

pub(super) fn away_from_one(alpha: f64) -> f64 {
    if (alpha - 1.0).abs() < NEAR_ONE { 1.0 + NEAR_ONE } else { alpha }
}

pub struct Distribution {
    law: Stable,
    right: Side,
    left: Side,
}

impl Distribution {
    /// The share of delays at or below this one.
    pub fn below(&self, delay_ms: f64) -> f64 {
        let x = (delay_ms - self.law.location_ms) / self.law.scale_ms;
        if x >= self.right.start { self.right.below(x) } else { 1.0 - self.left.below(-x) }
    }

    pub fn quantile_ms(&self, share: f64) -> f64 {
        // Bisecting an angle covers the whole line, and is finest where the mass is.
        let delay = |angle: f64| self.law.location_ms + self.law.scale_ms * angle.tan();
        let (mut low, mut high) = (-FRAC_PI_2, FRAC_PI_2);
        for _ in 0..24 {
            let middle = (low + high) / 2.0;
            *(if self.below(delay(middle)) < share { &mut low } else { &mut high }) = middle;
        }
        delay((low + high) / 2.0)
    }
}

/// Zolotarev's integral for the standard law, right of `start`.
struct Side {
    alpha: f64,
    start: f64,
    /// The share of the half turn that the integral covers.
    span: f64,
    log_kernel: Vec<f64>,
}

impl Side {
    fn new(alpha: f64, beta: f64) -> Self {
        let skew = beta * (FRAC_PI_2 * alpha).tan();
        let tilt = skew.atan() / alpha;
        let span = ((FRAC_PI_2 + tilt) / PI).clamp(0.0, 1.0);
        let log = |value: f64| value.max(f64::MIN_POSITIVE).ln();
        let log_kernel = (0..NODES).map(|node| {
            let angle = PI * span * (node as f64 + 0.5) / NODES as f64 - tilt;
            let ratio = log(angle.cos()) - log((alpha * (tilt + angle)).sin());
            (log((alpha * tilt).cos()) + alpha * ratio) / (alpha - 1.0)
                + log((alpha * tilt + (alpha - 1.0) * angle).cos())
                - log(angle.cos())
        });
        Self { alpha, start: -skew, span, log_kernel: log_kernel.collect() }
    }

    fn below(&self, x: f64) -> f64 {
        let power = self.alpha / (self.alpha - 1.0) * (x - self.start).max(f64::MIN_POSITIVE).ln();
        let sum: f64 = self.log_kernel.iter().map(|kernel| (-(power + kernel).exp()).exp()).sum();
        let integral = self.span * sum / NODES as f64;
        if self.alpha > 1.0 { 1.0 - integral } else { 1.0 - self.span + integral }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::stats::{quantile, sorted};

    /// By scipy's `levy_stable`, in the S0 form.
    const PAPER_QUANTILES: [(f64, f64); 4] = [(0.05, 45.79), (0.5, 74.58), (0.95, 115.04), (0.99, 156.98)];

    fn draws(law: Stable, count: usize) -> Vec<f64> {
        let mut rng = Rng::new(1);
        sorted((0..count).map(|_| law.sample_ms(&mut rng)))
    }

    #[test]
    fn draws_have_the_quantiles_of_the_papers_law() {
        let draws = draws(Stable::PAPER, 400_000);
        for (share, expected) in PAPER_QUANTILES {
            let found = quantile(&draws, share);
            assert!((found / expected - 1.0).abs() < 0.01, "{share}: {found}");
        }
    }

    #[test]
    fn the_distribution_has_the_quantiles_of_the_papers_law() {
        for (share, expected) in PAPER_QUANTILES {
            let found = Stable::PAPER.distribution().quantile_ms(share);
            assert!((found - expected).abs() < 0.05, "{share}: {found}");
        }
    }

    #[test]
    fn the_cauchy_and_normal_laws_are_special_cases() {
        let standard = |alpha| Stable { alpha, beta: 0.0, scale_ms: 1.0, location_ms: 0.0 }.distribution();
        assert!((standard(1.0).quantile_ms(0.75) - 1.0).abs() < 0.01);
        assert!((standard(2.0).quantile_ms(0.975) - 1.96 * 2f64.sqrt()).abs() < 0.01);
    }

    #[test]
    fn draws_and_distribution_agree_for_every_shape() {
        for alpha in [0.5, 0.9, 1.0, 1.05, 1.5, 2.0] {
            for beta in [-1.0, 0.0, 0.6, 1.0] {
                let law = Stable { alpha, beta, scale_ms: 3.0, location_ms: 40.0 };
                let (draws, distribution) = (draws(law, 20_000), law.distribution());
                for share in [0.05, 0.3, 0.5, 0.9] {
                    let found = distribution.below(quantile(&draws, share));
                    assert!((found - share).abs() < 0.015, "{law:?} at {share}: {found}");
                }
            }
        }
    }
}
