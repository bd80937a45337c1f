//! The predicted paths that a slot has asked for. Most vehicles' are not needed, and so are not made.

use std::ops::Index;

use super::scene::Scene;
use crate::engine::prediction::paths::PredictedPaths;
use crate::engine::work::cache::prefetch;
use crate::engine::work::pool::WorkerPool;

const NOT_MADE: u32 = u32::MAX;

#[derive(Debug, Default)]
pub struct PredictionCache {
    /// Those beyond the owners are of earlier slots, to be written over.
    paths: Vec<PredictedPaths>,
    /// For each of the predicted paths, its object; and for each object, its predicted paths.
    owners: Vec<usize>,
    places: Vec<u32>,
}

impl PredictionCache {
    /// Empties it for a slot with so many objects.
    pub fn begin(&mut self, objects: usize) {
        self.owners.clear();
        self.places.clear();
        self.places.resize(objects, NOT_MADE);

        // Predicted paths are large, so they must not be moved as more are made. Room that is not written takes no
        // memory.
        if self.paths.capacity() < objects {
            self.paths = Vec::with_capacity(objects.next_power_of_two());
        }
    }

    /// For a look at this object, whose predicted paths have been made.
    pub fn prefetch(&self, object: usize) {
        prefetch(&self[object].step_bounds);
        prefetch(&self[object].basis);
    }

    /// Shows an object's predicted paths to `read`. If there are none yet they are made for it, and not kept.
    pub fn with_paths<T>(&self, object: usize, scene: &Scene, read: impl FnOnce(&PredictedPaths) -> T) -> T {
        if self.places[object] != NOT_MADE {
            return read(&self[object]);
        }
        let mut paths = PredictedPaths::default();
        scene.predict(object, &mut paths);
        read(&paths)
    }

    /// Makes the predicted paths of those of these objects that have none yet.
    pub fn make(&mut self, objects: impl Iterator<Item = usize>, scene: &Scene, pool: &WorkerPool) {
        let made = self.owners.len();
        for object in objects {
            if self.places[object] == NOT_MADE {
                self.places[object] = self.owners.len() as u32;
                self.owners.push(object);
            }
        }

        let wanted = self.owners.len();
        if self.paths.len() < wanted {
            self.paths.resize_with(wanted, PredictedPaths::default);
        }
        pool.each(&mut self.paths[made..wanted], |k, paths| scene.predict(self.owners[made + k], paths));
    }
}

/// By an object whose predicted paths have been made.
impl Index<usize> for PredictionCache {
    type Output = PredictedPaths;

    #[inline]
    fn index(&self, object: usize) -> &PredictedPaths {
        &self.paths[self.places[object] as usize]
    }
}
