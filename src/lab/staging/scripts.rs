//! Encounters that shifting in time cannot make: a stopped car in the lane, a wrong-way driver, a driver who
//! does not slow where everybody does. Each is played on the lines of a trace's own vehicles, and each has
//! a harmless twin that differs only in what matters.

use std::f32::consts::PI;

use super::course::Course;
use super::crash::Crash;
use super::drive::{Drive, TICK_S};
use super::shifting::passes_clear;
use crate::types::Rng;

/// An encounter goes on for this many ticks after the two meet.
const AFTERMATH: usize = 45;
const CRASH_SHARE: f64 = 0.4;
/// A road that is faster than this has lanes to overtake in, and nothing that crosses.
const FAST_ROAD_MPS: f32 = 22.0;
/// Keeps the second vehicle's id apart from every id of the trace.
const STAND_IN: u64 = 1 << 62;

/// Where an encounter is played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    /// On the two vehicles' own lines, where they lie.
    KnownSite,
    /// On their own lines, moved to cross anywhere.
    NewSite,
    /// On straight lines and even bends.
    OpenRoad,
}

pub enum Outcome {
    Crash(Crash),
    Harmless([Drive; 2]),
}

impl Outcome {
    pub fn drives(&self) -> &[Drive; 2] {
        match self {
            Self::Crash(Crash { drives, .. }) | Self::Harmless(drives) => drives,
        }
    }

    pub fn drives_mut(&mut self) -> &mut [Drive; 2] {
        match self {
            Self::Crash(Crash { drives, .. }) | Self::Harmless(drives) => drives,
        }
    }

    /// While either vehicle is on the road.
    pub fn ticks(&self) -> std::ops::Range<i64> {
        let [a, b] = self.drives();
        a.start.min(b.start)..a.end().max(b.end())
    }

    pub fn later(&self, ticks: i64) -> Self {
        match self {
            Self::Crash(crash) => Self::Crash(crash.later(ticks)),
            Self::Harmless(drives) => Self::Harmless(drives.each_ref().map(|drive| drive.later(ticks))),
        }
    }
}

/// One encounter, made from two vehicles of a trace. Nothing if it came out as neither a crash nor harmless.
pub fn improvise(vehicles: [&Drive; 2], setting: Setting, rng: &mut Rng) -> Option<Outcome> {
    let stand_in = Drive { id: vehicles[1].id ^ STAND_IN, ..vehicles[1].clone() };
    let [mut course, mut other] = [Course::of(vehicles[0])?, Course::of(vehicles[1])?];
    let mut meet_m = course.length_m() * rng.between(0.3, 0.95) as f32;
    if setting == Setting::OpenRoad {
        let mut curvature =
            || if rng.chance(0.6) { 0.0 } else { (rng.sign() / rng.scale_between(80.0, 3000.0)) as f32 };
        [course, other] = [course.smoothed(curvature()), other.smoothed(curvature())];
        meet_m = course.length_m() * 0.6;
    }
    let (meet, is_crash) = (45 + rng.below(80), rng.chance(CRASH_SHARE));
    let mut stage =
        Stage { vehicles: [vehicles[0], &stand_in], course, other, meet_m, meet, is_crash, setting, rng };

    let is_fast_road = vehicles[0].top_speed() > FAST_ROAD_MPS;
    // How far the timing of a harmless one must be from a crash, in ticks.
    let pick = stage.rng.below(if setting == Setting::KnownSite { 30 } else { 16 });
    let (drives, leeway) = match pick {
        0..=2 => (stage.slow_ahead()?, 0),
        3..=4 => (stage.oncoming()?, 0),
        5 => (stage.braking_ahead()?, 0),
        6 | 12 | 14 if !is_crash => (stage.joining_a_queue()?, 0),
        7..=8 if !is_crash => (stage.giving_way()?, 10),
        9..=10 if setting == Setting::OpenRoad => (stage.changing_lane()?, 0),
        16..=23 if is_fast_road => (stage.changing_lane()?, 0),
        11 if !is_crash => (stage.catching_up()?, 0),
        24..=29 if is_fast_road && !is_crash => (stage.catching_up()?, 0),
        15 | 24..=29 => (stage.pulling_out()?, 3),
        _ => (stage.crossing()?, 10),
    };
    if is_crash {
        Crash::of(drives).map(Outcome::Crash)
    } else {
        passes_clear(&drives, leeway).then_some(Outcome::Harmless(drives))
    }
}

struct Stage<'a> {
    vehicles: [&'a Drive; 2],
    setting: Setting,
    /// The first vehicle's and the second's, and how far along the first the two meet.
    course: Course,
    other: Course,
    meet_m: f32,
    /// The tick at which they do.
    meet: usize,
    is_crash: bool,
    rng: &'a mut Rng,
}

impl Stage<'_> {
    fn between(&mut self, low: f64, high: f64) -> f32 {
        self.rng.between(low, high) as f32
    }

    /// About the top speed that this vehicle had in the trace, or somewhat more.
    fn cruise(&mut self, side: usize) -> f32 {
        let top = self.vehicles[side].top_speed();
        (top * self.between(0.6, 1.1) + self.between(0.0, 7.0)).max(3.0)
    }

    /// A speed for each tick. Half of all drivers let it swing a little.
    fn steady(&mut self, speed: f32) -> Vec<f32> {
        let swing = self.between(-0.5, 0.5).max(0.0) * (speed / 8.0).min(1.0);
        let (rate, phase) = (self.between(0.03, 0.12), self.between(0.0, 6.3));
        (0..self.meet + AFTERMATH).map(|tick| speed + swing * (rate * tick as f32 + phase).sin()).collect()
    }

    /// The same, but braking from a tick on, until it stands.
    fn braking(&mut self, speed: f32, from: f32, deceleration: f32) -> Vec<f32> {
        let mut speeds = self.steady(speed);
        for (tick, speed) in speeds.iter_mut().enumerate() {
            *speed = (*speed - deceleration * (tick as f32 - from).max(0.0) * TICK_S as f32).max(0.0);
        }
        speeds
    }

    /// Brakes in comfort, so as to stand from about the meeting on.
    fn stopping(&mut self, speed: f32) -> Vec<f32> {
        let deceleration = self.between(1.4, 3.9);
        let stands = self.meet as f32 + self.between(-5.0, 25.0);
        self.braking(speed, stands - speed / deceleration / TICK_S as f32, deceleration)
    }

    /// In the first vehicle's lane for a crash, and else in the next.
    fn lane(&mut self) -> Course {
        let wider_m = (self.vehicles[0].half.x + self.vehicles[1].half.x - 1.8).max(0.0) / 2.0;
        let sideways_m =
            if self.is_crash { self.between(0.0, 0.8) } else { self.between(3.0, 4.0) + wider_m };
        self.course.beside(sideways_m * self.rng.sign() as f32)
    }

    fn first(&self, speeds: &[f32]) -> Option<Drive> {
        self.course.driven(self.vehicles[0], speeds, self.meet_m, self.meet)
    }

    /// On its own course, at the place of the meeting when the first vehicle is.
    fn second(&self, course: &Course, speeds: &[f32]) -> Option<Drive> {
        course.driven(self.vehicles[1], speeds, course.nearest_m(self.course.at(self.meet_m).0), self.meet)
    }

    fn half_lengths_m(&self) -> f32 {
        self.vehicles[0].half.y + self.vehicles[1].half.y
    }

    fn slow_ahead(&mut self) -> Option<[Drive; 2]> {
        let speed = self.cruise(0);
        let slower = if self.rng.chance(0.4) {
            0.0
        } else {
            (speed - self.between(4.0, 19.0)).max(self.between(1.0, 6.0))
        };
        let (lane, speeds, slow) = (self.lane(), self.steady(speed), self.steady(slower));
        Some([self.first(&speeds)?, self.second(&lane, &slow)?])
    }

    fn oncoming(&mut self) -> Option<[Drive; 2]> {
        let [own, other] = [0, 1].map(|side| self.cruise(side));
        let (lane, own, other) = (self.lane().reversed(), self.steady(own), self.steady(other));
        Some([self.first(&own)?, self.second(&lane, &other)?])
    }

    /// The follower drives on; or it follows suit; or it is in the next lane.
    fn braking_ahead(&mut self) -> Option<[Drive; 2]> {
        let speed = self.cruise(0);
        let from = self.meet - 25;
        let follows_suit = !self.is_crash && self.rng.chance(0.5);
        let deceleration = if follows_suit { self.between(1.0, 3.0) } else { self.between(2.0, 7.0) };
        let leader = self.braking(speed, from as f32, deceleration);

        let (lane, follower) = if follows_suit {
            let reacts = from as f32 + self.between(5.0, 12.0);
            (self.course.clone(), self.braking(speed, reacts, deceleration))
        } else {
            (self.lane(), self.steady(speed))
        };
        let leader_m = self.meet_m - 2.5 * speed;
        let gap_m = self.half_lengths_m() + speed * self.between(0.9, 2.8);
        let follower = self.course.driven(self.vehicles[0], &follower, leader_m - gap_m, from)?;
        Some([follower, lane.driven(self.vehicles[1], &leader, leader_m, from)?])
    }

    /// The faster one moves into a slower one's lane; or it leaves that lane late, to overtake.
    fn changing_lane(&mut self) -> Option<[Drive; 2]> {
        let speed = self.cruise(0).max(8.0);
        let slower = (speed - self.between(4.0, 15.0)).max(2.0);
        let (speeds, slow) = (self.steady(speed), self.steady(slower));

        let sideways_m = self.between(3.2, 4.0) * self.rng.sign() as f32;
        let takes_s = self.between(3.0, if speed > FAST_ROAD_MPS { 9.0 } else { 6.0 });
        let done_s = if self.is_crash { self.between(-1.0, 3.0) } else { self.between(0.0, 2.0) };
        let done_m = self.meet_m - speed * (done_s + self.half_lengths_m() / (speed - slower));
        let course = self.course.veering(sideways_m, done_m - speed * takes_s..done_m);

        let lane = self.course.beside(if self.is_crash { sideways_m } else { 0.0 });
        Some([course.driven(self.vehicles[0], &speeds, self.meet_m, self.meet)?, self.second(&lane, &slow)?])
    }

    /// The faster one slows down late, and follows closely.
    fn catching_up(&mut self) -> Option<[Drive; 2]> {
        let speed = self.cruise(0).max(8.0);
        let slower = (speed - self.between(4.0, 12.0)).max(2.0);
        let deceleration = self.between(0.8, 2.2);
        let from = self.meet as f32 - (speed - slower) / deceleration / TICK_S as f32;
        let speeds: Vec<f32> =
            self.braking(speed, from, deceleration).iter().map(|speed| speed.max(slower)).collect();

        let behind_m = self.half_lengths_m() + 3.0 + slower * self.between(0.3, 0.9);
        let follower = self.course.driven(self.vehicles[0], &speeds, self.meet_m - behind_m, self.meet)?;
        Some([follower, self.second(&self.course, &vec![slower; speeds.len()])?])
    }

    fn joining_a_queue(&mut self) -> Option<[Drive; 2]> {
        let speed = self.cruise(0);
        let (speeds, waiting) = (self.stopping(speed), self.steady(0.0));
        let stops_m = self.meet_m - self.half_lengths_m() - self.between(1.5, 6.0);
        let joiner = self.course.driven(self.vehicles[0], &speeds, stops_m, speeds.len() - 1)?;
        Some([joiner, self.second(&self.course, &waiting)?])
    }

    /// The second vehicle's course, across the first's, and how far along it they cross.
    fn across(&mut self) -> Option<(Course, f32)> {
        if self.setting == Setting::KnownSite {
            let (meet_m, crosses_m) = self.course.meeting(&self.other, self.rng)?;
            self.meet_m = meet_m;
            return Some((self.other.clone(), crosses_m));
        }

        let (place, heading) = self.course.at(self.meet_m);
        let crosses_m = self.other.length_m() * self.between(0.4, 0.95);
        let angle = self.between(0.07, 0.85) * PI * self.rng.sign() as f32;
        Some((self.other.placed(crosses_m, place, heading + angle), crosses_m))
    }

    fn crossing(&mut self) -> Option<[Drive; 2]> {
        let (course, crosses_m) = self.across()?;
        let [own, other] = [0, 1].map(|side| self.cruise(side));
        let other = if self.rng.chance(0.25) { self.between(2.5, 6.0) } else { other };
        let apart_s = if self.is_crash { self.between(0.0, 0.3) } else { self.between(1.5, 3.5) };
        let ahead_m = other * apart_s * self.rng.sign() as f32;

        let (own, other) = (self.steady(own), self.steady(other));
        Some([self.first(&own)?, course.driven(self.vehicles[1], &other, crosses_m + ahead_m, self.meet)?])
    }

    /// The second waits at its line, or only rolls up to it, and then pulls out: into the first, or just behind it.
    fn pulling_out(&mut self) -> Option<[Drive; 2]> {
        let (course, crosses_m) = self.across()?;
        let own = self.cruise(0);
        let slowest = if self.rng.chance(0.45) { 0.0 } else { self.between(0.5, 3.5) };
        let (braking, speeding, line_m) =
            (self.between(1.0, 3.0), self.between(0.7, 2.2), self.between(5.0, 14.0));
        let takes_s = ((slowest * slowest + 2.0 * speeding * line_m).sqrt() - slowest) / speeding;

        let clears_s =
            (self.half_lengths_m() + 1.0) / own + self.vehicles[1].half.y / (slowest + speeding * takes_s);
        let behind_s =
            if self.is_crash { self.between(-0.4, 0.5) } else { clears_s + self.between(0.1, 1.8) };
        let arrives = self.meet + (behind_s / TICK_S as f32 + 4.0) as usize - 4;
        let (waits_s, approach) =
            (if slowest == 0.0 { self.between(0.0, 6.0) } else { 0.0 }, self.between(6.0, 13.0));
        let speed = |tick: usize| {
            let since_s = (tick as f32 - arrives as f32) * TICK_S as f32 + takes_s;
            (slowest + (speeding * since_s).max(braking * (-since_s - waits_s)).max(0.0)).min(approach)
        };
        let (other, own): (Vec<f32>, _) = ((0..self.meet + AFTERMATH).map(speed).collect(), self.steady(own));
        Some([self.first(&own)?, course.driven(self.vehicles[1], &other, crosses_m, arrives)?])
    }

    fn giving_way(&mut self) -> Option<[Drive; 2]> {
        let (course, crosses_m) = self.across()?;
        let [own, other] = [0, 1].map(|side| self.cruise(side));
        let (own, other) = (self.steady(own), self.stopping(other));
        let stops_m = crosses_m - self.vehicles[1].half.y - self.between(2.5, 8.0);
        Some([self.first(&own)?, course.driven(self.vehicles[1], &other, stops_m, other.len() - 1)?])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::trace::{Trace, Window};

    #[test]
    fn both_outcomes_come_often_and_nearly_every_crash_can_be_prevented() {
        let trace = Trace::bundled(Window::default()).unwrap();
        let drives: Vec<Drive> = trace.journeys.iter().filter_map(Drive::new).collect();
        let (mut rng, mut deadlines, mut harmless) = (Rng::new(1), Vec::new(), 0);
        for _ in 0..400 {
            let vehicles = [(); 2].map(|()| &drives[rng.below(drives.len())]);
            match improvise(vehicles, Setting::NewSite, &mut rng) {
                Some(Outcome::Crash(crash)) => deadlines.push(crash.deadline()),
                Some(Outcome::Harmless([a, b])) => harmless += usize::from(a.contact(&b).is_none()),
                None => {}
            }
        }
        assert!(deadlines.len() > 60 && harmless > 90, "{} {harmless}", deadlines.len());
        assert!(deadlines.iter().flatten().count() * 10 > deadlines.len() * 9);
    }
}
