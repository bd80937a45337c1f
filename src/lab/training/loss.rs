//! How badly a network answers some examples, and how each of its weights adds to that.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, Slice};

use super::encounter::StoredEvidence;
use crate::engine::decision::features::{FEATURES, Features};
use crate::engine::decision::network::{FIRST, Network, SECOND};

/// The inputs and the outputs of each layer.
pub const LAYERS: [(usize, usize); 3] = [(FEATURES, FIRST), (FIRST, SECOND), (SECOND, 1)];
/// An example's score is a soft maximum of its decisions' scores, with this width.
const SOFTNESS: f32 = 0.25;
/// A layer's rows but the last.
const BUT_THE_BIASES: Slice = Slice { start: 0, end: Some(-1), step: 1 };

/// Some decisions, of which at least one is to be answered "warn"; or none.
pub struct Bag<'a> {
    pub decisions: Vec<&'a StoredEvidence>,
    pub warn: bool,
    pub weight: f32,
}

/// Examples side by side, few enough to stay in the processor's cache.
pub struct Batch {
    features: Array2<f32>,
    /// For each example: how many rows it has, its answer and its weight.
    examples: Vec<(usize, bool, f32)>,
}

impl Batch {
    pub fn new(examples: &[Bag], standardised: impl Fn(Features) -> Features) -> Self {
        let decisions = examples.iter().flat_map(|example| &example.decisions);
        let rows: Vec<Features> = decisions.map(|evidence| standardised(evidence.features())).collect();
        let examples = examples.iter().map(|example| (example.decisions.len(), example.warn, example.weight));
        Self { features: rows.into(), examples: examples.collect() }
    }

    /// The weighted logistic loss, and its gradient. `weights` are in the order of a [`Network`]'s.
    pub fn loss(&self, weights: &[f32]) -> (f64, Vec<f32>) {
        let layers = [0, 1, 2].map(|layer| matrix(weights, layer));
        let first = activated(through(self.features.view(), layers[0]));
        let second = activated(through(first.view(), layers[1]));
        let scores = through(second.view(), layers[2]);
        let (loss, by_score) = self.bag_loss(scores.column(0).to_owned());

        let by_score = by_score.insert_axis(Axis(1));
        let by_second = back(&by_score, layers[2], &second);
        let by_first = back(&by_second, layers[1], &first);

        let mut gradient = vec![0.0; Network::WEIGHTS];
        for (layer, (inputs, by_sum)) in
            [(&self.features, &by_first), (&first, &by_second), (&second, &by_score)].into_iter().enumerate()
        {
            let (shape, range) = layout(layer);
            let mut part =
                ArrayViewMut2::from_shape(shape, &mut gradient[range]).expect("the layer's own shape");
            general_mat_mul(1.0, &inputs.t(), by_sum, 0.0, &mut part.slice_axis_mut(Axis(0), BUT_THE_BIASES));
            part.row_mut(inputs.ncols()).assign(&by_sum.sum_axis(Axis(0)));
        }
        (loss, gradient)
    }

    /// The loss, and its derivative by each score.
    fn bag_loss(&self, mut scores: Array1<f32>) -> (f64, Array1<f32>) {
        let (mut loss, mut start) = (0.0, 0);
        for &(count, warn, weight) in &self.examples {
            let mut own = scores.slice_axis_mut(Axis(0), (start..start + count).into());
            start += count;

            let top = own.fold(f32::MIN, |top, &score| top.max(score));
            own.mapv_inplace(|score| ((score - top) / SOFTNESS).exp());
            let total = own.sum();
            let score = top + SOFTNESS * (total / count as f32).ln();

            let sign = if warn { -1.0 } else { 1.0 };
            let wrongness = sign * score;
            let entropy = wrongness.max(0.0) + (-wrongness.abs()).exp().ln_1p();
            loss += f64::from(weight * entropy);
            own *= weight * sign / (1.0 + (-wrongness).exp()) / total;
        }
        // Numbers too small to matter are very slow to multiply.
        scores.mapv_inplace(|slope| if slope.abs() < 1e-12 { 0.0 } else { slope });
        (loss, scores)
    }
}

/// A layer's rows and columns, with the biases as its last row, and where it lies among the weights.
pub fn layout(layer: usize) -> ((usize, usize), std::ops::Range<usize>) {
    let size = |&(inputs, outputs): &(usize, usize)| (inputs + 1) * outputs;
    let start = LAYERS[..layer].iter().map(size).sum();
    let (inputs, outputs) = LAYERS[layer];
    ((inputs + 1, outputs), start..start + size(&LAYERS[layer]))
}

fn matrix(weights: &[f32], layer: usize) -> ArrayView2<'_, f32> {
    let (shape, range) = layout(layer);
    ArrayView2::from_shape(shape, &weights[range]).expect("the layer's own shape")
}

fn through(inputs: ArrayView2<f32>, layer: ArrayView2<f32>) -> Array2<f32> {
    inputs.dot(&layer.slice_axis(Axis(0), BUT_THE_BIASES)) + layer.row(inputs.ncols())
}

fn activated(sums: Array2<f32>) -> Array2<f32> {
    sums.mapv_into(|sum| (sum + (sum * sum + 1.0).sqrt()) * 0.5)
}

/// From the loss's derivative by a layer's sums to that by the sums of the layer before, which gave `inputs`.
fn back(by_sum: &Array2<f32>, layer: ArrayView2<f32>, inputs: &Array2<f32>) -> Array2<f32> {
    let mut by_input = Array2::zeros(inputs.raw_dim());
    general_mat_mul(1.0, by_sum, &layer.slice_axis(Axis(0), BUT_THE_BIASES).t(), 0.0, &mut by_input);
    by_input.zip_mut_with(inputs, |slope, &activated| {
        *slope *= activated * activated / (activated * activated + 0.25)
    });
    by_input
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Rng;

    fn evidence(rng: &mut Rng) -> StoredEvidence {
        let features = std::array::from_fn(|_| rng.normal(4000.0) as i16);
        StoredEvidence {
            features,
            class: crate::types::ConflictClass::Vehicles,
            conditions: Default::default(),
        }
    }

    fn bag(decisions: &[StoredEvidence], warn: bool) -> Bag<'_> {
        Bag { decisions: decisions.iter().collect(), warn, weight: 1.0 }
    }

    fn weights(rng: &mut Rng) -> Vec<f32> {
        (0..Network::WEIGHTS).map(|_| rng.normal(0.1) as f32).collect()
    }

    #[test]
    fn the_loss_is_that_of_the_network_which_the_engine_runs() {
        let mut rng = Rng::new(1);
        let (weights, decisions) = (weights(&mut rng), [evidence(&mut rng)]);
        let score = f64::from(decisions[0].decide(&Network::new(weights.iter().copied())).score);
        let (loss, _) = Batch::new(&[bag(&decisions, false)], |features| features).loss(&weights);
        assert!((loss - score.exp().ln_1p()).abs() < 1e-5);
    }

    #[test]
    fn the_gradient_is_the_slope_of_the_loss() {
        let mut rng = Rng::new(1);
        let weights = weights(&mut rng);
        let decisions = [(); 5].map(|()| evidence(&mut rng));
        let batch =
            Batch::new(&[bag(&decisions[..3], true), bag(&decisions[3..], false)], |features| features);
        let (_, gradient) = batch.loss(&weights);
        for index in (0..Network::WEIGHTS).step_by(53).chain([Network::WEIGHTS - 1]) {
            let nudged = |by: f32| {
                let mut weights = weights.clone();
                weights[index] += by;
                batch.loss(&weights).0
            };
            let slope = (nudged(0.01) - nudged(-0.01)) / 0.02;
            assert!((slope - f64::from(gradient[index])).abs() < 1e-3, "weight {index}");
        }
    }
}
