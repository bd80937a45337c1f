//! The line that a vehicle took, without its timing, so that it can be driven again at another pace.

use std::f32::consts::PI;
use std::ops::Range;

use super::drive::{Drive, State, TICK_S};
use crate::types::{Rng, Vec2, wrap_angle};

/// Nobody corners harder of their own free will.
const MAX_SIDEWAYS_MPS2: f32 = 4.0;
/// A vehicle's points are kept this far apart, which leaves out the jitter of a wait.
const SPACING_M: f32 = 0.5;
const OPEN_ROAD_M: usize = 500;

#[derive(Clone, Copy, Debug)]
struct Point {
    /// Along the course.
    distance_m: f32,
    place: Vec2,
    heading: f32,
}

/// Beyond its ends it goes straight on.
#[derive(Clone, Debug)]
pub struct Course {
    /// At least two.
    points: Vec<Point>,
}

impl Course {
    /// Nothing for a vehicle that hardly moved.
    pub fn of(drive: &Drive) -> Option<Self> {
        let first = drive.states.first()?;
        let mut points = vec![Point { distance_m: 0.0, place: first.place, heading: first.heading }];
        for state in &drive.states {
            let last = points[points.len() - 1];
            let onward_m = (state.place - last.place).dot(Vec2::from_heading(state.heading));
            if onward_m >= SPACING_M {
                let distance_m = last.distance_m + (state.place - last.place).length();
                points.push(Point { distance_m, place: state.place, heading: state.heading });
            }
        }
        let course = Self { points };
        (course.length_m() > 25.0).then_some(course)
    }

    /// From the same start, but of one curvature throughout, as an open road is.
    pub fn smoothed(&self, curvature: f32) -> Self {
        let (mut place, mut heading) = self.at(0.0);
        Self::through((0..OPEN_ROAD_M).map(|_| {
            place += Vec2::from_heading(heading + curvature / 2.0);
            heading += curvature;
            (place, heading)
        }))
    }

    /// How far along each of the two courses they cross or join, at one such place.
    pub fn meeting(&self, other: &Self, rng: &mut Rng) -> Option<(f32, f32)> {
        let (mut found, mut count) = (None, 0.0);
        for own in self.points.iter().step_by(3) {
            let meets = |theirs: &&Point| {
                (own.place - theirs.place).length() < 2.0 && (own.heading - theirs.heading).cos() < 0.95
            };
            if let Some(theirs) = other.points.iter().step_by(2).find(meets) {
                count += 1.0;
                if rng.chance(1.0 / count) {
                    found = Some((own.distance_m, theirs.distance_m));
                }
            }
        }
        found
    }

    pub fn length_m(&self) -> f32 {
        self.points[self.points.len() - 1].distance_m
    }

    /// The place and the heading after this distance.
    pub fn at(&self, distance_m: f32) -> (Vec2, f32) {
        let within_m = distance_m.clamp(0.0, self.length_m());
        let next =
            self.points.partition_point(|point| point.distance_m < within_m).clamp(1, self.points.len() - 1);
        let (a, b) = (self.points[next - 1], self.points[next]);

        let share = (within_m - a.distance_m) / (b.distance_m - a.distance_m).max(1e-3);
        let heading = a.heading + wrap_angle(b.heading - a.heading) * share;
        (a.place.lerp(b.place, share) + Vec2::from_heading(heading) * (distance_m - within_m), heading)
    }

    /// The distance after which it comes nearest to a place.
    pub fn nearest_m(&self, place: Vec2) -> f32 {
        let away = |point: &&Point| (point.place - place).length();
        self.points.iter().min_by(|a, b| away(a).total_cmp(&away(b))).map_or(0.0, |point| point.distance_m)
    }

    /// Moved to its right.
    pub fn beside(&self, metres: f32) -> Self {
        let moved =
            |point: &Point| (point.place + Vec2::from_heading(point.heading).right() * metres, point.heading);
        Self::through(self.points.iter().map(moved))
    }

    /// Moves over to its right, smoothly, along this stretch.
    pub fn veering(&self, metres: f32, stretch_m: Range<f32>) -> Self {
        let length_m = stretch_m.end - stretch_m.start;
        Self::through(self.points.iter().map(|point| {
            let angle = PI * ((point.distance_m - stretch_m.start) / length_m).clamp(0.0, 1.0);
            let (sideways_m, slope) =
                (metres * (1.0 - angle.cos()) / 2.0, metres * angle.sin() * PI / (2.0 * length_m));
            (
                point.place + Vec2::from_heading(point.heading).right() * sideways_m,
                point.heading + slope.atan(),
            )
        }))
    }

    pub fn reversed(&self) -> Self {
        Self::through(self.points.iter().rev().map(|point| (point.place, point.heading + PI)))
    }

    /// Turned and moved as a whole, so that after `distance_m` it has this place and heading.
    pub fn placed(&self, distance_m: f32, place: Vec2, heading: f32) -> Self {
        let (pivot, own_heading) = self.at(distance_m);
        let turn = heading - own_heading;
        let moved = |point: &Point| {
            (place + (point.place - pivot).turned(Vec2::from_heading(turn)), point.heading + turn)
        };
        Self::through(self.points.iter().map(moved))
    }

    fn through(poses: impl Iterator<Item = (Vec2, f32)>) -> Self {
        let mut points: Vec<Point> = Vec::new();
        for (place, heading) in poses {
            let distance_m =
                points.last().map_or(0.0, |last| last.distance_m + (place - last.place).length());
            points.push(Point { distance_m, place, heading });
        }
        Self { points }
    }

    /// `vehicle` with a speed for each tick from 0, such that it has come `distance_m` at `tick`.
    /// Nothing if a bend is too tight for that.
    pub fn driven(&self, vehicle: &Drive, speeds: &[f32], distance_m: f32, tick: usize) -> Option<Drive> {
        let mut distances = vec![0.0];
        for pair in speeds.windows(2) {
            distances.push(distances[distances.len() - 1] + pair[0].midpoint(pair[1]) * TICK_S as f32);
        }
        let start_m = distance_m - distances.get(tick)?;
        let state = |(&speed, so_far_m): (&f32, &f32)| {
            let (place, heading) = self.at(start_m + so_far_m);
            State { place, heading, speed }
        };
        let states: Vec<State> = speeds.iter().zip(&distances).map(state).collect();

        let is_gentle = |second: &[State]| {
            let turn = wrap_angle(second[10].heading - second[0].heading).abs();
            turn * second[5].speed < MAX_SIDEWAYS_MPS2
        };
        states.windows(11).all(is_gentle).then_some(Drive {
            road_user: vehicle.road_user,
            has_radio: vehicle.has_radio,
            id: vehicle.id,
            half: vehicle.half,
            start: 0,
            states,
        })
    }
}
