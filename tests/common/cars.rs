//! Scripted cars near a node at latitude 0 and longitude 0.

use fogwarn::{Format, Status, VehicleId};

/// At the equator.
pub const METRES_PER_DEGREE_NORTH: f64 = 110_574.3;
pub const METRES_PER_DEGREE_EAST: f64 = 111_319.5;

/// A car that passes `through` (east, north) at `at_s`, on a straight line or a circle.
#[derive(Clone, Copy, Debug)]
pub struct Car {
    pub format: Format,
    pub id: u64,
    pub heading_deg: f64,
    pub speed: f64,
    pub through: (f64, f64),
    pub at_s: f64,
    /// One over the radius; positive to the right.
    pub curvature: f64,
    /// From this time it brakes at this rate, until it stands.
    pub brakes: Option<(f64, f64)>,
}

impl Car {
    /// At 12 m/s through the node.
    pub fn new(id: u64, heading_deg: f64, at_s: f64) -> Self {
        Self {
            format: Format::Protobuf,
            id,
            heading_deg,
            speed: 12.0,
            through: (0.0, 0.0),
            at_s,
            curvature: 0.0,
            brakes: None,
        }
    }

    /// Its status at `time_s`, which is `epoch_us` later in Unix time.
    pub fn status(&self, time_s: f64, epoch_us: i64) -> Status {
        let (start_s, rate) = self.brakes.unwrap_or((f64::MAX, 1.0));
        let braked_s = (time_s - start_s).clamp(0.0, self.speed / rate);
        let speed = self.speed - rate * braked_s;
        let distance = self.speed * (time_s.min(start_s) - self.at_s) + (self.speed + speed) / 2.0 * braked_s;
        let turn = self.curvature * distance;
        let chord = if turn == 0.0 { distance } else { 2.0 * (turn / 2.0).sin() / self.curvature };
        let (east, north) = (self.heading_deg.to_radians() + turn / 2.0).sin_cos();
        let mut status = Status::new(
            VehicleId::new(self.format, self.id),
            (self.through.1 + north * chord) / METRES_PER_DEGREE_NORTH,
            (self.through.0 + east * chord) / METRES_PER_DEGREE_EAST,
        );
        status.sampled_at_unix_us = Some(epoch_us + (time_s * 1e6).round() as i64);
        status.speed_mps = Some(speed as f32);
        status.heading_deg = Some((self.heading_deg + turn.to_degrees()).rem_euclid(360.0) as f32);
        status.acceleration_mps2 = Some(if braked_s > 0.0 && speed > 0.0 { -rate as f32 } else { 0.0 });
        status.yaw_rate_dps = Some((self.curvature * speed).to_degrees() as f32);
        status
    }
}

/// Car 1 from the south and car 2 from the west. Their centres meet at `at_s`, their corners [`TOUCH_S`] sooner.
pub fn crossing(at_s: f64) -> [Car; 2] {
    [Car::new(1, 0.0, at_s), Car::new(2, 90.0, at_s)]
}

pub const TOUCH_S: f64 = (2.25 + 0.9) / 12.0;

/// The same status, as this sensor's object with this number.
pub fn sensed(mut status: Status, sensor_id: u32, number: u64) -> Status {
    (status.vehicle.sensor_id, status.vehicle.number) = (Some(sensor_id), number);
    (status.acceleration_mps2, status.yaw_rate_dps) = (None, None);
    status
}

pub fn moved(mut status: Status, east_m: f64, north_m: f64) -> Status {
    status.latitude_deg += north_m / METRES_PER_DEGREE_NORTH;
    status.longitude_deg += east_m / METRES_PER_DEGREE_EAST;
    status
}

/// Walks east through the node.
pub fn walker(id: u64, at_s: f64) -> Car {
    Car { speed: 1.5, ..Car::new(id, 90.0, at_s) }
}

pub fn on_foot(mut status: Status) -> Status {
    status.road_user = fogwarn::RoadUser::Pedestrian;
    status
}
