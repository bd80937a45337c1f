//! A simulated roadside sensor at the node: late, with gaps, new ids, wrong classes and ghosts.

use std::collections::VecDeque;

use crate::lab::trace::{Journey, Sample};
use crate::types::time::{Micros, micros};
use crate::types::{Format, Frame, Rng, RoadUser, Sensor, Status, Vec2};

/// An object's number is its journey's id, plus this for each new id that it has been given.
const NEW_ID: u64 = 1 << 40;
const NEW_IDS: u64 = 0xfff * NEW_ID;
/// Ghosts are numbered from here.
const GHOST: u64 = 1 << 39;
const FRAME_S: f64 = 0.1;

/// The id of the journey that an object is of.
pub fn journey_of(number: u64) -> u64 {
    number & !NEW_IDS
}

/// How a sensor behaves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensing {
    pub range_m: f32,
    pub latency_s: f64,
    /// Scales every error, where that of a usual sensor is 1: about 0.3 m, 0.3 m/s and 2°.
    pub noise: f64,
    /// How often an object is hidden, for up to 1.5 s, and the share that then gets a new id.
    pub hidden_each_s: f64,
    pub forgets: f64,
    /// The share of objects that gets no class, and of frames in which one gets the wrong class.
    pub unclassified: f64,
    pub flicker: f64,
    /// For each object in view.
    pub ghosts_each_s: f64,
    pub states_error: bool,
}

impl Sensing {
    pub const EXACT: Self = Self {
        range_m: 80.0,
        latency_s: 0.12,
        noise: 0.0,
        hidden_each_s: 0.0,
        forgets: 0.0,
        unclassified: 0.0,
        flicker: 0.0,
        ghosts_each_s: 0.0,
        states_error: false,
    };
    pub const USUAL: Self = Self {
        noise: 1.0,
        hidden_each_s: 1.0 / 30.0,
        forgets: 0.5,
        unclassified: 0.05,
        flicker: 0.02,
        ghosts_each_s: 1.0 / 200.0,
        ..Self::EXACT
    };
}

/// Every object of every frame, with its arrival time, in order of arrival.
pub struct Objects<'a> {
    sensing: Sensing,
    sensor: Sensor,
    frame: Frame,
    epoch: Micros,
    /// Latest start first.
    to_come: Vec<&'a Journey>,
    targets: Vec<Target<'a>>,
    /// Each with its number, its place and how many more frames it lasts.
    ghosts: Vec<(u64, Vec2, usize)>,
    mounting: Vec2,
    tick: i64,
    ready: VecDeque<(Micros, Status)>,
    rng: Rng,
}

struct Target<'a> {
    journey: &'a Journey,
    number: u64,
    road_user: RoadUser,
    hidden_until_s: f64,
    heading: f32,
    /// East, north, speed, heading and size. Each wanders, with a deviation of 1.
    errors: [f64; 5],
}

/// How long each of a target's errors takes to change.
const WANDER_S: [f64; 5] = [2.5, 2.5, 0.25, 0.25, 2.0];

impl<'a> Objects<'a> {
    /// Its messages are of the same family as `format`. The journeys' time 0 is `epoch`.
    pub fn new(
        sensing: Sensing,
        format: Format,
        frame: Frame,
        epoch: Micros,
        journeys: &[&'a Journey],
        seed: u64,
    ) -> Self {
        let format = match format {
            Format::Protobuf => Format::Protobuf,
            format if format.is_american() => Format::Sdsm,
            _ => Format::Cpm,
        };
        let mut to_come = journeys.to_vec();
        to_come.sort_by(|a, b| b.start_s().total_cmp(&a.start_s()));

        let mut rng = Rng::new(seed);
        let mounting =
            Vec2::new(rng.normal(0.2 * sensing.noise) as f32, rng.normal(0.2 * sensing.noise) as f32);
        let (targets, ghosts, ready) = Default::default();
        Self {
            sensing,
            sensor: Sensor { format, id: 1 },
            frame,
            epoch,
            to_come,
            targets,
            ghosts,
            mounting,
            tick: i64::MIN,
            ready,
            rng,
        }
    }

    /// Makes the next frame. Nothing once everybody has gone.
    fn look(&mut self) -> Option<()> {
        self.tick += 1;
        if self.targets.is_empty() {
            self.tick = self.tick.max((self.to_come.last()?.start_s() / FRAME_S).ceil() as i64);
        }
        let time_s = self.tick as f64 * FRAME_S;
        while let Some(journey) = self.to_come.pop_if(|journey| journey.start_s() <= time_s + 1e-6) {
            let road_user = if self.rng.chance(self.sensing.unclassified) {
                RoadUser::Unknown
            } else {
                journey.road_user
            };
            let errors = [(); 5].map(|()| self.rng.normal(1.0));
            self.targets.push(Target {
                journey,
                number: journey.id,
                road_user,
                hidden_until_s: f64::MIN,
                heading: 0.0,
                errors,
            });
        }

        let mut targets = std::mem::take(&mut self.targets);
        targets.retain(|target| target.journey.end_s() >= time_s - 1e-6);
        let mut objects: Vec<Status> =
            targets.iter_mut().filter_map(|target| self.detect(target, time_s)).collect();
        self.targets = targets;

        self.ghosts.retain_mut(|(.., frames)| std::mem::replace(frames, frames.saturating_sub(1)) > 0);
        let ghost = |&(number, place, _)| Status {
            road_user: RoadUser::Pedestrian,
            speed_mps: Some(0.0),
            heading_deg: Some(0.0),
            ..self.object(number, place, time_s)
        };
        objects.extend(self.ghosts.iter().map(ghost));

        let arrives = self.epoch + micros(time_s + self.sensing.latency_s + self.rng.between(0.0, 0.05));
        self.ready.extend(objects.into_iter().map(|object| (arrives, object)));
        Some(())
    }

    fn detect(&mut self, target: &mut Target, time_s: f64) -> Option<Status> {
        let truth = target.journey.sensed(time_s, FRAME_S)?;
        target.heading = truth.heading.unwrap_or(target.heading);
        self.pass_time(target, &truth, time_s);
        if time_s < target.hidden_until_s || truth.place.length() > self.sensing.range_m {
            return None;
        }

        let noise = self.sensing.noise;
        let [east, north, speed, heading, size] = target.errors.map(|error| (error * noise) as f32);
        let jitter = Vec2::new(self.rng.normal(0.1 * noise) as f32, self.rng.normal(0.1 * noise) as f32);
        let place = truth.place + self.mounting + Vec2::new(east, north) * 0.2 + jitter;
        let heading_error_deg = match target.journey.road_user {
            RoadUser::Pedestrian => 15.0,
            RoadUser::Bicycle => 6.0,
            _ => 2.0,
        };

        let is_mistaken = self.rng.chance(self.sensing.flicker);
        Some(Status {
            road_user: if is_mistaken {
                RoadUser::ALL[self.rng.below(RoadUser::ALL.len())]
            } else {
                target.road_user
            },
            speed_mps: truth.speed.map(|truth| (truth.abs() + 0.3 * speed).max(0.0)),
            heading_deg: Some((target.heading.to_degrees() + heading_error_deg * heading).rem_euclid(360.0)),
            length_m: Some(target.journey.length * (1.0 + 0.08 * size)),
            width_m: Some(target.journey.width * (1.0 + 0.08 * size)),
            ..self.object(target.number, place, time_s)
        })
    }

    fn pass_time(&mut self, target: &mut Target, truth: &Sample, time_s: f64) {
        let Self { sensing, rng, .. } = self;
        for (error, wander_s) in target.errors.iter_mut().zip(WANDER_S) {
            let kept = (-FRAME_S / wander_s).exp();
            *error = *error * kept + rng.normal((1.0 - kept * kept).sqrt());
        }

        if rng.chance(sensing.hidden_each_s * FRAME_S) {
            target.hidden_until_s = time_s + rng.between(0.2, 1.5);
            let new_id = if rng.chance(sensing.forgets) { NEW_ID } else { 0 };
            target.number = journey_of(target.number) | target.number.wrapping_add(new_id) & NEW_IDS;
        }
        if rng.chance(sensing.ghosts_each_s * FRAME_S) {
            let ahead = truth.place + Vec2::from_heading(target.heading) * (2.0 * truth.speed.unwrap_or(0.0));
            self.ghosts.push((GHOST + rng.below(1 << 16) as u64, ahead, 1 + rng.below(5)));
        }
    }

    fn object(&self, number: u64, place: Vec2, time_s: f64) -> Status {
        let (latitude_deg, longitude_deg) = self.frame.to_wgs84(place);
        Status {
            sampled_at_unix_us: Some(self.epoch + micros(time_s)),
            position_error_m: self
                .sensing
                .states_error
                .then_some((0.3 * self.sensing.noise as f32).max(0.02)),
            ..Status::new(self.sensor.object(number), latitude_deg, longitude_deg)
        }
    }

    /// When the next object arrives.
    pub fn due(&mut self) -> Option<Micros> {
        while self.ready.is_empty() {
            self.look()?;
        }
        self.ready.front().map(|&(arrives, _)| arrives)
    }

    pub fn take(&mut self) -> Option<(Micros, Status)> {
        self.due().and_then(|_| self.ready.pop_front())
    }
}
