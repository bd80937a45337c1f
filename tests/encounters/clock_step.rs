//! A step of the node's clock, in the middle of all that the engine keeps times for.

use fogwarn::Status;
use fogwarn::codec::encode_status;
use serde_json::Value;

use crate::common::cars::{Car, moved, on_foot, sensed, walker};
use crate::common::signals::signal;
use crate::common::{POSITION, file, fogwarn, hex, json_lines, succeed};

const EPOCH_S: f64 = 1_800_000_000.0;
/// The site has been learned by then.
const MEET_S: f64 = 130.0;
const RED: u8 = 1;

/// What the node hears in one tenth of a second. Nothing has a timestamp, so only the node's own clock matters.
fn messages(time_s: f64) -> Vec<Vec<u8>> {
    let at = |car: Car| Some(car.status(time_s, 0)).filter(|_| (time_s - car.at_s).abs() < 9.0);
    let teachers = (0..32).filter_map(|k| at(Car::new(100 + k, (k % 2 * 90) as f64, 10.0 + 3.0 * k as f64)));

    // The lanes show the first one's offset, and a sensor the second one's.
    let [first, second] = [Car::new(1, 0.0, MEET_S), Car::new(2, 90.0, MEET_S)].map(at);
    let with_error = |status: Status| {
        let mut status = moved(status, 1.2, 1.2);
        status.position_error_m = Some(1.0);
        status
    };
    let heard = first.into_iter().chain(second).map(with_error);
    let seen = second.map(|status| sensed(status, 9, 70));

    let runner = at(Car { through: (100.0, -14.25), ..Car::new(3, 0.0, MEET_S) });
    let driver = at(Car { through: (-100.0, 100.0), ..Car::new(4, 0.0, MEET_S) });
    let person = at(Car { through: (-100.0, 100.0), ..walker(5, MEET_S) });

    let others = [seen, runner, driver, person.map(|status| on_foot(sensed(status, 9, 71)))];
    let untimed = |mut status: Status| {
        status.sampled_at_unix_us = None;
        encode_status(&status)
    };
    let statuses = teachers.chain(heard).chain(others.into_iter().flatten()).map(untimed);
    [signal(1, RED, Some((100.0, -12.0)))].into_iter().chain(statuses).collect()
}

/// The warnings, without the fields that follow the clock. It steps just after the first message of this tenth.
fn warnings(step_at: i64, step_s: f64) -> Vec<Value> {
    let mut capture = String::new();
    for tenth in 0..(MEET_S * 10.0) as i64 {
        for (index, message) in messages(tenth as f64 / 10.0).iter().enumerate() {
            let step_s = if (tenth, index) > (step_at, 0) { step_s } else { 0.0 };
            capture += &format!("{:.2} {}\n", EPOCH_S + tenth as f64 / 10.0 + 0.05 + step_s, hex(message));
        }
    }

    let mut lines =
        json_lines(&succeed(fogwarn().arg("replay").arg(file(capture).path()).args(POSITION)).stdout);
    for line in &mut lines {
        line["time"] = (line["issued_at_unix_us"].as_i64().unwrap() % 3_600_000_000).into();
        (line["issued_at_unix_us"], line["conflict_id"]) = (Value::Null, Value::Null);
    }
    lines
}

#[test]
fn a_step_changes_no_warning_at_a_learned_site_with_a_sensor_and_lights() {
    let steady = warnings(0, 0.0);
    for (vehicle, kind) in [(1, "crossing"), (2, "crossing"), (3, "red_light"), (4, "crossing")] {
        assert!(steady.iter().any(|line| line["vehicle_id"] == vehicle && line["kind"] == kind), "{vehicle}");
    }

    for before_s in [4.0, 2.0] {
        let stepped = warnings(((MEET_S - before_s) * 10.0) as i64, -3600.0);
        stepped.iter().zip(&steady).for_each(|(stepped, steady)| assert_eq!(stepped, steady));
        assert_eq!(stepped.len(), steady.len());
    }
}
