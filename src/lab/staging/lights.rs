//! A traffic light for traffic that was recorded without one. It is red only where a runner is wanted.

use super::drive::{Drive, TICK_S};
use crate::types::signals::{Light, Signal, StopLine};
use crate::types::{Frame, Vec2};

const AMBER_S: f64 = 3.0;
/// The light has been red for this long when the runner reaches it, and stays so for this long.
const RED_S: [f64; 2] = [1.5, 1.5];
const RUNNERS_APART_S: f64 = 20.0;
const RUNNER_MPS: f32 = 9.0;
const WIDTH_M: f32 = 3.2;

pub struct StagedLight {
    place: Vec2,
    heading: f32,
    /// When each runner reaches it.
    runs_s: Vec<f64>,
}

impl StagedLight {
    /// At this distance from the node, across the lane that has the first runner after `after_s`. A runner is fast,
    /// has a radio, and has nobody close before or behind it.
    pub fn new(drives: &[Drive], distance_m: f32, after_s: f64) -> Option<Self> {
        let candidates = drives.iter().filter_map(|drive| {
            let state = drive
                .states
                .iter()
                .skip_while(|state| state.place.length() < distance_m)
                .find(|state| state.place.length() < distance_m)?;
            Some(Self::at(state.place, state.heading, drives, after_s))
        });
        candidates.filter(|light| !light.runs_s.is_empty()).min_by_key(|light| light.runs_s[0] as i64)
    }

    fn at(place: Vec2, heading: f32, drives: &[Drive], after_s: f64) -> Self {
        let ahead = Vec2::from_heading(heading);
        let crossing = |drive: &Drive| {
            let front = |tick: usize| {
                (drive.states[tick].place - place).seen_facing(ahead) + Vec2::new(0.0, drive.half.y)
            };
            let crosses = |&tick: &usize| {
                front(tick - 1).y < 0.0 && front(tick).y >= 0.0 && front(tick).x.abs() < WIDTH_M
            };
            let tick = (1..drive.states.len()).find(crosses)?;
            Some((
                (drive.start + tick as i64) as f64 * TICK_S,
                drive.has_radio && drive.states[tick].speed >= RUNNER_MPS,
            ))
        };
        let crossings: Vec<(f64, bool)> = drives.iter().filter_map(crossing).collect();

        let mut runs_s: Vec<f64> = Vec::new();
        for &(at_s, can_run) in &crossings {
            let during = at_s - RED_S[0] - 0.5..at_s + RED_S[1] + 0.5;
            let is_alone = crossings.iter().filter(|(other_s, _)| during.contains(other_s)).count() == 1;
            if can_run && is_alone && at_s >= runs_s.last().map_or(after_s, |last_s| last_s + RUNNERS_APART_S)
            {
                runs_s.push(at_s);
            }
        }
        Self { place, heading, runs_s }
    }

    pub fn signal(&self, time_s: f64, frame: &Frame) -> Signal {
        let next_s =
            self.runs_s.iter().find(|&&at_s| time_s < at_s + RED_S[1]).map_or(f64::MAX, |at_s| at_s - time_s);
        let (light, remaining_s) = match next_s - RED_S[0] {
            ..=0.0 => (Light::Red, Some(next_s + RED_S[1])),
            to_red_s @ ..=AMBER_S => (Light::Amber, Some(to_red_s)),
            _ => (Light::Green, None),
        };

        let (latitude_deg, longitude_deg) = frame.to_wgs84(self.place);
        let line = StopLine {
            latitude_deg,
            longitude_deg,
            heading_deg: self.heading.to_degrees(),
            width_m: Some(WIDTH_M),
        };
        Signal { lane_id: 1, light, remaining_s: remaining_s.map(|seconds| seconds as f32), line: Some(line) }
    }
}
