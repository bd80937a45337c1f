//! What is known of one vehicle, and how a status changes it.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use super::filter::Filter;
use super::loss::{Cadence, Sequence};
use super::trail::Trail;
use crate::delay::{Expectation, MAX_DELAY, SenderLag, Timing, VehicleClock};
use crate::model::geometry::path::Piece;
use crate::model::time::{MILLISECOND, Micros, seconds};
use crate::model::{CAR_LENGTH_M, CAR_WIDTH_M, DropReason, Source, Status, Vec2};

/// Three seconds of statuses at 10 Hz: longer than any second path lags the first.
const REMEMBERED: usize = 32;
/// A track can take over another until it has had this many statuses.
const YOUNG_STATUSES: u32 = 12;

/// A status that has reached the node.
#[derive(Clone, Copy, Debug)]
pub struct Received {
    pub status: Status,
    pub place: Vec2,
    pub source: Source,
    pub arrived: Micros,
}

#[derive(Clone, Debug)]
pub struct Track {
    /// Names the vehicle for as long as it is tracked, across a change of its id.
    pub serial: u64,
    /// The status in force.
    pub latest: Received,
    /// The last arrival of anything from this id, even a status that was dropped.
    pub heard: Micros,
    /// When the filter's first and last statuses were measured, by the node's clock.
    pub first_sampled: Micros,
    pub sampled: Micros,
    /// How many statuses the filter has had.
    pub statuses: u32,
    /// How long the vehicle was tracked under its earlier id.
    pub inherited_s: f32,
    pub filter: Filter,
    pub length: f32,
    pub width: f32,
    pub clock: VehicleClock,
    pub cadence: Cadence,
    pub tag: u16,
    pub trail: Trail,
    /// The paper's stand-in for the delay of the status in force.
    pub drawn_delay_s: f32,
    /// The vehicle goes on under another id, since this time.
    pub renamed_at: Option<Micros>,
    sequence: Sequence,
    was_timed: bool,
    fingerprints: [u32; REMEMBERED],
    next_fingerprint: usize,
}

impl Track {
    /// The status must then be given to `hear`.
    pub fn new(serial: u64, received: &Received) -> Self {
        Self {
            serial,
            latest: *received,
            heard: received.arrived,
            first_sampled: received.arrived,
            sampled: received.arrived,
            statuses: 0,
            inherited_s: 0.0,
            filter: Filter::new(&received.status, received.place),
            length: CAR_LENGTH_M,
            width: CAR_WIDTH_M,
            clock: VehicleClock::default(),
            cadence: Cadence::default(),
            tag: received.status.vehicle.tag(),
            trail: Trail::default(),
            drawn_delay_s: 0.0,
            renamed_at: None,
            sequence: Sequence::default(),
            was_timed: false,
            fingerprints: [0; REMEMBERED],
            next_fingerprint: 0,
        }
    }

    /// Puts the status in force, unless it is a duplicate, out of order or stale.
    /// Either way, also says what its timestamp showed.
    pub fn hear(
        &mut self,
        received: &Received,
        link: &Expectation,
        sender: &mut SenderLag,
    ) -> (Timing, Result<(), DropReason>) {
        let Received { status, arrived, .. } = received;
        let silence = arrived - self.heard;
        self.heard = *arrived;
        if self.is_duplicate(status) {
            return (Timing::Untimed, Err(DropReason::Duplicate));
        }

        let mask = status.vehicle.format.sequence_mask();
        let order = status.sequence.and_then(|number| self.sequence.order(number, mask));
        let timing = self.clock.read(status.sampled_at_unix_us, *arrived, order, link, sender);
        let (delay, interval) = match timing {
            Timing::Timed { delay, interval, .. } => (delay, interval.filter(|_| self.was_timed)),
            Timing::Untimed if order != Some(Ordering::Less) => (link.median, None),
            Timing::Untimed | Timing::Older => {
                if let Some(number) = status.sequence {
                    self.sequence.hear_late(number, mask);
                }
                self.cadence.hear_late();
                return (timing, Err(DropReason::OutOfOrder));
            }
        };
        if let Some(number) = status.sequence {
            self.sequence.hear(number, mask, interval.unwrap_or(silence));
        }

        self.was_timed = timing != Timing::Untimed && delay <= MAX_DELAY;
        if delay > MAX_DELAY {
            self.cadence.hear_late();
            return (timing, Err(DropReason::Stale));
        }
        self.accept(received, arrived - delay, interval);
        (timing, Ok(()))
    }

    /// `interval` is the time since the last status by the vehicle's own clock, if that is known.
    fn accept(&mut self, received: &Received, sampled: Micros, interval: Option<Micros>) {
        let Received { status, place, .. } = received;
        if self.statuses == 0 {
            self.first_sampled = sampled;
            self.filter = Filter::new(status, *place);
        } else {
            let gap = interval.unwrap_or(sampled - self.sampled).max(MILLISECOND);
            self.cadence.hear(gap, interval.is_some());
            self.filter.update(status, *place, seconds(gap).min(10.0), interval.is_some());
        }

        self.latest = *received;
        self.sampled = sampled;
        self.statuses = self.statuses.saturating_add(1);
        self.length = status.length_m.unwrap_or(self.length);
        self.width = status.width_m.unwrap_or(self.width);
    }

    /// Adds the newest motion to the trail. Returns a piece of it that is finished.
    pub fn extend_trail(&mut self, sampled_before: Micros) -> Option<Piece> {
        if !self.clock.is_steady() || !self.filter.knows_heading {
            return None;
        }
        let elapsed_s = seconds(self.sampled - sampled_before).max(0.0);
        self.trail.extend(self.filter.motion(), elapsed_s)
    }

    fn is_duplicate(&mut self, status: &Status) -> bool {
        // Without a timestamp or a counter, a standing vehicle says the same thing every time.
        let standing = status.speed_mps.is_none_or(|speed| speed.abs() < 0.1);
        let counting = status.sequence.is_some_and(|number| number != 0);
        if standing && !counting && status.sampled_at_unix_us.is_none() {
            return false;
        }

        let place = (status.latitude_deg.to_bits(), status.longitude_deg.to_bits());
        let hash = rustc_hash::FxBuildHasher.hash_one((status.sequence, status.sampled_at_unix_us, place));
        let fingerprint = (hash ^ hash >> 32) as u32 | 1;
        if self.fingerprints.contains(&fingerprint) {
            return true;
        }

        self.fingerprints[self.next_fingerprint] = fingerprint;
        self.next_fingerprint = (self.next_fingerprint + 1) % REMEMBERED;
        false
    }

    /// Takes over from the track of this vehicle's earlier id.
    pub fn inherit(&mut self, old: &mut Self) {
        self.serial = old.serial;
        self.tag = old.tag;
        self.trail = std::mem::take(&mut old.trail);
        self.statuses = self.statuses.saturating_add(old.statuses).max(YOUNG_STATUSES + 1);
        self.inherited_s = old.inherited_s + seconds(old.sampled - old.first_sampled);
        old.renamed_at = Some(self.first_sampled);
    }

    /// Whether it can still turn out to be another track's vehicle under a new id.
    pub fn is_young(&self) -> bool {
        self.statuses <= YOUNG_STATUSES
    }

    /// The statuses given up on since the last call. With `all`, none is waited for any longer.
    pub fn settle_losses(&mut self, all: bool) -> u32 {
        let by_rate = self.cadence.settle(all);
        if self.sequence.is_used() { self.sequence.settle(all) } else { by_rate }
    }

    /// Keeps every age when the node's clock moves by `step`.
    pub fn shift(&mut self, step: Micros) {
        let times = [&mut self.latest.arrived, &mut self.heard, &mut self.first_sampled, &mut self.sampled];
        times.into_iter().chain(&mut self.renamed_at).for_each(|time| *time += step);
        self.clock.shift(step);
    }
}
