//! The costliest things that one sender can make up, beside the crossing at the node.

use fogwarn::Status;
use fogwarn::codec::encode_uplink;

use super::cars::{Car, sensed};
use super::unix_us;

/// A full table's worth.
const VEHICLES: u64 = 20_000;
const PER_MESSAGE: u64 = 500;
/// How long it takes to send them all.
const LAP_S: f64 = 0.45;

pub struct Flood {
    pub name: &'static str,
    /// By how often all have been sent before, and the vehicle's number.
    make: fn(u64, u64) -> Status,
}

pub const FLOODS: [Flood; 5] = [NEW_IDS, ONE_SPOT, DRIVING, SWERVING, WITH_A_SENSOR];

const NEW_IDS: Flood =
    Flood { name: "ever new ids", make: |lap, k| scattered(lap * VEHICLES + k, 0.0).status(0.0, 0) };

const ONE_SPOT: Flood =
    Flood { name: "one spot", make: |_, k| Car { through: (5.0, 6.0), ..scattered(k, 0.0) }.status(0.0, 0) };

const DRIVING: Flood = Flood { name: "driving every way", make: driving };

pub const SWERVING: Flood = Flood {
    name: "swerving",
    make: |lap, k| {
        let mut status = Car { curvature: 0.05, ..scattered(k, 12.0) }.status(lap as f64 * LAP_S, 0);
        status.acceleration_mps2 = Some([-3.0, 3.0][lap as usize % 2]);
        status
    },
};

const WITH_A_SENSOR: Flood = Flood {
    name: "radios and a sensor",
    make: |lap, k| if k % 4 == 3 { sensed(driving(lap, k - 1), 1, k) } else { driving(lap, k) },
};

impl Flood {
    /// The message with this number. They are meant to be 10 ms apart.
    pub fn message(&self, number: u64) -> Vec<u8> {
        let (lap, first) = (number * PER_MESSAGE / VEHICLES, number * PER_MESSAGE % VEHICLES);
        let mut statuses: Vec<Status> = (first..first + PER_MESSAGE).map(|k| (self.make)(lap, k)).collect();

        let now_us = unix_us();
        statuses.iter_mut().for_each(|status| status.sampled_at_unix_us = Some(now_us));
        encode_uplink(&statuses)
    }
}

fn driving(lap: u64, number: u64) -> Status {
    scattered(number, 12.0).status(lap as f64 * LAP_S, 0)
}

/// It starts in a square of 200 m, well to the north-east of the node.
fn scattered(number: u64, speed: f64) -> Car {
    let through = (90.0 + (number % 97) as f64 * 2.0, 90.0 + (number % 53) as f64 * 4.0);
    Car { speed, through, ..Car::new(1000 + number, (number * 37 % 360) as f64, 0.0) }
}
