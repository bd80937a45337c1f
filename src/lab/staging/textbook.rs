//! The crashes of an acceptance test, each with its harmless twin: straight roads, steady speeds, and nobody who reacts.

use std::f32::consts::PI;

use super::crash::Crash;
use super::drive::{Drive, State, TICK_S};
use super::scripts::Outcome;
use super::shifting::passes_clear;
use crate::types::{Rng, RoadUser, Vec2};

/// An encounter goes on for this many ticks after the two meet.
const AFTERMATH: usize = 60;
/// Lawful vehicles come this many ticks apart, and are on the road for this many.
const LAWFUL_APART: i64 = 60;
const LAWFUL_TICKS: usize = 200;
const CAR: Vec2 = Vec2::new(0.9, 2.25);

#[derive(Clone, Copy, Debug, PartialEq, strum::VariantArray)]
pub enum Case {
    StoppedLead,
    SlowLead,
    BrakingLead,
    HeadOn,
    Crossing,
    /// A tram or a road train crosses.
    LongVehicle,
    /// A lorry stands across the lane.
    Blocked,
    Person,
}

impl Case {
    /// The greatest stated error at which readings that show this crash still mean it.
    pub fn max_error_m(self) -> f64 {
        match self {
            Self::HeadOn => 1.2,
            Self::Crossing => 3.3,
            Self::Person => 2.3,
            _ => 1.7,
        }
    }
}

/// Two straight roads that cross, with one lane each way.
pub struct Crossroads {
    centre: Vec2,
    headings: [f32; 2],
    /// From a lane to the oncoming one, which is on its left or on its right.
    oncoming_m: f32,
    /// Whether the node has seen its traffic, and so knows that there is no second lane.
    pub is_known: bool,
}

/// Where one road user goes: through a place at the meeting.
#[derive(Clone, Copy)]
struct Line {
    through: Vec2,
    heading: f32,
}

impl Line {
    fn moved(self, right_m: f32, ahead_m: f32) -> Self {
        Self {
            through: self.through + Vec2::new(right_m, ahead_m).turned(Vec2::from_heading(self.heading)),
            ..self
        }
    }

    /// With a speed for each tick.
    fn driven(self, id: u64, half: Vec2, meet: usize, speed: impl Fn(f32) -> f32) -> Drive {
        let (ahead, mut place) = (Vec2::from_heading(self.heading), Vec2::default());
        let state = |tick: usize| {
            let time_s = (tick as f32 - meet as f32) * TICK_S as f32;
            place += ahead * (speed(time_s - TICK_S as f32 / 2.0) * TICK_S as f32);
            State { place, heading: self.heading, speed: speed(time_s) }
        };
        let mut states: Vec<State> = (0..meet + AFTERMATH).map(state).collect();
        let shift = self.through - states[meet].place;
        states.iter_mut().for_each(|state| state.place += shift);
        Drive { id, road_user: RoadUser::Unknown, has_radio: true, half, start: 0, states }
    }
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f32 {
    rng.between(low, high) as f32
}

impl Crossroads {
    pub fn draw(rng: &mut Rng) -> Self {
        let heading = between(rng, 0.0, 6.3);
        Self {
            centre: Vec2::new(between(rng, -90.0, 90.0), between(rng, -90.0, 90.0)),
            headings: [heading, heading + between(rng, 0.33, 0.67) * PI],
            oncoming_m: between(rng, 3.2, 3.9) * rng.sign() as f32,
            is_known: false,
        }
    }

    fn lane(&self, number: usize) -> Line {
        let line = Line { through: self.centre, heading: self.headings[number % 2] };
        if number % 4 < 2 { line } else { self.oncoming(line) }
    }

    fn oncoming(&self, line: Line) -> Line {
        Line { heading: line.heading + PI, ..line.moved(self.oncoming_m, 0.0) }
    }

    /// At many speeds. Mostly it is in every lane, but a node may have seen only one road, or one direction.
    pub fn lawful_traffic(&self, count: usize, rng: &mut Rng) -> Vec<Drive> {
        let (slowest, fastest) = (rng.between(6.0, 12.0), rng.between(15.0, 28.0));
        let lanes_apart = [1, 1, 1, 2, 4][rng.below(5)];
        let vehicle = |number: usize| {
            let speed = between(rng, slowest, fastest);
            let drive = self.lane(number * lanes_apart).driven(
                100 + number as u64,
                CAR,
                LAWFUL_TICKS - AFTERMATH,
                |_| speed,
            );
            drive.later(number as i64 * LAWFUL_APART)
        };
        (0..count).map(vehicle).collect()
    }

    /// Nothing if it came out as neither a crash nor harmless.
    pub fn encounter(&self, case: Case, is_crash: bool, rng: &mut Rng) -> Option<Outcome> {
        let (meet, number) = (50 + rng.below(80), rng.below(4));
        let (own, across) = (self.lane(number), self.lane(number + 1));
        let across = across.moved(0.0, to_crossing_m(across, own));
        let own = Line { through: across.through, ..own };
        let speed =
            between(rng, 7.0, if matches!(case, Case::StoppedLead | Case::SlowLead) { 33.0 } else { 24.0 });
        let driver = own.driven(1, CAR, meet, |_| speed);

        let beside_m =
            if is_crash { between(rng, 0.0, 0.5) } else { between(rng, 3.1, 3.9) } * rng.sign() as f32;
        let (lead, late_s) = (
            own.moved(beside_m, 0.0),
            if is_crash { 0.0 } else { between(rng, 2.2, 4.0) * rng.sign() as f32 },
        );
        let needs_a_second_lane = matches!(case, Case::StoppedLead | Case::SlowLead | Case::BrakingLead);
        let other_speed = between(rng, 6.0, 17.0);
        let other = match case {
            _ if needs_a_second_lane && self.is_known && !is_crash => return None,
            Case::StoppedLead => lead.driven(2, CAR, meet, |_| 0.0),
            Case::SlowLead => lead.driven(2, CAR, meet, |_| (speed - other_speed).max(2.0)),
            Case::BrakingLead => {
                let (deceleration, braked_s) = (between(rng, 2.5, 6.0), between(rng, 3.2, 5.5));
                lead.driven(2, CAR, meet, |time_s| {
                    (speed - deceleration * (time_s + braked_s)).clamp(0.0, speed)
                })
            }
            Case::HeadOn if is_crash => {
                Line { heading: own.heading + PI, ..lead }.driven(2, CAR, meet, |_| other_speed)
            }
            Case::HeadOn => self.oncoming(own).driven(2, CAR, meet, |_| other_speed),
            Case::Crossing => {
                across
                    .moved(0.0, between(rng, -1.5, 1.5) - late_s * other_speed)
                    .driven(2, CAR, meet, |_| other_speed)
            }
            Case::LongVehicle => {
                let half = Vec2::new(1.25, rng.scale_between(6.0, 48.0) as f32);
                let ahead_m = if is_crash {
                    between(rng, -1.0, 1.0) * half.y
                } else {
                    late_s.signum() * half.y + late_s * other_speed
                };
                across.moved(0.0, ahead_m).driven(2, half, meet, |_| other_speed)
            }
            Case::Blocked => {
                let half = Vec2::new(1.25, between(rng, 6.0, 10.0));
                let beside_m =
                    half.y + if is_crash { between(rng, -4.0, -0.5) } else { between(rng, 2.8, 5.0) };
                across.moved(0.0, beside_m * rng.sign() as f32).driven(2, half, meet, |_| 0.0)
            }
            Case::Person => person(across, late_s, meet, rng),
        };

        let drives = [driver, other];
        match is_crash {
            true => Crash::of(drives).filter(|crash| crash.deadline().is_some()).map(Outcome::Crash),
            false => passes_clear(&drives, 6).then_some(Outcome::Harmless(drives)),
        }
    }
}

/// How far along one line it meets the other.
fn to_crossing_m(line: Line, other: Line) -> f32 {
    let square = Vec2::from_heading(other.heading).right();
    (other.through - line.through).dot(square) / Vec2::from_heading(line.heading).dot(square)
}

/// A harmless one crosses `late_s` apart, or halts at the kerb.
fn person(across: Line, late_s: f32, meet: usize, rng: &mut Rng) -> Drive {
    let road_user = if rng.chance(0.4) { RoadUser::Bicycle } else { RoadUser::Pedestrian };
    let speed = if road_user == RoadUser::Bicycle { between(rng, 3.0, 6.5) } else { between(rng, 1.0, 1.9) };
    let half = road_user.usual_size() * 0.5;
    let drive = if late_s != 0.0 && road_user == RoadUser::Pedestrian && rng.chance(0.6) {
        let (deceleration, stands_s) = (between(rng, 0.7, 1.3), between(rng, 2.0, 4.0));
        across
            .moved(0.0, -between(rng, 3.0, 5.0))
            .driven(2, half, meet, |time_s| (deceleration * (-stands_s - time_s)).clamp(0.0, speed))
    } else {
        across.moved(0.0, between(rng, -0.5, 0.5) - late_s * speed).driven(2, half, meet, |_| speed)
    };
    Drive { road_user, ..drive }
}
