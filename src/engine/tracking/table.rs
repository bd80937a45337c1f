//! The bounded table of who is in range, shared fairly between senders.

use std::collections::{BTreeSet, HashMap};

use super::plausibility::Plausibility;
use super::track::{Received, Track};
use crate::delay::SenderLag;
use crate::engine::work::cache::prefetch;
use crate::types::{DropReason, Origin, Sensor, VehicleId};

/// OBUs that were never set up all send one id. Beyond this many, their statuses are mixed up.
const MAX_SHARING: u8 = 4;

/// An id, and which of the vehicles that share it.
type TrackKey = (VehicleId, u8);

/// A sender, or one sensor behind it.
type ShareKey = (Origin, Option<Sensor>);

fn share_key(received: &Received) -> ShareKey {
    (received.origin, received.status.vehicle.sensor())
}

/// An origin that holds vehicles: those that it was the first to pass on.
#[derive(Debug)]
pub struct SenderShare {
    share_key: ShareKey,
    /// By order of arrival.
    vehicles: BTreeSet<(u64, TrackKey)>,
    lag: SenderLag,
    /// How many of its tracks in a row have ended with a single status.
    single_statuses: u32,
}

#[derive(Debug, Default)]
pub struct Table {
    pub tracks: Vec<Track>,
    /// For each track: its index among the last slot's objects.
    pub last_objects: Vec<Option<u32>>,
    /// For each track: its holder, and its key there.
    held: Vec<(usize, (u64, TrackKey))>,
    by_name: HashMap<TrackKey, usize>,
    /// For each track: the one that was heard after it the last time. It may be out of date.
    successors: Vec<usize>,
    last_heard: usize,
    holders: Vec<SenderShare>,
    vacant_holders: Vec<usize>,
    by_share_key: HashMap<ShareKey, usize>,
    /// For each holder: whether it is a sensor, how many vehicles it has, and its index.
    ranking: BTreeSet<(bool, usize, usize)>,
    /// How many tracks are a sensor's.
    pub sensed: usize,
    last_track_id: u64,
}

impl Table {
    /// The track of this id. Of several, the first.
    fn find(&self, vehicle: VehicleId) -> Option<usize> {
        self.tracks_with_id(vehicle).next()
    }

    /// The track that a status belongs to, if any: a vehicle with its id, which can have got to its place.
    pub fn find_nearby(&mut self, received: &Received) -> Option<usize> {
        let vehicle = received.status.vehicle;
        let first = self.find_next(vehicle)?;
        let distance = |index: usize| self.tracks[index].distance_to(received).map(|metres| (index, metres));
        if !self.tracks[first].shares_id {
            return distance(first).map(|_| first);
        }

        let nearest = self.tracks_with_id(vehicle).filter_map(distance).min_by(|a, b| a.1.total_cmp(&b.1));
        nearest
            .map(|(index, _)| index)
            .or_else(|| self.tracks_with_id(vehicle).nth(usize::from(MAX_SHARING) - 1))
    }

    /// As `find`. Vehicles send at a steady rate, so they are mostly heard in the same order as before.
    pub fn find_next(&mut self, vehicle: VehicleId) -> Option<usize> {
        let is_it = |&index: &usize| self.held.get(index).is_some_and(|&(_, (_, name))| name == (vehicle, 0));
        let expected = self.successors.get(self.last_heard).copied().filter(is_it);
        let found = expected.or_else(|| self.find(vehicle))?;

        if let Some(successor) = self.successors.get_mut(self.last_heard) {
            *successor = found;
        }
        self.last_heard = found;
        self.prefetch(self.successors[found]);
        Some(found)
    }

    /// All that finding and hearing this track will read.
    fn prefetch(&self, index: usize) {
        if index < self.tracks.len() {
            prefetch(&self.held[index]);
            prefetch(&self.successors[index]);
            prefetch(&self.tracks[index]);
        }
    }

    /// Another track with this one's id.
    pub fn id_collision(&self, index: usize) -> Option<&Track> {
        let mut all = self.tracks_with_id(self.tracks[index].latest.status.vehicle);
        all.find(|&other| other != index).map(|other| &self.tracks[other])
    }

    /// For a track that has just had a status.
    pub fn mark_erratic_id(&mut self, index: usize) {
        if self.tracks[index].shares_id {
            let is_erratic = |track: &Track| {
                track.has_erratic_id || track.plausibility.as_ref().is_some_and(Plausibility::is_erratic)
            };
            let vehicle = self.tracks[index].latest.status.vehicle;
            let is_any_erratic = self.tracks_with_id(vehicle).any(|other| is_erratic(&self.tracks[other]));
            self.tracks[index].has_erratic_id = is_any_erratic;
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = VehicleId> {
        self.held.iter().map(|&(_, (_, (vehicle, _)))| vehicle)
    }

    pub fn tracks_with_id(&self, vehicle: VehicleId) -> impl Iterator<Item = usize> {
        (0..MAX_SHARING).filter_map(move |which| self.by_name.get(&(vehicle, which)).copied())
    }

    fn mark_sharing(&mut self, vehicle: VehicleId) {
        let shared = self.tracks_with_id(vehicle).count() > 1;
        for which in 0..MAX_SHARING {
            if let Some(&index) = self.by_name.get(&(vehicle, which)) {
                self.tracks[index].shares_id = shared;
            }
        }
    }

    /// The track, and the lag of the sender that holds it if that is `origin`.
    pub fn open(&mut self, index: usize, origin: Origin) -> (&mut Track, Option<&mut SenderLag>) {
        let holder = &mut self.holders[self.held[index].0];
        (&mut self.tracks[index], (holder.share_key.0 == origin).then_some(&mut holder.lag))
    }

    /// How many vehicles the sender of this track holds.
    pub fn share(&self, index: usize) -> usize {
        self.holders[self.held[index].0].vehicles.len()
    }

    /// The sender that holds the most, of radios or of one sensor's objects.
    pub fn largest_sender(&self) -> Option<Origin> {
        let largest = [self.ranking.range(..(true, 0, 0)).next_back(), self.ranking.last()];
        let &(.., holder) = largest.into_iter().flatten().max_by_key(|&&(_, held, _)| held)?;
        Some(self.holders[holder].share_key.0)
    }

    pub fn new_track_id(&mut self) -> u64 {
        self.last_track_id += 1;
        self.last_track_id
    }

    /// Which track gives way to a new one in a full table: the newest of the holder that has the most. Any
    /// sensor's gives way before a radio's does.
    pub fn to_evict(&self, received: &Received) -> Result<usize, DropReason> {
        let share_key = share_key(received);
        let own = self.by_share_key.get(&share_key).map_or(0, |&holder| self.holders[holder].vehicles.len());
        let largest = self
            .ranking
            .last()
            .filter(|&&(is_sensor, most, _)| (is_sensor, most) > (share_key.1.is_some(), own));
        let newest = largest.and_then(|&(.., holder)| self.holders[holder].vehicles.last());
        newest.and_then(|(_, name)| self.by_name.get(name).copied()).ok_or(DropReason::TableFull)
    }

    /// `checks_plausibility` says whether its readings are to be checked.
    pub fn insert(&mut self, received: &Received, checks_plausibility: bool) -> usize {
        let (track_id, vehicle) = (self.new_track_id(), received.status.vehicle);
        let which = (0..MAX_SHARING).find(|&which| !self.by_name.contains_key(&(vehicle, which)));
        let name = (vehicle, which.unwrap_or(0));
        let holder = self.holder_for(share_key(received));
        self.sensed += usize::from(vehicle.is_sensed());
        self.rerank(holder, |vehicles| vehicles.insert((track_id, name)));

        let index = self.tracks.len();
        self.by_name.insert(name, index);
        self.held.push((holder, (track_id, name)));
        self.successors.push(index);
        self.last_objects.push(None);
        self.tracks.push(Track::new(track_id, received, checks_plausibility));
        self.mark_sharing(vehicle);
        index
    }

    fn holder_for(&mut self, share_key: ShareKey) -> usize {
        *self.by_share_key.entry(share_key).or_insert_with(|| {
            let holder = SenderShare {
                share_key,
                vehicles: BTreeSet::new(),
                lag: SenderLag::default(),
                single_statuses: 0,
            };
            let index = self.vacant_holders.pop().unwrap_or(self.holders.len());
            match self.holders.get_mut(index) {
                Some(vacant) => *vacant = holder,
                None => self.holders.push(holder),
            }
            index
        })
    }

    /// For a track that has gone silent. Returns how many of its sender's in a row have had a single status.
    pub fn count_single_statuses(&mut self, index: usize) -> u32 {
        let count = &mut self.holders[self.held[index].0].single_statuses;
        *count = if self.tracks[index].statuses == 1 { count.saturating_add(1) } else { 0 };
        *count
    }

    /// The last track takes this one's index.
    pub fn remove(&mut self, index: usize) {
        let track = self.tracks.swap_remove(index);
        let (holder, key) = self.held.swap_remove(index);
        self.successors.swap_remove(index);
        self.last_objects.swap_remove(index);
        self.sensed -= usize::from(track.latest.status.vehicle.is_sensed());
        self.rerank(holder, |vehicles| vehicles.remove(&key));

        self.by_name.remove(&key.1);
        if let Some(&(_, (_, moved))) = self.held.get(index) {
            self.by_name.insert(moved, index);
        }
        if track.shares_id {
            self.mark_sharing(track.latest.status.vehicle);
        }
    }

    fn rerank(&mut self, index: usize, change: impl FnOnce(&mut BTreeSet<(u64, TrackKey)>) -> bool) {
        let holder = &mut self.holders[index];
        let is_sensor = holder.share_key.1.is_some();
        self.ranking.remove(&(is_sensor, holder.vehicles.len(), index));
        change(&mut holder.vehicles);
        holder.lag.vehicles = holder.vehicles.len();
        if holder.vehicles.is_empty() {
            self.by_share_key.remove(&holder.share_key);
            self.vacant_holders.push(index);
        } else {
            self.ranking.insert((is_sensor, holder.vehicles.len(), index));
        }
    }
}
