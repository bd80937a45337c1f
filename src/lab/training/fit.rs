//! Fits a network's weights to examples, by `argmin`'s L-BFGS.

use std::cell::RefCell;

use anyhow::Result;
use argmin::core::{CostFunction, Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

use super::loss::{Bag, Batch, LAYERS, layout};
use crate::engine::decision::features::{FEATURES, Features};
use crate::engine::decision::network::{FIRST, Network};
use crate::lab::parallel;
use crate::types::Rng;

const EXAMPLES_PER_BATCH: usize = 256;
/// How many earlier steps the method learns the curvature from.
const REMEMBERED_STEPS: usize = 30;

/// A network in the making. It sees each feature less its mean and over its spread, which makes fitting quick.
pub struct Learner {
    weights: Vec<f64>,
    mean: Features,
    spread: Features,
}

impl Learner {
    /// With random weights, for features like these.
    pub fn new(typical: &[&Features], rng: &mut Rng) -> Self {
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
            weights.extend(layout(layer).1.map(|_| rng.normal(0.7 / (inputs as f64).sqrt())));
        }
        Self { weights, mean, spread }
    }

    /// Improves the weights for this many steps. `penalty` weighs their squares against the examples' mean loss.
    pub fn learn(&mut self, mut examples: Vec<Bag>, steps: u64, penalty: f64) -> Result<()> {
        for features in examples.iter_mut().flat_map(|example| &mut example.decisions) {
            *features = std::array::from_fn(|k| (features[k] - self.mean[k]) / self.spread[k]);
        }
        let problem = Problem {
            batches: examples.chunks(EXAMPLES_PER_BATCH).map(Batch::new).collect(),
            total_weight: examples.iter().map(|example| f64::from(example.weight)).sum(),
            penalty,
            last: RefCell::default(),
        };

        let solver = LBFGS::new(MoreThuenteLineSearch::new(), REMEMBERED_STEPS);
        let start = self.weights.clone();
        let outcome =
            Executor::new(problem, solver).configure(|state| state.param(start).max_iters(steps)).run()?;
        if let Some(best) = outcome.state().get_best_param() {
            self.weights.clone_from(best);
        }
        Ok(())
    }

    /// The network, for features as the engine reads them.
    pub fn network(&self) -> Box<Network> {
        let mut weights = self.weights.clone();
        let (rows, rest) = weights.split_at_mut(FEATURES * FIRST);
        for (k, row) in rows.chunks_mut(FIRST).enumerate() {
            for (weight, bias) in row.iter_mut().zip(&mut *rest) {
                *weight /= f64::from(self.spread[k]);
                *bias -= *weight * f64::from(self.mean[k]);
            }
        }
        Network::new(weights.into_iter().map(|weight| weight as f32))
    }
}

struct Problem {
    batches: Vec<Batch>,
    total_weight: f64,
    penalty: f64,
    /// The solver asks for a point's loss and its gradient apart, and they are found together.
    last: RefCell<Evaluation>,
}

#[derive(Clone, Default)]
struct Evaluation {
    weights: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
}

impl Problem {
    fn at(&self, weights: &[f64]) -> Evaluation {
        if self.last.borrow().weights != weights {
            self.last.replace(self.evaluate(weights));
        }
        self.last.borrow().clone()
    }

    fn evaluate(&self, weights: &[f64]) -> Evaluation {
        let mut loss = self.penalty * weights.iter().map(|weight| weight * weight).sum::<f64>();
        let mut gradient: Vec<f64> = weights.iter().map(|weight| 2.0 * self.penalty * weight).collect();

        let single: Vec<f32> = weights.iter().map(|&weight| weight as f32).collect();
        for (part, slopes) in parallel::map_quietly(&self.batches, |batch| batch.loss(&single)) {
            loss += part / self.total_weight;
            gradient
                .iter_mut()
                .zip(slopes)
                .for_each(|(sum, slope)| *sum += f64::from(slope) / self.total_weight);
        }
        Evaluation { weights: weights.into(), loss, gradient }
    }
}

impl CostFunction for Problem {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, weights: &Vec<f64>) -> Result<f64> {
        Ok(self.at(weights).loss)
    }
}

impl Gradient for Problem {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, weights: &Vec<f64>) -> Result<Vec<f64>> {
        Ok(self.at(weights).gradient)
    }
}
