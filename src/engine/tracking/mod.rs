//! Steps 1 to 3: who is there, and where each of them is now.
//!
//! Statuses go in as they arrive. In each slot, a [`Body`] comes out for each vehicle that takes part.

mod bias;
mod calibrate;
mod filter;
mod fusion;
mod link;
mod looks;
mod loss;
mod rank;
mod receiver;
mod renaming;
mod table;
mod track;
pub mod trail;

use crate::model::Status;
pub use calibrate::Body;
use fusion::Fusion;
pub use link::Link;
use rank::Rank;
use renaming::Renaming;
use table::Table;
pub use track::{Received, Track};

use super::config::{Algorithm, EngineConfig};
use super::tally::{Finding, Tally};
use super::work::cache::prefetch;
use super::work::grid::Grid;
use crate::delay::{SenderLag, Timing};
use crate::model::geometry::path::Piece;
use crate::model::time::{
    Micros, SECOND, {self},
};
use crate::model::{DropReason, Mistake, Rng, Source, VehicleId};

/// Sensors hold one track in this many at most.
const SENSED_SHARE: usize = 4;

/// Counts of the vehicles with a radio. Ids that were given up are left out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    pub vehicles: usize,
    pub sharing_id: usize,
    pub clocks_off: usize,
}

#[derive(Debug)]
pub struct Tracker {
    pub fusion: Fusion,
    pub link: Link,
    /// Those that took part in the last slot.
    pub bodies: Vec<Body>,
    pub census: Census,
    /// If the node has neighbours: what it has heard and sensed itself, since that was last taken.
    pub to_share: Option<Vec<Status>>,
    table: Table,
    renaming: Renaming,
    /// For the paper's draws of a delay.
    rng: Rng,
    /// When lost statuses were last counted.
    settled: Micros,
    ranks: Vec<Rank>,
    /// The bodies in the table's order, in which the tracks are quickest to read.
    unranked: Vec<Body>,
}

impl Tracker {
    pub fn new(config: &EngineConfig) -> Self {
        Self {
            link: Link::new(config.law),
            bodies: Vec::new(),
            to_share: None,
            fusion: Fusion::default(),
            table: Table::default(),
            renaming: Renaming::default(),
            rng: Rng::new(config.seed),
            settled: 0,
            ranks: Vec::new(),
            unranked: Vec::new(),
            census: Census::default(),
        }
    }

    /// Step 1: puts a status in its vehicle's track. `driven` gets a finished piece of path, with its tag.
    pub fn record(
        &mut self,
        received: &Received,
        config: &EngineConfig,
        tally: &mut Tally,
        driven: impl FnOnce(u16, Piece),
    ) -> Result<(), DropReason> {
        let is_tccw = config.algorithm == Algorithm::Tccw;
        let index = self.track_for(received, config, tally)?;
        self.table.tracks[index].trail.prefetch_end();
        let verdict = match received.source.is_neighbour() {
            true => self.table.tracks[index].hear_shared(received, calibrate::memory(config)),
            false => self.hear(index, received, tally),
        };
        if !is_tccw {
            self.take_as_the_paper_does(index, received, config);
            return Ok(());
        }

        let track = &mut self.table.tracks[index];
        if verdict.is_ok()
            && let Some(piece) = track.extend_trail(received.arrived)
        {
            driven(track.tag, piece);
        }
        if renaming::undo_if_mistaken(track) {
            self.table.tracks[index].serial = self.table.new_serial();
        }
        if !received.source.is_neighbour() {
            self.note_mistake(index, received, tally);
            verdict.inspect(|()| self.share(index))?;
        }
        verdict
    }

    /// The index of the status's track, which may be a new one.
    fn track_for(
        &mut self,
        received: &Received,
        config: &EngineConfig,
        tally: &mut Tally,
    ) -> Result<usize, DropReason> {
        let (vehicle, is_tccw) = (received.status.vehicle, config.algorithm == Algorithm::Tccw);
        // The paper knows only the node's own radios.
        if !is_tccw && (vehicle.is_sensed() || received.source.is_neighbour()) {
            return Err(DropReason::Unsupported);
        }

        let found = if is_tccw { self.table.find_nearby(received) } else { self.table.find_next(vehicle) };
        if let Some(sensor) = vehicle.sensor() {
            self.fusion.sensors.hear(
                sensor,
                received,
                found.map(|index| self.table.tracks[index].latest.place),
            )?;
        }
        if found.is_none() {
            self.make_room(received, config.max_vehicles, tally)?;
        }
        Ok(found.unwrap_or_else(|| self.table.insert(received, is_tccw)))
    }

    /// Gives a track a status that the node has heard itself, and learns of the link from it.
    fn hear(&mut self, index: usize, received: &Received, tally: &mut Tally) -> Result<(), DropReason> {
        let (track, sender) = self.table.open(index, received.source);
        let mut stranger = SenderLag::default();
        let sender = sender.unwrap_or(&mut stranger);
        if received.status.vehicle.is_sensed() {
            return track.hear(received, &self.link.of_sensors, sender).1;
        }

        self.link.slow_hosts.exchange(received.source.peer.ip(), sender, &self.link.expected);
        let (timing, verdict) = track.hear(received, &self.link.expected, sender);
        if let (Timing::Timed { delay, sound, .. }, Some(stamp)) =
            (timing, received.status.sampled_at_unix_us)
        {
            if track.clock.can_measure() {
                self.link.window.offer(track.serial, track.clock.usual_lag(), received.arrived - stamp);
            }
            if sound {
                tally.delay(time::seconds(delay));
            }
        }
        verdict
    }

    /// The last status to arrive is in force, whatever it is.
    fn take_as_the_paper_does(&mut self, index: usize, received: &Received, config: &EngineConfig) {
        let draws = config.algorithm == Algorithm::Paper;
        let drawn_ms = if draws { self.link.expected.law.sample_ms(&mut self.rng) } else { 0.0 };
        let track = &mut self.table.tracks[index];
        track.latest = *received;
        track.drawn_delay_s = (drawn_ms / 1e3).clamp(0.0, 1.0) as f32;
    }

    fn note_mistake(&mut self, index: usize, received: &Received, tally: &mut Tally) {
        if let Some(mistake) = self.table.tracks[index].new_mistake() {
            let other = self.table.namesake(index).filter(|_| mistake == Mistake::SharedId);
            tally.find(Finding {
                mistake,
                sender: received.source,
                other_sender: other.map(|other| other.latest.source),
            });
        }
    }

    /// The objects of a faulty sensor are kept from the neighbours too.
    fn share(&mut self, index: usize) {
        let Some(to_share) = &mut self.to_share else { return };
        let is_sound = |status: &Status| {
            status.vehicle.sensor().is_none_or(|sensor| self.fusion.sensors.is_sound(sensor))
        };
        to_share.extend(self.table.tracks[index].to_share().filter(is_sound));
    }

    fn make_room(&mut self, received: &Received, most: usize, tally: &mut Tally) -> Result<(), DropReason> {
        let sensors_are_full =
            received.status.vehicle.is_sensed() && self.table.sensed >= most.div_ceil(SENSED_SHARE);
        if self.table.tracks.len() >= most || sensors_are_full {
            self.fusion.sensors.excuse();
            self.table.remove(self.table.victim(received)?);
            tally.drop(DropReason::Displaced, 1);
        }
        Ok(())
    }

    /// Step 2: counts lost statuses, and forgets the vehicles that have gone silent.
    pub fn detect_loss(
        &mut self,
        now: Micros,
        config: &EngineConfig,
        tally: &mut Tally,
        mut driven: impl FnMut(u16, Piece),
    ) {
        let memory = calibrate::memory(config);
        let settle = (now - self.settled).abs() >= SECOND;
        if settle {
            self.settled = now;
        }

        for index in (0..self.table.tracks.len()).rev() {
            let track = &mut self.table.tracks[index];
            if track.owes_trail()
                && let Some(piece) = track.extend_trail(now)
            {
                driven(track.tag, piece);
            }

            let gone = (now - track.heard).abs() > memory;
            if gone || settle {
                tally.lost += u64::from(track.settle_losses(gone));
            }
            if gone {
                if let Some(piece) = track.finish_trail() {
                    driven(track.tag, piece);
                }
                self.table.remove(index);
            }
        }
    }

    /// Step 3: fills `bodies` with each vehicle as it is at `now`. Returns how many the ration left out.
    pub fn calibrate(&mut self, now: Micros, config: &EngineConfig, grid: &mut Grid) -> usize {
        let Self { table, ranks, unranked, bodies, census, .. } = self;
        ranks.clear();
        unranked.clear();
        *census = Census::default();
        for (index, track) in table.tracks.iter().enumerate() {
            table.tracks.get(index + 2).inspect(|&soon| prefetch(soon));
            if track.renamed_at.is_none() && !track.latest.status.vehicle.is_sensed() {
                census.vehicles += 1;
                census.sharing_id += usize::from(track.has_namesake());
                census.clocks_off += usize::from(track.clock.is_off());
            }
            let earlier = table.last_bodies[index].take();
            if let Some(body) = calibrate::calibrate(index, track, now, config) {
                ranks.push(Rank::new(track, table.share(index), unranked.len()));
                unranked.push(Body { earlier, ..body });
            }
        }

        rank::cut(ranks, unranked, grid.ration.unwrap_or(usize::MAX));
        ranks.sort_unstable();
        bodies.clear();
        bodies.extend(ranks.iter().map(|rank| unranked[rank.index()]));
        let left_out = unranked.len() - ranks.len();
        if left_out > 0 {
            self.fusion.sensors.excuse();
        }

        if config.algorithm == Algorithm::Tccw {
            census.vehicles -= self.renaming.run(bodies, &mut table.tracks, grid);
            self.fusion.run(bodies, &mut table.tracks, grid, now);
        }
        for (body, index) in bodies.iter().zip(0..) {
            table.last_bodies[body.track] = Some(index);
        }
        left_out
    }

    /// How many bodies the last slot began with, before any two were found to be one.
    pub fn taken_on(&self) -> usize {
        self.ranks.len()
    }

    /// The track of a body of the last slot.
    pub fn track(&self, body: &Body) -> &Track {
        &self.table.tracks[body.track]
    }

    /// The status in force for a body of the last slot.
    pub fn received(&self, body: &Body) -> &Received {
        &self.table.tracks[body.track].latest
    }

    /// The status in force for a tracked vehicle.
    pub fn latest(&self, vehicle: VehicleId) -> Option<&Received> {
        self.table.find(vehicle).map(|index| &self.table.tracks[index].latest)
    }

    pub fn largest_sender(&self) -> Option<Source> {
        self.table.largest_sender()
    }

    pub fn is_empty(&self) -> bool {
        self.table.tracks.is_empty()
    }

    /// Ends every trail where it is, and gives each with its tag.
    pub fn finish_trails(&mut self) -> impl Iterator<Item = (u16, Piece)> {
        self.table.tracks.iter_mut().filter_map(|track| Some((track.tag, track.finish_trail()?)))
    }

    /// Keeps every age when the node's clock moves by `step`.
    pub fn shift(&mut self, step: Micros) {
        self.table.tracks.iter_mut().for_each(|track| track.shift(step));
        self.fusion.sensors.shift(step);
        self.settled += step;
    }
}
