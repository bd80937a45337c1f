//! Simulated on-board units: the statuses that a node hears from vehicles on their true paths.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::link::Link;
use super::trace::Journey;
use crate::model::time::{Micros, micros};
use crate::model::{Format, Frame, Rng, Status, VehicleId, wrap_angle};

/// How every unit behaves, and the link that they send over.
#[derive(Clone, Copy, Debug)]
pub struct Fleet {
    pub frame: Frame,
    /// The Unix time of the journeys' time 0.
    pub epoch: Micros,
    /// The journeys' sample step, over which acceleration and yaw rate are measured.
    pub step_s: f64,
    pub rate_hz: f64,
    pub timestamps: bool,
    pub link: Link,
    pub seed: u64,
}

struct Unit<'a> {
    journey: &'a Journey,
    phase_s: f64,
    sequence: u32,
    /// A standing vehicle keeps the heading that it stopped with.
    heading: Option<f32>,
    lost_last: bool,
    /// Apart, so that runs which differ in delay lose the same reports.
    losses: Rng,
    delays: Rng,
}

/// Every status that gets through, with its arrival time, in order of arrival.
pub struct Arrivals<'a> {
    fleet: Fleet,
    units: Vec<Unit<'a>>,
    /// Each unit's next report.
    due: BinaryHeap<Reverse<(Micros, usize)>>,
    in_flight: BTreeMap<(Micros, usize, u32), Status>,
    pub sent: u64,
    pub lost: u64,
}

impl Fleet {
    pub fn drive<'a>(self, journeys: impl IntoIterator<Item = &'a Journey>) -> Arrivals<'a> {
        let mut rng = Rng::new(self.seed);
        let unit = |journey| Unit {
            journey,
            phase_s: rng.unit() / self.rate_hz,
            sequence: 0,
            heading: None,
            lost_last: false,
            losses: rng.fork(),
            delays: rng.fork(),
        };
        let units: Vec<Unit> = journeys.into_iter().map(unit).collect();
        let due =
            units.iter().enumerate().map(|(k, unit)| Reverse((micros(unit.next_s(&self)), k))).collect();
        Arrivals { fleet: self, units, due, in_flight: BTreeMap::new(), sent: 0, lost: 0 }
    }
}

impl Unit<'_> {
    fn next_s(&self, fleet: &Fleet) -> f64 {
        self.journey.start_s() + self.phase_s + f64::from(self.sequence) / fleet.rate_hz
    }

    /// Nothing once the journey is over.
    fn report(&mut self, fleet: &Fleet) -> Option<Status> {
        let (time_s, span_s) = (self.next_s(fleet), fleet.step_s.min(1.0 / fleet.rate_hz));
        let (now, before) =
            (self.journey.sensed(time_s, span_s)?, self.journey.sensed(time_s - fleet.step_s, span_s));
        let change = |of: fn(&super::trace::Sample) -> Option<f32>| Some(of(&now)? - of(&before?)?);
        self.heading = now.heading.or(self.heading);
        let (latitude_deg, longitude_deg) = fleet.frame.to_wgs84(now.place);
        let status = Status {
            sequence: Some(self.sequence),
            sampled_at_unix_us: fleet.timestamps.then(|| fleet.epoch + micros(time_s)),
            speed_mps: now.speed,
            heading_deg: self.heading.map(|heading| heading.to_degrees().rem_euclid(360.0)),
            acceleration_mps2: change(|at| at.speed).map(|change| change / fleet.step_s as f32),
            yaw_rate_dps: change(|at| at.heading)
                .map(|turn| wrap_angle(turn).to_degrees() / fleet.step_s as f32),
            length_m: Some(self.journey.length),
            width_m: Some(self.journey.width),
            ..Status::new(VehicleId::new(Format::Protobuf, self.journey.id), latitude_deg, longitude_deg)
        };
        self.sequence += 1;
        Some(status)
    }
}

impl Iterator for Arrivals<'_> {
    type Item = (Micros, Status);

    fn next(&mut self) -> Option<Self::Item> {
        while let Some(&Reverse((sent, index))) = self.due.peek() {
            if self.in_flight.first_key_value().is_some_and(|(&(arrives, ..), _)| arrives <= sent) {
                break;
            }
            self.due.pop();
            let unit = &mut self.units[index];
            let Some(status) = unit.report(&self.fleet) else { continue };
            self.due.push(Reverse((micros(unit.next_s(&self.fleet)), index)));
            let delay = micros(self.fleet.link.delay.draw_s(&mut unit.delays));
            unit.lost_last = self.fleet.link.loses(unit.lost_last, &mut unit.losses);
            self.sent += 1;
            if unit.lost_last {
                self.lost += 1;
            } else {
                self.in_flight.insert((sent + delay, index, unit.sequence), status);
            }
        }
        self.in_flight.pop_first().map(|((arrives, ..), status)| (self.fleet.epoch + arrives, status))
    }
}
