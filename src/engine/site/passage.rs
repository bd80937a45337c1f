//! One vehicle's way past the node, as the site keeps it.

use std::sync::Arc;

use crate::types::geometry::path::{OVERLAP, Sample};
use crate::types::time::Micros;

#[derive(Clone, Debug, PartialEq)]
pub struct Passage {
    /// The tag of the vehicle that drove it.
    pub tag: u16,
    /// By the site's clock.
    pub learned: Micros,
    /// Whether the next one repeats its end, and goes on.
    pub continues: bool,
    pub samples: Arc<[Sample]>,
}

impl Passage {
    pub(super) fn has_elevation(&self) -> bool {
        self.samples.iter().any(|sample| sample.elevation.is_some())
    }

    /// The samples that a vehicle may be matched with.
    pub(super) fn indexed(&self) -> &[Sample] {
        let repeated = if self.continues { OVERLAP - 1 } else { 0 };
        &self.samples[..self.samples.len() - repeated]
    }
}

/// A path point of an earlier passage that is like a vehicle's present.
#[derive(Clone, Copy, Debug)]
pub struct Match<'a> {
    pub samples: &'a [Sample],
    /// In samples from the passage's start.
    pub index: f32,
    /// 0 for the same place and motion.
    pub match_cost: f32,
}
