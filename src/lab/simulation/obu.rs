//! Simulated on-board units: the statuses that a node hears from vehicles on their true paths.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::link::Link;
use crate::lab::trace::Journey;
use crate::model::time::{Micros, micros};
use crate::model::{Format, Frame, Rng, Status, Vec2, VehicleId, wrap_angle};

/// How long a position error takes to wander off.
const WANDER_S: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Receivers {
    Exact,
    /// A position that wanders by 0.5 m each way, and noise on every other reading.
    Good,
}

/// How every obu behaves, and the link that they send over.
#[derive(Clone, Copy, Debug)]
pub struct Obus {
    pub frame: Frame,
    /// The Unix time of the journeys' time 0.
    pub epoch: Micros,
    /// The journeys' sample step, over which acceleration and yaw rate are measured.
    pub step_s: f64,
    pub rate_hz: f64,
    pub format: Format,
    pub timestamps: bool,
    pub receivers: Receivers,
    pub link: Link,
    pub seed: u64,
}

struct Obu<'a> {
    journey: &'a Journey,
    phase_s: f64,
    sequence: u32,
    /// A standing vehicle keeps the heading that it stopped with.
    heading: Option<f32>,
    position_error: Vec2,
    noise: Rng,
    lost_last: bool,
    /// Apart, so that runs which differ in delay lose the same statuses.
    losses: Rng,
    delays: Rng,
}

/// Every status that gets through, with its arrival time, in order of arrival.
pub struct Arrivals<'a> {
    obus: Obus,
    each: Vec<Obu<'a>>,
    /// Each obu's next status.
    due: BinaryHeap<Reverse<(Micros, usize)>>,
    in_flight: BTreeMap<(Micros, usize, u32), Status>,
    pub sent: u64,
    pub lost: u64,
}

impl Obus {
    pub fn drive<'a>(self, journeys: impl IntoIterator<Item = &'a Journey>) -> Arrivals<'a> {
        let mut rng = Rng::new(self.seed);
        let obu = |journey| Obu {
            journey,
            phase_s: rng.unit() / self.rate_hz,
            sequence: 0,
            heading: None,
            position_error: Vec2::default(),
            noise: rng.fork(),
            lost_last: false,
            losses: rng.fork(),
            delays: rng.fork(),
        };
        let obus: Vec<Obu> = journeys.into_iter().map(obu).collect();
        let due = obus.iter().enumerate().map(|(k, obu)| Reverse((micros(obu.next_s(&self)), k))).collect();
        Arrivals { obus: self, each: obus, due, in_flight: BTreeMap::new(), sent: 0, lost: 0 }
    }
}

impl Obu<'_> {
    fn next_s(&self, obus: &Obus) -> f64 {
        self.journey.start_s() + self.phase_s + f64::from(self.sequence) / obus.rate_hz
    }

    /// Nothing once the journey is over.
    fn status(&mut self, obus: &Obus) -> Option<Status> {
        let (time_s, span_s) = (self.next_s(obus), obus.step_s.min(1.0 / obus.rate_hz));
        let (now, before) =
            (self.journey.sensed(time_s, span_s)?, self.journey.sensed(time_s - obus.step_s, span_s));
        let change = |of: fn(&crate::lab::trace::Sample) -> Option<f32>| Some(of(&now)? - of(&before?)?);
        self.heading = now.heading.or(self.heading);
        let good = obus.receivers == Receivers::Good;
        let mut noise = |deviation| if good { self.noise.normal(deviation) as f32 } else { 0.0 };
        let kept = if self.sequence == 0 { 0.0 } else { (-1.0 / (obus.rate_hz * WANDER_S)).exp() };
        let wander = 0.5 * (1.0 - kept * kept).sqrt();
        self.position_error = self.position_error * kept as f32 + Vec2::new(noise(wander), noise(wander));
        let (latitude_deg, longitude_deg) = obus.frame.to_wgs84(now.place + self.position_error);
        let status = Status {
            sequence: Some(self.sequence),
            sampled_at_unix_us: obus.timestamps.then(|| obus.epoch + micros(time_s)),
            speed_mps: now.speed.map(|speed| (speed.abs() + noise(0.1)).max(0.0).copysign(speed)),
            heading_deg: self.heading.map(|heading| (heading.to_degrees() + noise(1.0)).rem_euclid(360.0)),
            acceleration_mps2: change(|at| at.speed).map(|change| change / obus.step_s as f32 + noise(0.2)),
            yaw_rate_dps: change(|at| at.heading)
                .map(|turn| wrap_angle(turn).to_degrees() / obus.step_s as f32 + noise(0.5)),
            length_m: Some(self.journey.length),
            width_m: Some(self.journey.width),
            ..Status::new(VehicleId::new(obus.format, self.journey.id), latitude_deg, longitude_deg)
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
            let obu = &mut self.each[index];
            let Some(status) = obu.status(&self.obus) else { continue };
            self.due.push(Reverse((micros(obu.next_s(&self.obus)), index)));
            let delay = micros(self.obus.link.delay.draw_s(&mut obu.delays));
            obu.lost_last = self.obus.link.loses(obu.lost_last, &mut obu.losses);
            self.sent += 1;
            if obu.lost_last {
                self.lost += 1;
            } else {
                self.in_flight.insert((sent + delay, index, obu.sequence), status);
            }
        }
        self.in_flight.pop_first().map(|((arrives, ..), status)| (self.obus.epoch + arrives, status))
    }
}
