//! What the node has learned of its junction: the passages of earlier vehicles.

mod file;
mod follow;
mod index;
#[cfg(test)]
mod tests;
mod trail;

use crate::model::geometry::path::Piece;
use std::collections::VecDeque;
use std::sync::Arc;

pub use file::Snapshot;
pub use follow::Guides;
pub use trail::Trail;

use super::forecast::OWN_FUTURES;
use crate::model::geometry::motion::Motion;
use crate::model::geometry::path::{OVERLAP, Sample};
use crate::model::geometry::simd::WIDTH;
use crate::model::time::{Micros, SECOND};
use crate::model::{Frame, Rng, Vec2, VehicleId};
use index::Index;

/// Ten vehicle-hours, in 4 MB.
const MAX_SAMPLES: usize = 120_000;
/// Fast traffic fills the index first.
const MAX_ENTRIES: usize = 200_000;
/// A passage is forgotten after a week of the node's running time.
const MAX_AGE: Micros = 7 * 24 * 3600 * SECOND;
/// One author keeps at most this many passages: a few minutes of driving.
const AUTHOR_SHARE: u8 = 12;
/// Vehicles are told apart by a tag this short, which very many ids share, so that it identifies nobody.
/// Authors from a file are numbered above the tags.
const TAGS: u16 = 1 << 14;
/// Learning is optional, so a slot does only this much of it.
const LEARNED_PER_SLOT: usize = 4;
const MAX_WAITING: usize = 64;

#[derive(Clone, Debug, PartialEq)]
struct Passage {
    author: u16,
    /// By the site's clock.
    learned: Micros,
    continues: bool,
    samples: Arc<[Sample]>,
}

impl Passage {
    /// The samples that a vehicle may be matched with.
    fn indexed(&self) -> &[Sample] {
        &self.samples[..self.samples.len() - if self.continues { OVERLAP - 1 } else { 0 }]
    }
}

#[derive(Debug)]
pub struct Site {
    /// Oldest first. The first has the number `first`.
    passages: VecDeque<Passage>,
    first: u32,
    samples: usize,
    by_author: Vec<u8>,
    index: Index,
    waiting: VecDeque<(u16, Piece)>,
    /// The site's clock is running time, so that neither a step of the system clock nor a week switched
    /// off makes the node forget.
    clock: Micros,
    last_slot: Option<Micros>,
}

pub fn author(vehicle: VehicleId) -> u16 {
    Rng::new(vehicle.number.wrapping_add((vehicle.format as u64) << 56)).next_u64() as u16 % TAGS
}

impl Default for Site {
    fn default() -> Self {
        let (passages, index, waiting) = Default::default();
        Self {
            passages,
            first: 0,
            samples: 0,
            by_author: vec![0; 1 << 16],
            index,
            waiting,
            clock: 0,
            last_slot: None,
        }
    }
}

impl Site {
    pub fn offer(&mut self, author: u16, piece: Option<Piece>) {
        if let Some(piece) = piece.filter(|_| self.waiting.len() < MAX_WAITING) {
            self.waiting.push_back((author, piece));
        }
    }

    /// One slot's share of learning and forgetting.
    pub fn tend(&mut self, now: Micros) {
        self.clock += (now - self.last_slot.replace(now).unwrap_or(now)).clamp(0, MAX_AGE + 1);
        while self.passages.front().is_some_and(|oldest| self.clock - oldest.learned > MAX_AGE) {
            self.forget_oldest();
        }
        self.learn_waiting(LEARNED_PER_SLOT);
    }

    pub fn learn_waiting(&mut self, most: usize) {
        for _ in 0..most {
            let Some((author, Piece { samples, continues })) = self.waiting.pop_front() else { return };
            // A vehicle that only stood there says nothing about where others go.
            if samples.iter().any(|sample| sample.speed > 1.0) {
                self.learn(Passage { author, learned: self.clock, continues, samples: samples.into() });
            }
        }
    }

    fn learn(&mut self, passage: Passage) {
        let held = &mut self.by_author[usize::from(passage.author)];
        if *held >= AUTHOR_SHARE {
            return;
        }
        *held += 1;
        self.index.insert(
            self.first.wrapping_add(self.passages.len() as u32),
            passage.author,
            passage.indexed(),
        );
        self.samples += passage.samples.len();
        self.passages.push_back(passage);
        while self.samples > MAX_SAMPLES || self.index.entries > MAX_ENTRIES {
            self.forget_oldest();
        }
    }

    fn forget_oldest(&mut self) {
        if let Some(passage) = self.passages.pop_front() {
            self.index.remove(self.first, passage.indexed());
            self.first = self.first.wrapping_add(1);
            self.samples -= passage.samples.len();
            self.by_author[usize::from(passage.author)] -= 1;
        }
    }

    /// The earlier passages that are most like this vehicle's, each from a different vehicle.
    pub fn guides(&self, motion: &Motion, ahead: Vec2, own_author: u16) -> Option<Guides<'_>> {
        let found = self.index.nearest::<{ WIDTH - OWN_FUTURES }>(motion, ahead, own_author).filter_map(
            |(unlike, moment)| {
                let passage = self.passages.get(moment.passage.wrapping_sub(self.first) as usize)?;
                Some((&passage.samples[..], moment.index(), unlike))
            },
        );
        Guides::new(found, OWN_FUTURES, motion.place)
    }

    pub fn shift(&mut self, step: Micros) {
        self.last_slot = self.last_slot.map(|time| time + step);
    }

    pub fn passages(&self) -> usize {
        self.passages.len()
    }

    /// Changes whenever the site does.
    pub fn revision(&self) -> u64 {
        u64::from(self.first) << 32 | self.passages.len() as u64
    }

    /// How full it is, from 0 to 1.
    pub fn fullness(&self) -> f64 {
        (self.samples as f64 / MAX_SAMPLES as f64).max(self.index.entries as f64 / MAX_ENTRIES as f64)
    }

    /// A copy that shares the samples, so it is quick to take and can be written on another thread.
    pub fn snapshot(&self, frame: &Frame) -> Snapshot {
        let aged = |passage: &Passage| Passage { learned: passage.learned - self.clock, ..passage.clone() };
        Snapshot {
            position: (frame.latitude_deg, frame.longitude_deg),
            passages: self.passages.iter().map(aged).collect(),
        }
    }

    pub fn restore(snapshot: Snapshot, frame: &Frame) -> Result<Self, file::Unusable> {
        let mut site = Self::default();
        snapshot.moved_to(frame)?.into_iter().for_each(|passage| site.learn(passage));
        Ok(site)
    }
}
