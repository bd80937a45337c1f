//! What is a near miss, and how well it is measured.

use serde_json::{Value, json};

use crate::common::cars::Car;
use crate::common::file;
use crate::scenes::*;

const NONE: [Value; 0] = [];

/// 120 crossings at 8 to 16 m/s, and their post-encroachment times, from 0.3 to 1.7 s.
fn crossings() -> (Vec<Car>, Vec<f64>) {
    let pet_s = |number: u64| 0.3 + (number % 15) as f64 / 10.0;
    let speeds = |number: u64| [8.0 + (number % 7) as f64 * 1.3, 8.0 + (number % 11) as f64 * 0.8];
    (
        (0..120).flat_map(|number| crossing(number, pet_s(number), speeds(number))).collect(),
        (0..120).map(pet_s).collect(),
    )
}

/// How far each is off. One that is not found is off without limit.
fn errors_s(content: String, truth: &[f64]) -> Vec<f64> {
    let mut errors = vec![f64::INFINITY; truth.len()];
    for event in near_misses(content) {
        let number = ((event["time"].as_f64().unwrap() - EPOCH_S as f64) / 20.0) as usize;
        assert!(errors[number].is_infinite() && event["kind"] == "crossing", "{event}");
        errors[number] = (event["pet_s"].as_f64().unwrap() - truth[number]).abs();
    }
    errors.sort_by(f64::total_cmp);
    println!("median {:.2} s, nine in ten {:.2} s, worst {:.2} s", errors[60], errors[107], errors[119]);
    errors
}

#[test]
fn a_post_encroachment_time_is_right_to_a_tenth_from_a_trace() {
    let (cars, truth) = crossings();
    assert!(errors_s(trace(&cars), &truth)[119] < 0.1);
}

#[test]
fn nine_in_ten_are_right_to_a_quarter_from_receivers_that_are_half_a_metre_off() {
    let (cars, truth) = crossings();
    assert!(errors_s(capture(&cars, 0.5), &truth)[107] < 0.25);
}

#[track_caller]
fn assert_uneventful(cars: &[Car], errors_m: &[f64]) {
    assert_eq!(near_misses(trace(cars)), NONE);
    errors_m.iter().for_each(|&error_m| assert_eq!(near_misses(capture(cars, error_m)), NONE, "{error_m}"));
}

#[test]
fn crossings_three_seconds_apart_are_no_event() {
    let cars: Vec<Car> = (0..60).flat_map(|number| crossing(number, 3.0, [12.0, 10.0])).collect();
    assert_uneventful(&cars, &[0.5, 2.0]);
    assert_eq!(events(file(trace(&cars)).path(), &["--set", "history.near_miss_pet_s=3.5"]).len(), 60);
}

#[test]
fn an_hour_of_following_and_passing_is_no_event() {
    // Two lanes one way, at different speeds, and one the other. In each, two follow at 1.1 s.
    let lanes = [(0.0, 0.0, 12.0), (-3.3, 0.0, 19.0), (-6.6, 180.0, 14.0)];
    let car = |id: u64| {
        let (east_m, heading_deg, speed) = lanes[id as usize % 3];
        Car {
            speed,
            through: (east_m, 0.0),
            ..Car::new(id + 1, heading_deg, 10.0 + (id / 6 * 15) as f64 + (id % 2) as f64 * 1.1)
        }
    };
    assert_uneventful(&(0..1440).map(car).collect::<Vec<_>>(), &[0.5, 2.0]);
}

/// A car at 14 m/s brakes at this rate, and stops this far behind one that stands.
fn stopping_behind(number: u64, deceleration: f64, gap_m: f64) -> [Car; 2] {
    let at_s = 20.0 * number as f64 + 10.0;
    let through = (0.0, -4.5 - gap_m - 14.0 * 14.0 / (2.0 * deceleration));
    let follower = Car {
        speed: 14.0,
        through,
        brakes: Some((at_s, deceleration)),
        ..Car::new(2 * number + 1, 0.0, at_s)
    };
    [follower, Car { speed: 0.0, ..Car::new(2 * number + 2, 0.0, at_s) }]
}

#[test]
fn joining_a_queue_is_no_event_and_an_emergency_stop_is() {
    assert_uneventful(
        &(0..40).flat_map(|number| stopping_behind(number, 2.5, 2.0)).collect::<Vec<_>>(),
        &[0.5, 1.0],
    );

    // The least time to collision is the root of twice the gap over the deceleration. To a node, a car that has
    // never moved is only as long as it is wide.
    let emergency = stopping_behind(0, 6.0, 3.0);
    for (content, gap_m, within_s) in [(trace(&emergency), 3.0, 0.03), (capture(&emergency, 0.2), 4.35, 0.1)]
    {
        let [event] = &near_misses(content)[..] else { panic!("not one near miss") };
        assert!(
            (event["min_ttc_s"].as_f64().unwrap() - f64::sqrt(gap_m / 3.0)).abs() < within_s
                && event["pet_s"].is_null(),
            "{event}"
        );
        assert_eq!((&event["kind"], &event["warned"]), (&json!("rear_end"), &json!(true)));
    }
}

#[test]
fn a_crash_says_how_early_it_was_warned_of_and_a_close_pass_that_it_was_not() {
    let cars = [crossing(0, -0.4, [12.0; 2]), crossing(1, 1.5, [12.0; 2])].concat();
    for content in [trace(&cars), capture(&cars, 0.2)] {
        let [warning, crash, pass] = &events(file(content).path(), &[])[..] else {
            panic!("not three events")
        };
        let lead_s = crash["time"].as_f64().unwrap() - warning["time"].as_f64().unwrap();
        assert!(warning["type"] == "warning" && warning.get("warned").is_none(), "{warning}");
        assert!(
            crash["pet_s"] == 0.0
                && lead_s > 2.0
                && (crash["lead_s"].as_f64().unwrap() - lead_s).abs() < 0.11,
            "{crash}"
        );
        assert!(pass["warned"] == false && pass.get("lead_s").is_none(), "{pass}");
    }
}

#[test]
#[ignore = "needs SUMO"]
fn the_demo_junctions_crossings_agree_with_sumos_own_device() {
    let work = tempfile::tempdir().unwrap();
    let [measured, trace] = ["ssm.xml", "fcd.xml"].map(|name| work.path().join(name));
    let mut regenerate = std::process::Command::new(crate::common::project_file("traffic/regenerate"));
    regenerate.arg(&trace).args([
        "--device.ssm.probability",
        "1",
        "--device.ssm.measures",
        "PET",
        "--device.ssm.file",
    ]);
    crate::common::succeed(regenerate.arg(&measured));

    let number = |element: &str, name: &str| {
        element.split(&format!(" {name}=\"")).nth(1)?.split('"').next()?.parse::<f64>().ok()
    };
    let measured = std::fs::read_to_string(measured).unwrap();
    let mut theirs: Vec<(f64, f64)> =
        measured.lines().filter_map(|line| number(line, "time").zip(number(line, "value"))).collect();
    theirs.retain(|&(time_s, _)| time_s > 26.0);
    theirs.sort_by(|a, b| a.0.total_cmp(&b.0));
    // It gives each pair once from either side.
    theirs.dedup_by(|a, b| a.0 - b.0 < 0.3);

    let ours: Vec<_> = events(&trace, &[])
        .into_iter()
        .filter(|event| event["pet_s"].as_f64().is_some_and(|pet_s| pet_s <= 2.0))
        .collect();
    assert_eq!((ours.len(), theirs.len()), (8, 8), "{ours:?} {theirs:?}");
    for (event, (time_s, pet_s)) in ours.iter().zip(theirs) {
        let is_turning =
            event["speeds_mps"].as_array().unwrap().iter().any(|speed| speed.as_f64().unwrap() < 8.0);
        let more_s = event["pet_s"].as_f64().unwrap() - pet_s;
        assert!((event["time"].as_f64().unwrap() - time_s).abs() < 0.8, "{event}");
        assert!((-0.05..if is_turning { 0.6 } else { 0.05 }).contains(&more_s), "{event} {pet_s}");
    }
}
