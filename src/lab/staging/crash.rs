//! Two paths that end in a crash, and whether a warning would have prevented it.

use std::collections::HashSet;

use super::drive::Drive;
use super::shifting::pair_off;
use crate::types::Rng;

/// In ticks: from the warning to the brakes…
pub const REACTION: i64 = 12;
/// …how early a warning can be and still be about a crash…
pub const RELEVANT: i64 = 50;
/// …and how long both vehicles must have been in view.
const IN_VIEW: i64 = 30;
const BRAKING_MPS2: f32 = 5.0;
/// A gentler contact is no crash.
const CRASH_MPS: f32 = 5.0;
/// Two paths that come this close can be made to hit.
const SAME_PLACE_M: f32 = 2.5;

#[derive(Clone, Debug)]
pub struct Crash {
    pub drives: [Drive; 2],
    pub tick: i64,
}

impl Crash {
    /// Nothing unless the two hit hard, after being in view for long enough.
    pub fn of(drives: [Drive; 2]) -> Option<Self> {
        let [a, b] = &drives;
        let contact = a.contact(b)?;
        let counts = contact.closing_mps >= CRASH_MPS && contact.tick - a.start.max(b.start) >= IN_VIEW;
        counts.then_some(Self { drives, tick: contact.tick })
    }

    /// Shifts pairs of these vehicles in time until they hit. Neither driver reacts, because neither saw the other.
    pub fn by_shifting(drives: &[Drive], rng: &mut Rng) -> Vec<Self> {
        pair_off(drives, 0.0..SAME_PLACE_M, rng, Self::of)
    }

    pub fn later(&self, ticks: i64) -> Self {
        Self { drives: self.drives.each_ref().map(|drive| drive.later(ticks)), tick: self.tick + ticks }
    }

    pub fn start(&self) -> i64 {
        self.drives[0].start.min(self.drives[1].start)
    }

    /// Whether the two miss each other if one driver brakes after being warned at their tick, or both do.
    pub fn is_avoided(&self, warned: [Option<i64>; 2]) -> bool {
        let braked = self.braked(warned);
        let choices = |side: usize| [&self.drives[side]].into_iter().chain(&braked[side]);
        choices(0).any(|a| choices(1).any(|b| a.contact(b).is_none()))
    }

    /// The same if every driver who is warned brakes.
    pub fn is_avoided_by_all_of(&self, warned: [Option<i64>; 2]) -> bool {
        let braked = self.braked(warned);
        let [a, b] = [0, 1].map(|side| braked[side].as_ref().unwrap_or(&self.drives[side]));
        a.contact(b).is_none()
    }

    fn braked(&self, warned: [Option<i64>; 2]) -> [Option<Drive>; 2] {
        [0, 1].map(|side| {
            let drive = &self.drives[side];
            warned[side].filter(|_| drive.has_radio).map(|tick| drive.braking(tick + REACTION, BRAKING_MPS2))
        })
    }

    /// The last tick at which a warning to both still prevents it.
    pub fn deadline(&self) -> Option<i64> {
        (self.tick - RELEVANT..=self.tick - REACTION).rfind(|&tick| self.is_avoided([Some(tick); 2]))
    }
}

/// The vehicles that do not crash in the trace as it is. `drives` are in order of their start.
pub fn uneventful(drives: &[Drive]) -> HashSet<u64> {
    let mut ids: HashSet<u64> = drives.iter().map(|drive| drive.id).collect();
    for (index, a) in drives.iter().enumerate() {
        for b in drives[index + 1..].iter().take_while(|b| b.start < a.end()) {
            if a.contact(b).is_some_and(|contact| contact.closing_mps >= CRASH_MPS) {
                ids.retain(|&id| id != a.id && id != b.id);
            }
        }
    }
    ids
}
