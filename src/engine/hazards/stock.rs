//! The futures that a slot has asked for. Most vehicles' are not needed, and so are not made.

use std::ops::Index;

use super::scene::Scene;
use crate::engine::prediction::futures::Futures;
use crate::engine::work::cache::prefetch;
use crate::engine::work::crew::Crew;

const NOT_MADE: u32 = u32::MAX;

#[derive(Debug, Default)]
pub struct Stock {
    /// Those beyond the owners are of earlier slots, to be written over.
    futures: Vec<Futures>,
    /// For each of the futures, its body; and for each body, its futures.
    owners: Vec<usize>,
    places: Vec<u32>,
}

impl Stock {
    /// Empties it for a slot with so many bodies.
    pub fn begin(&mut self, bodies: usize) {
        self.owners.clear();
        self.places.clear();
        self.places.resize(bodies, NOT_MADE);

        // Futures are large, so they must not be moved as more are made. Room that is not written takes no memory.
        if self.futures.capacity() < bodies {
            self.futures = Vec::with_capacity(bodies.next_power_of_two());
        }
    }

    /// For a look at this body, whose futures have been made.
    pub fn prefetch(&self, body: usize) {
        prefetch(&self[body].hulls);
        prefetch(&self[body].basis);
    }

    /// Shows a body's futures to `read`. If there are none yet they are made for it, and not kept.
    pub fn lend<T>(&self, body: usize, scene: &Scene, read: impl FnOnce(&Futures) -> T) -> T {
        if self.places[body] != NOT_MADE {
            return read(&self[body]);
        }
        let mut futures = Futures::default();
        scene.predict(body, &mut futures);
        read(&futures)
    }

    /// Makes the futures of those of these bodies that have none yet.
    pub fn make(&mut self, bodies: impl Iterator<Item = usize>, scene: &Scene, crew: &Crew) {
        let made = self.owners.len();
        for body in bodies {
            if self.places[body] == NOT_MADE {
                self.places[body] = self.owners.len() as u32;
                self.owners.push(body);
            }
        }

        let wanted = self.owners.len();
        if self.futures.len() < wanted {
            self.futures.resize_with(wanted, Futures::default);
        }
        crew.each(&mut self.futures[made..wanted], |k, futures| {
            scene.predict(self.owners[made + k], futures)
        });
    }
}

/// By a body whose futures have been made.
impl Index<usize> for Stock {
    type Output = Futures;

    #[inline]
    fn index(&self, body: usize) -> &Futures {
        &self.futures[self.places[body] as usize]
    }
}
