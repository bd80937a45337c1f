//! A small neural network from the features to one number.

use super::features::{FEATURES, Features};
use crate::types::geometry::simd::{WIDTH, Wide, vectorized};

/// The sizes of its two hidden layers.
pub const FIRST: usize = 64;
pub const SECOND: usize = 32;

/// Its weights, layer by layer. A layer has a row for each input, and last a row of biases.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    first: [[Wide; FIRST / WIDTH]; FEATURES + 1],
    second: [[Wide; SECOND / WIDTH]; FIRST + 1],
    last: [f32; SECOND + 1],
}

impl Network {
    pub const WEIGHTS: usize = (FEATURES + 1) * FIRST + (FIRST + 1) * SECOND + SECOND + 1;

    /// A weight that is missing counts as 0.
    pub fn new(weights: impl IntoIterator<Item = f32>) -> Box<Self> {
        let mut weights = weights.into_iter();
        let mut next = || weights.next().unwrap_or(0.0);
        let mut wide = || Wide::from(std::array::from_fn::<f32, WIDTH, _>(|_| next()));
        let first = std::array::from_fn(|_| std::array::from_fn(|_| wide()));
        let second = std::array::from_fn(|_| std::array::from_fn(|_| wide()));
        Box::new(Self { first, second, last: std::array::from_fn(|_| next()) })
    }

    /// From the weights of a network with so many inputs and hidden units. Those that it lacks count for nothing.
    pub fn widened(weights: &[f32], [inputs, first, second]: [usize; 3]) -> Box<Self> {
        let mut weights = weights.iter().copied();
        let layers =
            [[inputs, FEATURES, first, FIRST], [first, FIRST, second, SECOND], [second, SECOND, 1, 1]];
        let are_present = layers.into_iter().flat_map(|[rows, all_rows, columns, all_columns]| {
            let is_present = move |row, column| (row < rows || row == all_rows) && column < columns;
            (0..=all_rows).flat_map(move |row| (0..all_columns).map(move |column| is_present(row, column)))
        });
        Self::new(are_present.map(|is_present| if is_present { weights.next().unwrap_or(0.0) } else { 0.0 }))
    }

    pub fn weights(&self) -> impl Iterator<Item = f32> {
        let hidden = self.first.as_flattened().iter().chain(self.second.as_flattened());
        hidden.flat_map(|wide| wide.to_array()).chain(self.last)
    }

    /// Log-odds. It allocates nothing.
    pub fn score(&self, features: &Features) -> f32 {
        let second = vectorized(
            #[inline(always)]
            || layer(layer(features, &self.first).as_flattened(), &self.second),
        );
        let products = second.as_flattened().iter().zip(self.last).map(|(value, weight)| value * weight);
        products.sum::<f32>() + self.last[SECOND]
    }
}

#[inline(always)]
fn layer<const N: usize>(inputs: &[f32], rows: &[[Wide; N]]) -> [[f32; WIDTH]; N] {
    /// So many sums fit in the registers of any processor.
    const AT_ONCE: usize = 4;
    let mut outputs = [[0.0; WIDTH]; N];
    for (part, outputs) in outputs.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
        let mut sums = rows[inputs.len()].as_chunks::<AT_ONCE>().0[part];
        for (&input, row) in inputs.iter().zip(rows) {
            for (sum, &weight) in sums.iter_mut().zip(&row[part * AT_ONCE..]) {
                *sum += weight * input;
            }
        }
        for (output, sum) in outputs.iter_mut().zip(sums) {
            // A smooth bend from 0 to the sum itself.
            *output = ((sum + (sum * sum + 1.0).sqrt()) * 0.5).to_array();
        }
    }
    outputs
}
