//! The bounded table of who is in range, shared fairly between senders.

use std::collections::{BTreeSet, HashMap};

use super::track::{Received, Track};
use crate::delay::SenderLag;
use crate::model::{DropReason, Source, VehicleId};

/// A sender that holds vehicles: those that it was the first to pass on.
#[derive(Debug)]
pub struct Holder {
    pub source: Source,
    /// By order of arrival.
    vehicles: BTreeSet<(u64, VehicleId)>,
    lag: SenderLag,
}

#[derive(Debug, Default)]
pub struct Table {
    pub tracks: Vec<Track>,
    /// For each track: its holder, and its key there.
    held: Vec<(usize, u64)>,
    by_id: HashMap<VehicleId, usize>,
    holders: Vec<Holder>,
    vacant_holders: Vec<usize>,
    by_source: HashMap<Source, usize>,
    /// How many vehicles each holder has, and its index.
    ranking: BTreeSet<(usize, usize)>,
    last_serial: u64,
}

impl Table {
    pub fn find(&self, vehicle: VehicleId) -> Option<usize> {
        self.by_id.get(&vehicle).copied()
    }

    /// The track, and the lag of the sender that holds it if that is `source`.
    pub fn open(&mut self, index: usize, source: Source) -> (&mut Track, Option<&mut SenderLag>) {
        let holder = &mut self.holders[self.held[index].0];
        (&mut self.tracks[index], (holder.source == source).then_some(&mut holder.lag))
    }

    /// How many vehicles the sender of this track holds.
    pub fn share(&self, index: usize) -> usize {
        self.holders[self.held[index].0].vehicles.len()
    }

    pub fn new_serial(&mut self) -> u64 {
        self.last_serial += 1;
        self.last_serial
    }

    /// Which track gives way to a new vehicle from `source` in a full table: the newest of the sender
    /// that holds the most.
    pub fn victim(&self, source: Source) -> Result<usize, DropReason> {
        let own = self.by_source.get(&source).map_or(0, |&holder| self.holders[holder].vehicles.len());
        let largest = self.ranking.last().filter(|&&(most, _)| most > own);
        let newest = largest.and_then(|&(_, holder)| self.holders[holder].vehicles.last());
        newest.and_then(|&(_, id)| self.find(id)).ok_or(DropReason::TableFull)
    }

    pub fn insert(&mut self, received: &Received) -> usize {
        let (serial, vehicle) = (self.new_serial(), received.status.vehicle);
        let holder = self.holder_for(received.source);
        self.rerank(holder, |vehicles| vehicles.insert((serial, vehicle)));

        let index = self.tracks.len();
        self.by_id.insert(vehicle, index);
        self.held.push((holder, serial));
        self.tracks.push(Track::new(serial, received));
        index
    }

    fn holder_for(&mut self, source: Source) -> usize {
        *self.by_source.entry(source).or_insert_with(|| {
            let holder = Holder { source, vehicles: BTreeSet::new(), lag: SenderLag::default() };
            let index = self.vacant_holders.pop().unwrap_or(self.holders.len());
            match self.holders.get_mut(index) {
                Some(vacant) => *vacant = holder,
                None => self.holders.push(holder),
            }
            index
        })
    }

    /// The last track takes this one's index.
    pub fn remove(&mut self, index: usize) -> Track {
        let (track, (holder, key)) = (self.tracks.swap_remove(index), self.held.swap_remove(index));
        let vehicle = track.latest.status.vehicle;
        self.by_id.remove(&vehicle);
        if let Some(moved) = self.tracks.get(index) {
            self.by_id.insert(moved.latest.status.vehicle, index);
        }
        self.rerank(holder, |vehicles| vehicles.remove(&(key, vehicle)));
        track
    }

    fn rerank(&mut self, index: usize, change: impl FnOnce(&mut BTreeSet<(u64, VehicleId)>) -> bool) {
        let holder = &mut self.holders[index];
        self.ranking.remove(&(holder.vehicles.len(), index));
        change(&mut holder.vehicles);
        holder.lag.vehicles = holder.vehicles.len();
        if holder.vehicles.is_empty() {
            self.by_source.remove(&holder.source);
            self.vacant_holders.push(index);
        } else {
            self.ranking.insert((holder.vehicles.len(), index));
        }
    }
}
