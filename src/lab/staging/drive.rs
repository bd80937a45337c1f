//! A vehicle's true motion on a grid of tenths of a second, which can be moved in time or braked.

use crate::lab::simulation::obu::first_id;
use crate::lab::trace::{Journey, Sample, Trace};
use crate::types::{RoadUser, Vec2, wrap_angle};

pub const TICK_S: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct State {
    pub place: Vec2,
    pub heading: f32,
    pub speed: f32,
}

impl State {
    pub fn velocity(&self) -> Vec2 {
        Vec2::from_heading(self.heading) * self.speed
    }
}

#[derive(Clone, Debug)]
pub struct Drive {
    pub id: u64,
    pub road_user: RoadUser,
    pub has_radio: bool,
    /// Half the width (`x`) and half the length (`y`).
    pub half: Vec2,
    /// The tick of the first state.
    pub start: i64,
    pub states: Vec<State>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    pub tick: i64,
    pub closing_mps: f32,
}

/// A trace's vehicles and people, each in order of their start.
pub struct Traffic {
    pub vehicles: Vec<Drive>,
    pub people: Vec<Drive>,
}

impl Traffic {
    pub fn of(trace: &Trace) -> Self {
        let [vehicles, people] =
            [&trace.journeys, &trace.people].map(|all| all.iter().filter_map(Drive::new).collect());
        Self { vehicles, people }
    }
}

impl Drive {
    /// Whether a trace is fine enough for its vehicles to be staged.
    pub fn suits(trace: &Trace) -> bool {
        trace.step_s <= TICK_S * 1.01
    }

    /// Nothing for a vehicle that is seen for less than a second.
    pub fn new(journey: &Journey) -> Option<Self> {
        let start = (journey.start_s() / TICK_S - 1e-3).ceil() as i64;
        let time_s = |tick: i64| (tick as f64 * TICK_S).max(journey.start_s());
        let sensed: Vec<Sample> = (start..).map_while(|tick| journey.sensed(time_s(tick), TICK_S)).collect();
        let mut heading = sensed.iter().find_map(|sample| sample.heading).unwrap_or(0.0);
        let first_speed = sensed.iter().find_map(|sample| sample.speed)?;
        let state = |sample: &Sample| {
            heading = sample.heading.unwrap_or(heading);
            State { place: sample.place, heading, speed: sample.speed.unwrap_or(first_speed) }
        };
        let states: Vec<State> = sensed.iter().map(state).collect();
        (states.len() >= 10).then_some(Self {
            id: first_id(journey.id),
            road_user: journey.road_user,
            has_radio: journey.has_radio,
            half: Vec2::new(journey.width, journey.length) * 0.5,
            start,
            states,
        })
    }

    /// One past its last tick.
    pub fn end(&self) -> i64 {
        self.start + self.states.len() as i64
    }

    pub fn top_speed(&self) -> f32 {
        self.states.iter().map(|state| state.speed).fold(0.0, f32::max)
    }

    pub fn later(&self, ticks: i64) -> Self {
        Self { start: self.start + ticks, ..self.clone() }
    }

    /// Only what falls within these ticks, of which it must have some.
    pub fn during(&self, ticks: std::ops::Range<i64>) -> Self {
        let [first, last] =
            [ticks.start, ticks.end].map(|tick| (tick.clamp(self.start, self.end()) - self.start) as usize);
        Self { start: self.start + first as i64, states: self.states[first..last].into(), ..*self }
    }

    pub fn journey(&self) -> Journey {
        self.journey_until(self.end())
    }

    /// With an outline that is larger by this much on every side.
    pub fn widened(&self, metres: f32) -> Self {
        Self { half: self.half + Vec2::new(metres, metres), ..self.clone() }
    }

    /// The journey up to and including this tick.
    pub fn journey_until(&self, last: i64) -> Journey {
        let sample = |(tick, state): (i64, &State)| Sample {
            time_s: tick as f64 * TICK_S,
            place: state.place,
            speed: Some(state.speed),
            heading: Some(state.heading),
        };
        let samples = (self.start..=last.max(self.start)).zip(&self.states).map(sample).collect();
        Journey {
            id: self.id,
            road_user: self.road_user,
            has_radio: self.has_radio,
            length: 2.0 * self.half.y,
            width: 2.0 * self.half.x,
            samples,
        }
    }

    /// The same path, with the driver braking from this tick on.
    pub fn braking(&self, from: i64, deceleration: f32) -> Self {
        let mut braked = self.clone();
        let first = (from - self.start).max(0) as usize;
        let Some(at_first) = self.states.get(first) else { return braked };
        // Where along the recorded states the braked vehicle is, and how far it has yet to go this tick.
        let (mut index, mut beyond) = (first, 0.0);
        for (ticks, state) in braked.states[first..].iter_mut().enumerate().skip(1) {
            let speed = (at_first.speed.abs() - deceleration * ticks as f32 * TICK_S as f32)
                .clamp(0.0, state.speed.abs());
            beyond += speed * TICK_S as f32;
            let leg = |index: usize| {
                self.states.get(index + 1).map(|next| (next.place - self.states[index].place).length())
            };
            while let Some(length) = leg(index).filter(|&length| length <= beyond && index < first + ticks) {
                (index, beyond) = (index + 1, beyond - length);
            }
            let (here, next) = (self.states[index], self.states[(index + 1).min(first + ticks)]);
            let share = (beyond / leg(index).unwrap_or(1.0).max(1e-6)).min(1.0);
            let heading = here.heading + wrap_angle(next.heading - here.heading) * share;
            *state = State { place: here.place.lerp(next.place, share), heading, speed };
        }
        braked
    }

    pub fn comes_within(&self, metres: f32, other: &Self) -> bool {
        let place = |drive: &Self, tick: i64| drive.states[(tick - drive.start) as usize].place;
        (self.start.max(other.start)..self.end().min(other.end()))
            .any(|tick| (place(self, tick) - place(other, tick)).length() < metres)
    }

    /// When the two outlines first overlap.
    pub fn contact(&self, other: &Self) -> Option<Contact> {
        let reach = self.half.length() + other.half.length();
        (self.start.max(other.start)..self.end().min(other.end())).find_map(|tick| {
            let [a, b] = [self, other].map(|drive| drive.states[(tick - drive.start) as usize]);
            let touching = (a.place - b.place).length() < reach
                && !clear_of(a, self.half, b, other.half)
                && !clear_of(b, other.half, a, self.half);
            touching.then(|| Contact { tick, closing_mps: (a.velocity() - b.velocity()).length() })
        })
    }
}

/// Whether all four corners of the second outline lie beyond one side of the first.
fn clear_of(first: State, half: Vec2, second: State, other_half: Vec2) -> bool {
    let (ahead, other_ahead) = (Vec2::from_heading(first.heading), Vec2::from_heading(second.heading));
    let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(x, y)| {
        (second.place + Vec2::new(other_half.x * x, other_half.y * y).turned(other_ahead) - first.place)
            .seen_facing(ahead)
    });
    let beyond = |sign: f32| {
        corners.iter().all(|at| at.x * sign >= half.x) || corners.iter().all(|at| at.y * sign >= half.y)
    };
    beyond(1.0) || beyond(-1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At 10 m/s, through the origin at tick 50.
    fn through_origin(heading: f32) -> Drive {
        let state =
            |tick| State { place: Vec2::from_heading(heading) * (tick - 50) as f32, heading, speed: 10.0 };
        Drive {
            id: 1,
            road_user: RoadUser::Car,
            has_radio: true,
            half: Vec2::new(0.9, 2.25),
            start: 0,
            states: (0..100).map(state).collect(),
        }
    }

    #[test]
    fn braking_a_stopping_distance_before_the_crossing_avoids_the_crash() {
        let (a, b) = (through_origin(0.0), through_origin(std::f32::consts::FRAC_PI_2));
        let contact = a.contact(&b).unwrap();
        assert!(contact.tick == 47 && (contact.closing_mps - 14.14).abs() < 0.01);
        assert_eq!(a.braking(36, 5.0).contact(&b), None);
        assert!(a.braking(40, 5.0).contact(&b).is_some());
        assert_eq!(a.later(10).contact(&b), None);
    }
}
