//! Readings that are wrong, as those of real receivers are.

use fogwarn::{Status, Warning};

use crate::common::cars::{Car, METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH, TOUCH_S, crossing};
use crate::stage::*;

type Fault = fn(&mut Status);

/// Each leaves the positions right.
const CONTRADICTIONS: [(&str, Fault); 4] = [
    ("a speed that is stuck", |status| status.speed_mps = Some(3.0)),
    ("zeros", |status| (status.speed_mps, status.heading_deg) = (Some(0.0), Some(0.0))),
    ("no heading", |status| status.heading_deg = None),
    ("reversing, unsaid", |status| status.heading_deg = status.heading_deg.map(|heading| heading + 180.0)),
];

/// Car 2 has the fault, given the slot.
fn run_with(cars: &[Car], fault: impl Fn(i64, &mut Status)) -> Vec<Warning> {
    run_from(&mut engine(|_| {}), 0, cars, MEET_S + 2.0, |slot, status| {
        if status.vehicle.number == 2 { changed(status, |status| fault(slot, status)) } else { vec![status] }
    })
}

#[track_caller]
fn assert_in_time(warnings: &[Warning], name: &str) {
    let first = warnings.first().unwrap_or_else(|| panic!("no warning with {name}"));
    assert!(MEET_S - TOUCH_S - issued_s(first) >= 1.2 + 12.0 / 10.0, "{name}: {first:?}");
}

#[test]
fn a_crash_is_seen_by_the_path_when_speed_or_heading_contradicts_it() {
    for (name, fault) in CONTRADICTIONS {
        assert_in_time(&run_with(&crossing(MEET_S), |_, status| fault(status)), name);
    }
}

#[test]
fn following_is_silent_when_speed_or_heading_contradicts_the_path() {
    let cars = [Car::new(1, 0.0, MEET_S), Car::new(2, 0.0, MEET_S - 1.8)];
    for (name, fault) in CONTRADICTIONS {
        assert_eq!(run_with(&cars, |_, status| fault(status)), [], "{name}");
    }
}

#[test]
fn a_height_never_silences_a_crash_by_itself() {
    for (height_m, error_m) in [(9.0, None), (9.0, Some(0.1)), (-46.0, Some(10.0))] {
        let obu = |_, status| {
            changed(status, |status| {
                status.elevation_m = Some(if status.vehicle.number == 2 { height_m } else { 0.0 });
                status.elevation_error_m = error_m;
            })
        };
        assert_steady_and_timely(&run_from(&mut engine(|_| {}), 0, &crossing(MEET_S), MEET_S - 1.0, obu));
    }
}

#[test]
fn one_position_that_jumps_neither_starts_a_warning_nor_breaks_one() {
    let oncoming = [Car::new(1, 0.0, MEET_S), Car { through: (-3.5, 0.0), ..Car::new(2, 180.0, MEET_S) }];
    for jump_slot in [45, 55, 60, 65] {
        let jump = |metres: f64| {
            move |slot, status: &mut Status| {
                status.longitude_deg += f64::from(slot == jump_slot) * metres / METRES_PER_DEGREE_EAST;
            }
        };
        assert_eq!(run_with(&oncoming, jump(3.5)), [], "{jump_slot}");
        assert_steady_and_timely(&crossing_with(|slot, status| {
            changed(status, |status| jump(15.0)(slot, status))
        }));
    }
}

#[test]
fn a_parked_bus_whose_heading_wanders_blocks_only_its_own_lane() {
    let bus = |east_m| {
        [Car::new(1, 0.0, MEET_S), Car { speed: 0.0, through: (east_m, 0.0), ..Car::new(2, 0.0, 0.0) }]
    };
    let wander = |slot, status: &mut Status| {
        (status.length_m, status.width_m, status.heading_deg) =
            (Some(12.0), Some(2.5), Some(60.0 + slot as f32));
    };
    assert_eq!(run_with(&bus(3.6), wander), []);
    assert_in_time(&run_with(&bus(0.0), wander), "a bus in the lane");
}

#[test]
fn an_oncoming_car_that_seems_to_be_in_the_lane_is_believed_as_far_as_it_says() {
    let cars = [Car::new(1, 0.0, MEET_S), Car { through: (-0.5, 0.0), ..Car::new(2, 180.0, MEET_S) }];
    assert_eq!(run_with(&cars, |_, status| status.position_error_m = Some(3.0)), []);
    assert_in_time(&run_with(&cars, |_, status| status.position_error_m = Some(0.3)), "a good receiver");
}

#[test]
fn a_crossing_is_still_warned_of_with_a_receiver_that_is_2_m_off() {
    let off = |_, status: &mut Status| {
        status.latitude_deg += 2.0 / METRES_PER_DEGREE_NORTH;
        status.position_error_m = Some(2.0);
    };
    assert_in_time(&run_with(&crossing(MEET_S), off), "an ordinary receiver");
}

#[test]
fn two_vehicles_with_one_id_are_told_apart() {
    let same_id = |_, status: &mut Status| status.vehicle.number = 1;
    assert_in_time(&run_with(&crossing(MEET_S), same_id), "one id");
    assert_eq!(run_with(&[Car::new(1, 0.0, MEET_S), Car::new(2, 90.0, MEET_S + 3.0)], same_id), []);
}

#[test]
fn a_vehicle_whose_clock_steps_keeps_its_warning() {
    for step_us in [-20_000_000, -1_500_000, 700_000, 3_600_000_000] {
        assert_steady_and_timely(&crossing_with(|slot, status| {
            let step_us = if slot >= 30 { step_us } else { 0 };
            changed(status, |status| {
                status.sampled_at_unix_us = status.sampled_at_unix_us.map(|stamp| stamp + step_us)
            })
        }));
    }
}
