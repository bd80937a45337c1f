//! Sixteen lidars with 100 objects each send JSON to a real node, ten times a second.
//!
//!     cargo bench --bench sensors    # about a minute

#[path = "../tests/common/mod.rs"]
mod common;
mod lidar;

use common::bridge::{Bridge, at_10_hz};
use common::cars::Car;
use common::unix_us;
use common::usage::{busy_ms, memory_mb};
use fogwarn::codec::encode_uplink;
use lidar::node_with_lidars;

const SENSORS: u64 = 16;
const OBJECTS: u64 = 100;
/// One vehicle in so many has a radio too.
const RADIO_EVERY: usize = 9;
const DURATION_S: f64 = 60.0;

/// Each sensor has a square of the town to itself, in which its vehicles drive round four rings.
fn vehicle(sensor: u64, number: u64) -> Car {
    let (radius_m, speed) = (42.0 + 4.0 * (number % 4) as f64, 7.0 + (number % 4) as f64);
    let [east_m, north_m] = [sensor % 4, sensor / 4].map(|index| 130.0 * index as f64 - 195.0);
    let at_s = (number / 4) as f64 / (OBJECTS / 4) as f64 * std::f64::consts::TAU * radius_m / speed;
    Car {
        speed,
        curvature: 1.0 / radius_m,
        through: (east_m - radius_m, north_m),
        ..Car::new(sensor * OBJECTS + number, 0.0, at_s)
    }
}

fn main() {
    let (node, mut lidars) = node_with_lidars(SENSORS as usize, &[]);
    let (mut radios, epoch_us) = (Bridge::udp(node.address("udp")), unix_us());
    at_10_hz(epoch_us, DURATION_S, |time_s| {
        for (sensor, lidar) in (0..).zip(&mut lidars) {
            let seen: Vec<_> =
                (0..OBJECTS).map(|number| vehicle(sensor, number).status(time_s, epoch_us)).collect();
            lidar.send(&seen, epoch_us + (time_s * 1e6) as i64);
            radios.send(&encode_uplink(&seen.into_iter().step_by(RADIO_EVERY).collect::<Vec<_>>()));
        }
    });

    let slots = 10.0 * DURATION_S;
    let [engine_ms, sensors_ms] = ["engine", "sensors"].map(|thread| busy_ms(node.pid(), thread) / slots);
    let [objects, vehicles, sensed, missed, dropped] =
        ["objects_received_total", "vehicles ", "road_users_sensed", "slots_missed_total", "dropped_total"]
            .map(|name| node.metric(name));
    println!(
        "objects a slot  radios  only sensed  engine ms a slot  parsing ms a slot  peak MB  dropped  slots missed"
    );
    println!(
        "{:14.0}  {vehicles:6}  {sensed:11}  {engine_ms:16.1}  {sensors_ms:17.1}  {:7.0}  {dropped:7}  {missed:12}",
        objects / slots,
        memory_mb(node.pid(), "VmHWM"),
    );
}
