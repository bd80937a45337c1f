//! Scripted pedestrians and cyclists, in the way of a trace's vehicle or just out of it.

use std::f32::consts::{FRAC_PI_2, PI};

use super::crash::Crash;
use super::drive::{Drive, State, TICK_S};
use super::scripts::Outcome;
use super::shifting::passes_clear;
use crate::types::{Rng, RoadUser, Vec2};

const CRASH_SHARE: f64 = 0.35;
const CYCLIST_SHARE: f64 = 0.25;
/// The ticks that are played before the two meet, and after.
const BEFORE: usize = 80;
const AFTER: usize = 40;
/// Nobody walks on a faster road.
const FASTEST_MPS: f32 = 24.0;
/// Keeps a person's id apart from every id of the trace.
const STAND_IN: u64 = 1 << 20;

/// One encounter with this vehicle. Nothing if it came out as neither a crash nor harmless.
pub fn improvise(vehicle: &Drive, rng: &mut Rng) -> Option<Outcome> {
    let is_crash = rng.chance(CRASH_SHARE);
    let meet = vehicle.start + rng.below(vehicle.states.len()) as i64;
    let mut scene = Scene::new(vehicle, meet, rng)?;

    match (scene.rng.below(13), is_crash) {
        (0..=7 | 12, true) => scene.crosses(0.0),
        (8, true) => scene.steps_out(0.0),
        (9..=10, true) => scene.goes_along(0.0),
        (_, true) => scene.stands(0.0),
        (0..=2, false) => scene.crosses(1.3),
        (3..=6, false) => scene.stops_at_the_kerb(),
        (7, false) => scene.steps_out(2.0),
        (8 | 12, false) => scene.goes_along(1.9),
        (9, false) => scene.stands(1.8),
        (_, false) => scene.is_given_way(),
    }
    let drives = scene.drives();
    if is_crash {
        Crash::of(drives).map(Outcome::Crash)
    } else {
        passes_clear(&drives, 6).then_some(Outcome::Harmless(drives))
    }
}

/// A pedestrian who crosses just in front of the vehicle at this tick, if it is there and fast enough.
pub fn jaywalker(vehicle: &Drive, meet: i64, rng: &mut Rng) -> Option<Drive> {
    let mut scene = Scene::new(vehicle, meet, rng)?;
    (scene.road_user, scene.speeds) = (RoadUser::Pedestrian, vec![1.5; BEFORE + AFTER]);
    scene.crosses(0.0);
    Crash::of(scene.drives()).map(|Crash { drives: [_, person], .. }| person)
}

struct Scene<'a> {
    vehicle: Drive,
    /// The vehicle as it is when they meet, and that tick.
    at: State,
    meet: i64,
    road_user: RoadUser,
    /// The person's, for each tick.
    speeds: Vec<f32>,
    heading: f32,
    /// Where the person is at one of its ticks.
    anchor: (usize, Vec2),
    rng: &'a mut Rng,
}

impl<'a> Scene<'a> {
    fn new(vehicle: &Drive, meet: i64, rng: &'a mut Rng) -> Option<Self> {
        let at =
            *vehicle.states.get(usize::try_from(meet - vehicle.start).ok().filter(|&index| index >= 32)?)?;
        let road_user = if rng.chance(CYCLIST_SHARE) { RoadUser::Bicycle } else { RoadUser::Pedestrian };
        let speed =
            if road_user == RoadUser::Bicycle { rng.between(2.5, 7.0) } else { rng.scale_between(0.8, 2.4) };
        (3.0..FASTEST_MPS).contains(&at.speed).then(|| Self {
            vehicle: vehicle.during(meet - BEFORE as i64..meet + AFTER as i64),
            at,
            meet,
            road_user,
            speeds: vec![speed as f32; BEFORE + AFTER],
            heading: at.heading + (FRAC_PI_2 + rng.normal(0.35) as f32) * rng.sign() as f32,
            anchor: (BEFORE, at.place),
            rng,
        })
    }

    fn between(&mut self, low: f64, high: f64) -> f32 {
        self.rng.between(low, high) as f32
    }

    /// On the vehicle's line if `least` is 0, and else from that far beside it.
    fn beside(&mut self, least: f32) -> f32 {
        let metres = if least == 0.0 {
            self.between(0.0, 0.9)
        } else {
            least + self.vehicle.half.x - 0.9 + self.between(0.0, 2.5)
        };
        metres * self.rng.sign() as f32
    }

    /// At least this long before the vehicle, or after it.
    fn crosses(&mut self, least_s: f32) {
        let apart_s = least_s + self.between(0.0, if least_s == 0.0 { 0.5 } else { 2.5 });
        self.anchor.0 = (BEFORE as f32 + apart_s * self.rng.sign() as f32 / TICK_S as f32) as usize;
    }

    fn stops_at_the_kerb(&mut self) {
        let deceleration = self.between(0.5, 1.3) * (self.speeds[0] / 1.4).sqrt();
        let stands = BEFORE as f32 + self.between(-25.0, 10.0);
        for (tick, speed) in self.speeds.iter_mut().enumerate() {
            *speed = speed.min(deceleration * (stands - tick as f32).max(0.0) * TICK_S as f32);
        }
        let short_m = self.beside(1.9).abs();
        self.anchor = (BEFORE + AFTER - 1, self.at.place - Vec2::from_heading(self.heading) * short_m);
    }

    /// It waits at the kerb, and reaches the vehicle's line at least this long after the vehicle.
    fn steps_out(&mut self, least_s: f32) {
        self.anchor.0 = BEFORE + ((least_s + self.between(0.0, 0.6)) / TICK_S as f32) as usize;
        let starts = self.anchor.0 as f32 - self.between(22.0, 45.0);
        for (tick, speed) in self.speeds.iter_mut().enumerate() {
            *speed = speed.min(1.3 * (tick as f32 - starts).max(0.0) * TICK_S as f32);
        }
    }

    fn goes_along(&mut self, least_m: f32) {
        self.heading = self.at.heading + if self.rng.chance(0.5) { PI } else { 0.0 };
        let beside_m = self.beside(least_m);
        self.anchor.1 += Vec2::from_heading(self.at.heading).right() * beside_m;
    }

    fn stands(&mut self, least_m: f32) {
        self.goes_along(least_m);
        self.speeds.fill(0.0);
    }

    /// The vehicle brakes in comfort, and stops short of it.
    fn is_given_way(&mut self) {
        let (deceleration, short_m) = (self.between(1.3, 3.2), self.vehicle.half.y + self.between(2.0, 7.0));
        let must_brake = |state: &State| {
            (self.at.place - state.place).length() < short_m + state.speed.powi(2) / (2.0 * deceleration)
        };
        let from = self.vehicle.states.iter().position(must_brake).unwrap_or(0);
        self.vehicle = self.vehicle.braking(self.vehicle.start + from as i64 - 1, deceleration);
        self.anchor.0 = BEFORE + self.rng.below(25);
    }

    /// Nobody walks quite straight.
    fn drives(mut self) -> [Drive; 2] {
        let (swerve, rate, phase) = (
            self.between(0.0, 0.25) / self.speeds[BEFORE].max(1.0),
            self.between(0.03, 0.15),
            self.between(0.0, 6.3),
        );
        // A cyclist's handlebar also swings with the pedals.
        let (wobble, cadence) = (
            if self.road_user == RoadUser::Bicycle { self.between(0.0, 0.12) } else { 0.0 },
            self.between(0.15, 0.6),
        );
        let mut place = Vec2::default();
        let state = |(tick, &speed): (usize, &f32)| {
            let heading = self.heading
                + swerve * (rate * tick as f32 + phase).sin()
                + wobble * (cadence * tick as f32).sin();
            place += Vec2::from_heading(heading) * (speed * TICK_S as f32);
            State { place, heading, speed }
        };
        let mut states: Vec<State> = self.speeds.iter().enumerate().map(state).collect();
        let shift = self.anchor.1 - states[self.anchor.0.min(states.len() - 1)].place;
        states.iter_mut().for_each(|state| state.place += shift);

        let Self { vehicle, road_user, meet, .. } = self;
        let half = road_user.usual_size() * 0.5;
        let person = Drive {
            id: vehicle.id ^ STAND_IN,
            road_user,
            has_radio: false,
            half,
            start: meet - BEFORE as i64,
            states,
        };
        [vehicle, person]
    }
}
