//! Turns one vehicle's noisy, partial statuses into its motion.

mod kalman;
mod noise;
mod pedestrian;

use std::f32::consts::PI;

use kalman::Kalman;
use noise::{NoiseEstimator, shrunk};
pub use pedestrian::PedestrianFilter;

use crate::types::geometry::motion::{Motion, STANDING_MPS, fade, roll};
use crate::types::{RoadUser, Status, Vec2, wrap_angle};

const DEGREE: f32 = PI / 180.0;
/// The errors of a good OBU.
const SPEED_ERROR: f32 = 0.1;
const ACCELERATION_ERROR: f32 = 0.15;
const HEADING_ERROR: f32 = 1.2 * DEGREE;
/// A cyclist's heading sways by this much about the course, as a recorded one's did.
const CYCLIST_SWAY: f32 = 4.5 * DEGREE;
const YAW_ERROR: f32 = 0.41 * DEGREE;
/// An acceleration or a yaw rate is half believed when its square is this many times its noise's variance.
const ACCELERATION_SHRINKAGE: f32 = 2.8;
const YAW_SHRINKAGE: f32 = 2.4;
/// A reading is a new manoeuvre, and not noise, when its error's square is this many times the variance.
const MANOEUVRE_NIS: f32 = 17.0;
const YAW_MANOEUVRE_NIS: f32 = 14.0;
/// Otherwise the yaw rate is averaged over this time.
const YAW_MEMORY_S: f32 = 0.8;
/// How fast a driver's acceleration wanders between manoeuvres, per root second.
const JERK: f32 = 0.84;
/// How fast the part of a turn that the reported yaw rate does not explain wanders, per root second.
const UNEXPLAINED_TURN: f32 = 0.3 * DEGREE;
/// The same without a reported yaw rate, or with statuses so far apart that a whole turn fits between.
const UNREPORTED_TURN: f32 = 5.0 * DEGREE;
/// The same for a cyclist, whose sway would pass for a turn. A real turn shows as a manoeuvre.
const CYCLIST_TURN: f32 = 1.5 * DEGREE;
const SPARSE_S: f32 = 0.6;
/// A reported yaw rate below this is noise.
const YAW_NOISE: f32 = 0.88 * DEGREE;
/// How long dead reckoning is preferred to a reported position, with a timestamp and without.
const TIMED_MEMORY_S: f32 = 0.047;
const UNTIMED_MEMORY_S: f32 = 0.35;
/// A position this far from the expected one starts afresh.
const RESET_DISTANCE_M: f32 = 6.0;
/// A missing speed or heading is taken from a stretch of path this long, or from this much time.
const CHORD_M: f32 = 3.0;
const CHORD_S: f32 = 0.9;

#[derive(Clone, Debug)]
pub struct MotionFilter {
    /// As of the last status.
    motion: Motion,
    /// Speed, acceleration, and the offset of the reported acceleration (a slope, or a dead sensor).
    longitudinal: Kalman,
    /// Heading, the true turn for each unit of reported yaw rate, and the turn beyond that.
    /// OBUs have been seen to send a fifth of the turn, a constant, or the wrong sign.
    lateral: Kalman,
    /// Of the reported speed, acceleration and yaw rate.
    reading_noise: [NoiseEstimator; 3],
    reported_yaw: f32,
    smooth_yaw: f32,
    /// Where the present chord began, and how long ago.
    chord: (Vec2, f32),
    pub knows_speed: bool,
    pub knows_heading: bool,
    has_moved: bool,
}

impl MotionFilter {
    pub fn new(status: &Status, place: Vec2) -> Self {
        let mut filter = Self {
            motion: Motion { place, ..Motion::default() },
            longitudinal: Kalman::new([0.0; 3], [30.0, 1.0, 0.1]),
            lateral: Kalman::new([0.0, 1.0, 0.0], [PI, 0.4, DEGREE]),
            reading_noise: Default::default(),
            reported_yaw: 0.0,
            smooth_yaw: 0.0,
            chord: (place, 0.0),
            knows_speed: false,
            knows_heading: false,
            has_moved: false,
        };
        filter.smooth_yaw = status.yaw_rate_dps.unwrap_or(0.0).to_radians();
        filter.update(status, place, 0.0, true);
        filter
    }

    /// As of the last status.
    pub fn motion(&self) -> Motion {
        self.motion
    }

    /// All of the motion but its place.
    fn estimate(&self) -> Motion {
        let [speed, acceleration, _] = self.longitudinal.state;
        let [heading, yaw_gain, other_turn] = self.lateral.state;
        let moving_off = acceleration > 2.0 * ACCELERATION_ERROR;
        let mut motion = Motion { heading, ..Motion::default() };
        if self.knows_heading && self.knows_speed && (speed.abs() >= STANDING_MPS || moving_off) {
            motion.speed =
                if speed.abs() < STANDING_MPS { speed.max(0.0) } else { speed.clamp(-120.0, 120.0) };
            motion.acceleration = shrunk(
                acceleration.clamp(-10.0, 6.0),
                ACCELERATION_SHRINKAGE * self.reading_noise[1].variance(ACCELERATION_ERROR),
            );
            motion.yaw_rate = shrunk(
                (yaw_gain * self.smooth_yaw + other_turn).clamp(-2.0, 2.0),
                YAW_SHRINKAGE * self.reading_noise[2].variance(YAW_ERROR),
            );
        }
        motion
    }

    /// Takes a status made `elapsed_s` after the last. `timed` says that this interval is exact.
    pub fn update(&mut self, status: &Status, place: Vec2, elapsed_s: f32, timed: bool) {
        let before = self.motion;
        let knew_motion = self.knows_motion();

        let chord = self.take_chord(place, elapsed_s);
        self.update_longitudinal(status, chord, elapsed_s, timed);
        if self.predict_heading(status, elapsed_s) {
            self.update_heading(status, chord);
        }

        let after = self.estimate();
        let reckoned = before.place + dead_reckoned(&before, &after, elapsed_s);
        let memory_s = if timed { TIMED_MEMORY_S } else { UNTIMED_MEMORY_S };
        let trusted = knew_motion && (place - reckoned).length() < RESET_DISTANCE_M;
        let place = place.lerp(reckoned, if trusted { fade(elapsed_s, memory_s) } else { 0.0 });
        self.motion = Motion { place, ..after };
    }

    pub fn knows_motion(&self) -> bool {
        self.knows_speed && self.knows_heading
    }

    /// The way travelled and the time it took, once that is long enough to stand out from noise.
    fn take_chord(&mut self, place: Vec2, elapsed_s: f32) -> Option<(Vec2, f32)> {
        let (way, seconds) = (place - self.chord.0, self.chord.1 + elapsed_s);
        let ready = seconds >= CHORD_S || (way.length() >= CHORD_M && seconds >= 0.15);
        self.chord = if ready { (place, 0.0) } else { (self.chord.0, seconds) };
        ready.then_some((way, seconds))
    }

    fn predict_longitudinal(&mut self, dt: f32) {
        let [speed, acceleration, _] = self.longitudinal.state;
        // Left to itself the filter stops at zero. Only a stated speed takes it into reverse.
        let speed = if speed > -STANDING_MPS { speed.max(0.0) } else { speed };
        (_, self.longitudinal.state[0]) = roll(speed, acceleration, dt);
        if self.longitudinal.state[0] == 0.0 {
            self.longitudinal.state[1] = acceleration.max(0.0);
        }

        let jerk = JERK * JERK * dt;
        let step = [[1.0, dt, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        self.longitudinal.predict_covariance(step, [jerk * dt * dt / 3.0, jerk, 1e-3 * dt]);
    }

    fn update_longitudinal(&mut self, status: &Status, chord: Option<(Vec2, f32)>, dt: f32, timed: bool) {
        let [_, acceleration, _] = self.longitudinal.state;
        self.predict_longitudinal(dt);

        let longitudinal = &mut self.longitudinal;
        if let Some(reported) = status.acceleration_mps2 {
            let observation = [0.0, 1.0, 1.0];
            let variance = self.reading_noise[1].update(reported, ACCELERATION_ERROR);
            let innovation = reported - longitudinal.expected(observation);
            if longitudinal.nis(observation, innovation, variance) > MANOEUVRE_NIS {
                longitudinal.inflate([(innovation * dt).powi(2), innovation * innovation, 0.0]);
            }
            longitudinal.update(observation, innovation, variance);
        }

        let timing_error = if timed { 0.0 } else { 0.03 };
        let (measured, observation, deviation) = match (status.speed_mps, chord) {
            (Some(speed), _) => {
                let deviation = self.reading_noise[0].update(speed, SPEED_ERROR).sqrt();
                (speed, [1.0, 0.0, 0.0], deviation + timing_error * acceleration.abs())
            }
            (None, Some((way, seconds))) => {
                let speed = (way.length() / seconds).min(120.0);
                (speed, [1.0, -seconds / 2.0, 0.0], (0.15 + timing_error * speed) / seconds)
            }
            (None, None) => return,
        };

        let innovation = measured - longitudinal.expected(observation);
        if longitudinal.nis(observation, innovation, deviation * deviation) > MANOEUVRE_NIS {
            let unseen = (innovation * innovation).min(1.0);
            let offset = if status.acceleration_mps2.is_some() { unseen } else { 0.0 };
            longitudinal.inflate([innovation * innovation, unseen, offset]);
        }
        longitudinal.update(observation, innovation, deviation * deviation);
        self.knows_speed = true;
    }

    fn is_standing(&self) -> bool {
        self.knows_speed && self.longitudinal.state[0].abs() < STANDING_MPS
    }

    /// Returns whether the status's heading is worth reading.
    fn predict_heading(&mut self, status: &Status, dt: f32) -> bool {
        let yaw = status.yaw_rate_dps.unwrap_or(0.0).to_radians();
        let mean_yaw = (yaw + std::mem::replace(&mut self.reported_yaw, yaw)) / 2.0;
        let change = yaw - self.smooth_yaw;
        let sudden = change * change > YAW_MANOEUVRE_NIS * self.reading_noise[2].update(yaw, YAW_ERROR);
        self.smooth_yaw += change * if sudden { 0.9 } else { 1.0 - fade(dt, YAW_MEMORY_S) };

        // A standing vehicle's heading wanders, or is sent as zero.
        if self.is_standing() && self.has_moved {
            self.lateral.state[2] = 0.0;
            return false;
        }

        let [heading, yaw_gain, other_turn] = self.lateral.state;
        let kept = fade(dt, 4.0);
        let turn = (yaw_gain * mean_yaw + other_turn) * dt;
        self.lateral.state = [wrap_angle(heading + turn), yaw_gain, other_turn * kept];

        // Noise on a straight road would teach that the reported rate means nothing.
        let lever = if mean_yaw.abs() > YAW_NOISE { mean_yaw * dt } else { 0.0 };
        let is_reported = status.yaw_rate_dps.is_some() && dt < SPARSE_S;
        let wander = match status.road_user {
            _ if is_reported => UNEXPLAINED_TURN,
            RoadUser::Bicycle if status.heading_deg.is_some() => CYCLIST_TURN,
            _ => UNREPORTED_TURN,
        };
        let wander = wander * wander * dt;
        let process_noise = [wander * dt * dt / 3.0 + (change * dt / 2.0).powi(2), 1e-3 * dt, wander];
        self.lateral.predict_covariance([[1.0, lever, dt], [0.0, 1.0, 0.0], [0.0, 0.0, kept]], process_noise);
        true
    }

    fn update_heading(&mut self, status: &Status, chord: Option<(Vec2, f32)>) {
        let (measured, lag_s, deviation) = match (status.heading_deg, chord) {
            (Some(heading), _) if status.road_user == RoadUser::Bicycle => {
                (heading.to_radians(), 0.0, CYCLIST_SWAY)
            }
            (Some(heading), _) => (heading.to_radians(), 0.0, HEADING_ERROR),
            (None, Some((way, seconds))) if way.length() > 0.7 => {
                let backward = if self.longitudinal.state[0] < 0.0 { PI } else { 0.0 };
                (way.heading() + backward, seconds / 2.0, 0.2 / way.length())
            }
            _ => return,
        };

        let lateral = &mut self.lateral;
        let observation = [1.0, -lag_s * self.smooth_yaw, -lag_s];
        let innovation = wrap_angle(measured - lateral.expected(observation));
        if lateral.nis(observation, innovation, deviation * deviation) > MANOEUVRE_NIS {
            lateral.inflate([innovation * innovation / 4.0, 0.0, (innovation * innovation).min(0.02)]);
        }
        lateral.update(observation, innovation, deviation * deviation);
        lateral.state[1] = lateral.state[1].clamp(-2.0, 5.0);
        lateral.state[2] = lateral.state[2].clamp(-2.0, 2.0);

        self.knows_heading = true;
        self.has_moved |= !self.is_standing();
    }
}

/// By dead reckoning.
fn dead_reckoned(before: &Motion, after: &Motion, elapsed_s: f32) -> Vec2 {
    let heading = before.heading + wrap_angle(after.heading - before.heading) / 2.0;
    Vec2::from_heading(heading) * ((before.speed + after.speed) / 2.0 * elapsed_s)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::{Format, VehicleId};

    /// Six seconds on a bend at 12 m/s and 6° a second, slowing by 1 m/s², as reported by `obu`.
    fn filtered(obu: impl Fn(&Motion, &mut Status)) -> (Motion, Motion) {
        let mut truth =
            Motion { speed: 12.0, acceleration: -1.0, yaw_rate: 6.0 * DEGREE, ..Motion::default() };
        let sent = |truth: &Motion| {
            let mut status = Status::new(VehicleId::new(Format::Protobuf, 1), 0.0, 0.0);
            obu(truth, &mut status);
            status
        };
        let mut filter = MotionFilter::new(&sent(&truth), truth.place);
        for _ in 0..60 {
            truth = truth.advanced(0.1);
            filter.update(&sent(&truth), truth.place, 0.1, true);
        }
        (filter.motion(), truth)
    }

    fn assert_close((found, truth): (Motion, Motion)) {
        assert!((found.place - truth.place).length() < 0.1, "{found:?} is not {truth:?}");
        assert!((found.speed - truth.speed).abs() < 0.3, "{found:?} is not {truth:?}");
        assert!((found.acceleration - truth.acceleration).abs() < 0.3, "{found:?} is not {truth:?}");
        assert!(wrap_angle(found.heading - truth.heading).abs() < 2.5 * DEGREE, "{found:?} is not {truth:?}");
        assert!((found.yaw_rate - truth.yaw_rate).abs() < DEGREE, "{found:?} is not {truth:?}");
    }

    #[test]
    fn motion_is_worked_out_from_positions_alone() {
        assert_close(filtered(|_, _| {}));
    }

    #[test]
    fn a_weak_reversed_or_stuck_yaw_rate_is_overruled_by_the_heading() {
        for (gain, offset) in [(1.0, 0.0), (0.25, 0.0), (-1.0, 0.0), (0.0, 0.0), (0.0, -4.0)] {
            assert_close(filtered(|truth, status| {
                status.speed_mps = Some(truth.speed);
                status.heading_deg = Some(truth.heading.to_degrees());
                status.yaw_rate_dps = Some(truth.yaw_rate.to_degrees() * gain + offset);
            }));
        }
    }

    #[test]
    fn an_acceleration_stuck_at_zero_is_overruled_by_the_speed() {
        assert_close(filtered(|truth, status| {
            status.speed_mps = Some(truth.speed);
            status.heading_deg = Some(truth.heading.to_degrees());
            status.acceleration_mps2 = Some(0.0);
        }));
    }
}
