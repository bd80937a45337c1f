//! Synthetic traffic on a grid of two-way streets, 100 m apart.
//!
//! Nobody gives way or keeps a distance, so there are far more conflicts than on any real road.
#![allow(dead_code, reason = "each benchmark uses a part of this")]

use std::f64::consts::FRAC_PI_2;

use fogwarn::{Format, Status, VehicleId};

const BLOCK_M: f64 = 100.0;
/// From a street's middle to a lane's.
const LANE_M: f64 = 1.75;
/// A turn starts this far before the middle of a junction.
const CORNER_M: f64 = 10.0;
const METRES_PER_DEGREE: [f64; 2] = [111_319.5, 110_574.3];
/// Vehicles change their ids this often, for privacy.
const NEW_ID_EVERY: u32 = 3000;

struct Car {
    id: u64,
    sequence: u32,
    /// The junction that it is heading for, in blocks, and its heading there in quarter turns.
    junction: [i64; 2],
    quarter: i64,
    /// −1 left, 0 straight on, 1 right.
    turn: i64,
    /// From the start of the turn; negative before it.
    along: f64,
    speed: f64,
    acceleration: f64,
    cruise: f64,
    /// A steady error in its position.
    error: [f64; 2],
}

pub struct City {
    cars: Vec<Car>,
    blocks: i64,
    jammed: bool,
    dice: Dice,
    last_id: u64,
}

/// The same numbers in every run.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Roughly.
    pub fn normal(&mut self, deviation: f64) -> f64 {
        (self.unit() + self.unit() + self.unit() - 1.5) * 2.0 * deviation
    }
}

fn direction(quarter: i64) -> [i64; 2] {
    [[0, 1], [1, 0], [0, -1], [-1, 0]][quarter.rem_euclid(4) as usize]
}

impl City {
    /// A thousand vehicles to the square kilometre.
    pub fn new(vehicles: usize) -> Self {
        let blocks = (vehicles as f64 / 10.0).sqrt().round().max(2.0) as i64;
        let mut city = Self { cars: Vec::new(), blocks, jammed: false, dice: Dice::new(1), last_id: 0 };
        city.cars = (0..vehicles).map(|_| city.new_car()).collect();
        city
    }

    /// Every lane full, 6 m from bumper to the same bumper, creeping in waves.
    pub fn jam(vehicles: usize) -> Self {
        let mut city = Self {
            blocks: (vehicles as f64 / 64.0).sqrt().ceil() as i64,
            jammed: true,
            ..Self::new(vehicles)
        };
        for (k, car) in (0..).zip(&mut city.cars) {
            let block = k / 64;
            (car.junction, car.quarter) = ([block % city.blocks, block / city.blocks], k / 16 % 4);
            (car.along, car.speed, car.turn) = (-6.0 * (k % 16) as f64, 0.0, 0);
        }
        city
    }

    pub fn range_m(&self) -> f64 {
        (self.blocks + 3) as f64 * BLOCK_M * 0.71
    }

    fn new_car(&mut self) -> Car {
        self.last_id += 1;
        let cruise = 8.0 + 6.0 * self.dice.unit();
        Car {
            id: self.last_id,
            sequence: (self.dice.unit() * f64::from(NEW_ID_EVERY)) as u32,
            junction: [(); 2].map(|()| (self.dice.unit() * self.blocks as f64) as i64),
            quarter: (self.dice.unit() * 4.0) as i64,
            turn: 0,
            along: -80.0 * self.dice.unit(),
            speed: cruise,
            acceleration: 0.0,
            cruise,
            error: [(); 2].map(|()| self.dice.normal(0.5)),
        }
    }

    /// Moves everything on by a tenth of a second, and gives each vehicle's status.
    pub fn step(&mut self, now_us: i64, statuses: &mut Vec<Status>) {
        statuses.clear();
        let mut cars = std::mem::take(&mut self.cars);
        for car in &mut cars {
            self.drive(car, now_us);
            statuses.push(self.status(car, now_us));
        }
        self.cars = cars;
    }

    fn drive(&mut self, car: &mut Car, now_us: i64) {
        let wanted = match car.turn {
            _ if self.jammed => 1.0 + (now_us as f64 / 3e6).sin(),
            0 => car.cruise,
            _ => car.cruise.min((36.0 - 3.0 * car.along.min(0.0)).sqrt()),
        };
        car.acceleration = ((wanted - car.speed) * 2.0).clamp(-2.5, 1.5);
        car.speed += car.acceleration * 0.1;
        car.along += car.speed * 0.1;
        car.sequence += 1;
        if car.sequence.is_multiple_of(NEW_ID_EVERY) {
            self.last_id += 1;
            car.id = self.last_id;
        }
        let length =
            if car.turn == 0 { 2.0 * CORNER_M } else { FRAC_PI_2 * (CORNER_M - car.turn as f64 * LANE_M) };
        if car.along >= length {
            car.quarter += car.turn;
            car.junction = [0, 1].map(|axis| car.junction[axis] + direction(car.quarter)[axis]);
            car.along -= length + BLOCK_M - 2.0 * CORNER_M;
            car.turn = if self.jammed { 0 } else { (self.dice.unit() * 2.5 - 1.25) as i64 };
            // One that leaves the city is replaced by one that enters on the other side.
            if car.junction.iter().any(|block| !(0..self.blocks).contains(block)) {
                self.last_id += 1;
                (car.id, car.junction) =
                    (self.last_id, car.junction.map(|block| block.rem_euclid(self.blocks)));
            }
        }
    }

    fn status(&mut self, car: &Car, now_us: i64) -> Status {
        let (side, radius) = (car.turn as f64, CORNER_M - car.turn as f64 * LANE_M);
        let curvature = if car.along > 0.0 { side / radius } else { 0.0 };
        let angle = curvature * car.along;
        let (right, ahead) = if angle == 0.0 {
            (0.0, car.along)
        } else {
            ((1.0 - angle.cos()) / curvature, angle.sin() / curvature)
        };
        let [east, north] = [0, 1].map(|axis| {
            let junction = (car.junction[axis] as f64 - (self.blocks - 1) as f64 / 2.0) * BLOCK_M;
            let forward = direction(car.quarter)[axis] as f64 * (ahead - CORNER_M);
            (junction
                + forward
                + direction(car.quarter + 1)[axis] as f64 * (LANE_M + right)
                + car.error[axis])
                / METRES_PER_DEGREE[axis]
        });
        let mut status = Status::new(VehicleId::new(Format::Protobuf, car.id), north, east);
        (status.sequence, status.sampled_at_unix_us) = (Some(car.sequence), Some(now_us));
        status.speed_mps = Some((car.speed + self.dice.normal(0.1)).max(0.0) as f32);
        status.heading_deg =
            Some((car.quarter as f64 * 90.0 + angle.to_degrees() + self.dice.normal(1.0)).rem_euclid(360.0)
                as f32);
        status.acceleration_mps2 = Some((car.acceleration + self.dice.normal(0.2)) as f32);
        status.yaw_rate_dps = Some(((curvature * car.speed).to_degrees() + self.dice.normal(0.5)) as f32);
        status
    }
}

pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share) as usize]
}
