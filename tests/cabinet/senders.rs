//! Bridges and boxes that are slow, stall, have the wrong time or use the wrong units.

use fogwarn::codec::encode_status;
use fogwarn::{Format, Status};
use serde_json::Value;

use crate::common::bridge::{Bridge, at_10_hz};
use crate::common::cars::{Car, METRES_PER_DEGREE_NORTH, TOUCH_S, crossing};
use crate::common::node::Node;
use crate::common::pcap::{ipv4, pcap, udp};
use crate::common::{POSITION, file, fogwarn, json_lines, succeed, text, unix_us};

const EPOCH_US: i64 = 1_800_000_000_000_000;

/// A status, its arrival in seconds, and its sender's port.
type Heard = (Status, f64, u16);

/// Each car's status at 10 Hz, with when it was made.
fn sampled(cars: &[Car], seconds: std::ops::Range<i32>) -> impl Iterator<Item = (Status, f64)> {
    let times = (seconds.start * 10..seconds.end * 10).map(|tick| f64::from(tick) / 10.0);
    times.flat_map(|time_s| cars.iter().map(move |car| (car.status(time_s, EPOCH_US), time_s)))
}

/// Between 0 and 1, and different for each status.
fn jitter(status: &Status, time_s: f64) -> f64 {
    ((time_s * 10.0 + status.vehicle.number as f64 * 0.37) * 61.8034).fract()
}

/// The warnings and the summary.
fn replay(heard: impl IntoIterator<Item = Heard>, more: &[&str]) -> (Vec<Value>, String) {
    let frame = |(status, arrived_s, port): Heard| {
        let to_port = if status.vehicle.format == Format::Protobuf { 17100 } else { 17101 };
        (EPOCH_US + (arrived_s * 1e6) as i64, ipv4(0, &udp(port, to_port, &encode_status(&status))))
    };
    let mut frames: Vec<_> = heard.into_iter().map(frame).collect();
    frames.sort_by_key(|frame| frame.0);

    let capture = file(pcap(101, &frames));
    let output = succeed(fogwarn().arg("replay").arg(capture.path()).args(POSITION).args(more));
    (json_lines(&output.stdout), text(&output.stderr))
}

/// When each warning says that the two will touch.
fn touches_s(warnings: &[Value]) -> impl Iterator<Item = f64> {
    let touch =
        |warning: &Value| warning["time"].as_f64().unwrap() + warning["time_to_conflict_s"].as_f64().unwrap();
    warnings.iter().map(move |warning| touch(warning) - EPOCH_US as f64 / 1e6)
}

fn parked(ids: std::ops::Range<u64>) -> Vec<Car> {
    ids.map(|id| Car { speed: 0.0, through: (50.0, id as f64 * 10.0 - 100.0), ..Car::new(id, 0.0, 0.0) })
        .collect()
}

#[test]
fn a_slow_bridge_is_still_believed_when_it_comes_back_from_another_port() {
    // Its other vehicles either go on, or are gone by the time that the two come.
    for (others_until, two_from) in [(44, 30), (30, 36)] {
        let (prompt, others, two) = (parked(10..30), parked(30..34), crossing(45.0));
        let quick = sampled(&prompt, 0..44)
            .map(|(status, time_s)| (status, time_s + 0.02 + 0.01 * jitter(&status, time_s), 1));
        let slow = sampled(&others, 0..others_until).chain(sampled(&two, two_from..44));
        let slow = slow.map(|(status, time_s)| (status, time_s + 0.4, if time_s < 35.0 { 2 } else { 3 }));

        let (warnings, _) = replay(quick.chain(slow), &[]);
        assert!(warnings.len() > 20);
        assert!(
            touches_s(&warnings).all(|touch_s| (touch_s - (45.0 - TOUCH_S)).abs() < 0.1),
            "{}",
            warnings[0]
        );
    }
}

#[test]
fn bare_positions_that_arrive_in_a_burst_bring_no_false_warning_and_hide_no_crash() {
    let once =
        |time_s: f64| if (5.0..6.0).contains(&time_s) { 6.0 + (time_s - 5.0) / 200.0 } else { time_s + 0.01 };
    let always = |time_s: f64| time_s.floor() + 0.95 + time_s.fract() / 200.0;
    for held in [&once as &dyn Fn(f64) -> f64, &always] {
        let run = |cars: &[Car]| {
            let heard = sampled(cars, 0..9).map(|(status, time_s)| match status.vehicle.number {
                2 => {
                    (Status::new(status.vehicle, status.latitude_deg, status.longitude_deg), held(time_s), 2)
                }
                _ => (status, time_s + 0.01, 1),
            });
            replay(heard, &[]).0
        };
        for gap_s in [1.5, 2.5] {
            let column =
                [(1, -gap_s), (2, 0.0), (3, gap_s)].map(|(id, later_s)| Car::new(id, 0.0, 5.0 + later_s));
            assert_eq!(run(&column), [(); 0].map(|()| Value::Null));
        }
        assert!(run(&crossing(9.5))[0]["slack_s"].as_f64().unwrap() >= 0.0);
    }
}

#[test]
fn a_box_whose_clock_is_off_by_half_the_timestamps_period_still_warns_steadily() {
    for (format, off_s) in [(Format::Bsm, 29.93), (Format::Bsm, -30.07), (Format::Cam, 32.698)] {
        let cars = crossing(9.0).map(|car| Car { format, ..car });
        let heard = sampled(&cars, 0..8)
            .map(|(status, time_s)| (status, time_s + off_s + 0.05 + 0.04 * jitter(&status, time_s), 1));
        let (warnings, summary) = replay(heard, &[]);
        assert!(warnings.len() > 30 && !summary.contains("dropped"), "{summary}");
        assert!(touches_s(&warnings).all(|touch_s| (touch_s - off_s - (9.0 - TOUCH_S)).abs() < 0.2));
    }
}

type Mistake = fn(&mut Status);

/// Each with its label, and a word of its advice.
const MISTAKES: [(&str, &str, Mistake); 3] = [
    ("speed_unit", "km/h", |status| status.speed_mps = status.speed_mps.map(|speed| speed * 3.6)),
    ("heading_in_radians", "radians", |status| status.heading_deg = status.heading_deg.map(f32::to_radians)),
    ("heading_from_east", "from east", |status| {
        status.heading_deg = status.heading_deg.map(|heading| 90.0 - heading)
    }),
];

fn askew(at_s: f64) -> [Car; 2] {
    [Car::new(1, 200.0, at_s), Car::new(2, 290.0, at_s)]
}

#[test]
fn a_bridge_with_the_wrong_units_is_named_and_its_vehicles_are_still_warned_in_time() {
    for (_, word, mistake) in MISTAKES {
        let cars = askew(9.0);
        let heard = sampled(&cars, 0..8).map(|(mut status, time_s)| {
            mistake(&mut status);
            (status, time_s + 0.05, 7)
        });
        let (warnings, summary) = replay(heard, &[]);
        assert!(
            summary.contains(word) && summary.contains("2 vehicles, the first from udp://192.0.2.1:7"),
            "{summary}"
        );
        assert_eq!(summary.matches("warning: ").count(), 1, "{summary}");
        assert!(
            warnings.len() > 30
                && touches_s(&warnings).all(|touch_s| (touch_s - (9.0 - TOUCH_S)).abs() < 0.2),
            "{word}"
        );
    }
}

#[test]
fn a_live_node_logs_and_counts_each_mistake() {
    let node = Node::start(&[]);
    let mut bridges = [(); 5].map(|()| Bridge::udp(node.address("udp")));
    let epoch_us = unix_us();
    at_10_hz(epoch_us, 6.0, |time_s| {
        for (index, bridge) in bridges.iter_mut().enumerate() {
            // The last two share an id.
            let car = Car {
                through: (index as f64 * 90.0 - 200.0, 0.0),
                ..Car::new(index.min(3) as u64, 200.0, 3.0)
            };
            let mut status = car.status(time_s, epoch_us);
            MISTAKES.get(index).inspect(|(.., mistake)| mistake(&mut status));
            bridge.send(&encode_status(&status));
        }
    });

    let count = |label: &str| node.metric(&format!("sender_mistakes_total{{mistake=\"{label}\"}}"));
    for (label, word, _) in MISTAKES {
        assert!(node.await_log(label).contains(word) && count(label) == 1.0, "{label}");
    }
    assert!(node.await_log("shared_id").matches("udp://").count() == 2 && count("shared_id") == 2.0);
}

#[test]
fn a_replay_says_when_the_traffic_is_far_from_the_node() {
    let cars = crossing(2.0);
    let summary = |north_m: f64| {
        let latitude = format!("node.latitude={}", north_m / METRES_PER_DEGREE_NORTH);
        replay(sampled(&cars, 0..4).map(|(status, time_s)| (status, time_s, 1)), &["--set", &latitude]).1
    };
    assert_eq!(
        [20.0, 400.0, 520.0, 9000.0].map(|north_m| summary(north_m).contains("check node.latitude")),
        [false, true, true, true]
    );
}
