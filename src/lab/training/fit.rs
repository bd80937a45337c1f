//! Fits a network's weights to bags of decisions, by Adam (Kingma and Ba, arXiv:1412.6980) with weight decay.

use std::f32::consts::PI;
use std::ops::Range;

use super::loss::{Bag, Batch, LAYERS, layout};
use crate::engine::decision::features::{FEATURES, Features};
use crate::engine::decision::network::{FIRST, Network};
use crate::lab::parallel;
use crate::types::Rng;

/// A step has this many parts of this many bags. Their number is fixed, so that any number of cores gives the same sums.
const PARTS: (usize, usize) = (4, 128);
const LEARNING_RATE: f32 = 4e-3;
/// The share of the running means of the gradient and of its square that each step keeps.
const KEPT: [f32; 2] = [0.9, 0.99];

/// A network in the making. It sees each feature less its mean and over its spread, which makes fitting quick.
pub struct Learner {
    weights: Vec<f32>,
    moments: Vec<[f32; 2]>,
    steps: i32,
    mean: Features,
    spread: Features,
    /// The share of each weight that is taken away in a step, over the learning rate.
    decay: f32,
}

impl Learner {
    /// With random weights, for features like these.
    pub fn new(typical: &[Features], decay: f32, rng: &mut Rng) -> Self {
        let mean_of = |value: &dyn Fn(&Features) -> f32| {
            (typical.iter().map(|features| f64::from(value(features))).sum::<f64>()
                / typical.len().max(1) as f64) as f32
        };
        let mean: Features = std::array::from_fn(|k| mean_of(&|features| features[k]));
        // A feature that hardly varies here must not be blown up where it does.
        let spread =
            std::array::from_fn(|k| mean_of(&|features| (features[k] - mean[k]).powi(2)).sqrt().max(0.2));

        let mut weights = Vec::new();
        for (layer, (inputs, _)) in LAYERS.into_iter().enumerate() {
            weights.extend(layout(layer).1.map(|_| rng.normal(1.0 / (inputs as f64).sqrt()) as f32));
        }
        Self { moments: vec![[0.0; 2]; weights.len()], weights, steps: 0, mean, spread, decay }
    }

    /// Takes so many steps, going through the bags in random order as often as that needs. `progress` is the part of the
    /// whole fit that these are, over which the learning rate falls to 0.
    pub fn learn(&mut self, bags: &mut [Bag], steps: usize, progress: Range<f32>, rng: &mut Rng) {
        let size = (PARTS.0 * PARTS.1).min(bags.len());
        let Some(steps_per_pass) = bags.len().checked_div(size) else { return };
        for step in 0..steps {
            if step % steps_per_pass == 0 {
                (1..bags.len()).rev().for_each(|last| bags.swap(last, rng.below(last + 1)));
            }
            let done = progress.start + (progress.end - progress.start) * step as f32 / steps as f32;
            let rate = LEARNING_RATE * (0.5 + 0.5 * (PI * done).cos());
            self.step(&bags[step % steps_per_pass * size..][..size], rate);
        }
    }

    /// How many steps go once through so many bags.
    pub fn steps_for(bags: usize) -> usize {
        bags.div_ceil(PARTS.0 * PARTS.1)
    }

    fn step(&mut self, bags: &[Bag], rate: f32) {
        let standardised =
            |features: Features| std::array::from_fn(|k| (features[k] - self.mean[k]) / self.spread[k]);
        let parts: Vec<&[Bag]> = bags.chunks(PARTS.1).collect();
        let gradients =
            parallel::map_quietly(&parts, |part| Batch::new(part, standardised).loss(&self.weights).1);

        self.steps += 1;
        let unbiased = KEPT.map(|kept| 1.0 / (1.0 - kept.powi(self.steps)));
        for (index, (weight, [mean, square])) in self.weights.iter_mut().zip(&mut self.moments).enumerate() {
            let slope = gradients.iter().map(|gradient| gradient[index]).sum::<f32>();
            *mean = KEPT[0] * *mean + (1.0 - KEPT[0]) * slope;
            *square = KEPT[1] * *square + (1.0 - KEPT[1]) * slope * slope;
            *weight -=
                rate * (*mean * unbiased[0] / ((*square * unbiased[1]).sqrt() + 1e-6) + self.decay * *weight);
        }
    }

    /// The network, for features as the engine reads them.
    pub fn network(&self) -> Box<Network> {
        let mut weights = self.weights.clone();
        let (rows, rest) = weights.split_at_mut(FEATURES * FIRST);
        for (k, row) in rows.chunks_mut(FIRST).enumerate() {
            for (weight, bias) in row.iter_mut().zip(&mut *rest) {
                *weight /= self.spread[k];
                *bias -= *weight * self.mean[k];
            }
        }
        Network::new(weights)
    }
}
