//! Who is warned, when, and of what.

use fogwarn::{Algorithm, Kind, Severity, Status};

use crate::common::cars::{Car, METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH, TOUCH_S, crossing};
use crate::stage::*;

#[test]
fn a_crossing_warning_has_the_right_point_time_and_bearing() {
    let warnings = crossing_with(|_, status| vec![status]);
    assert_steady_and_timely(&warnings);
    for warning in warnings {
        let bearing = if warning.vehicle.number == 1 { 315.0 } else { 45.0 };
        assert!((warning.other_bearing_deg - bearing).abs() < 1.0, "{warning:?}");
        let point =
            [warning.longitude_deg * METRES_PER_DEGREE_EAST, warning.latitude_deg * METRES_PER_DEGREE_NORTH];
        assert!(point.iter().all(|metres| (metres + 0.9).abs() < 0.3), "{point:?}");
        assert_eq!((warning.kind, warning.headway_s, warning.valid_for_ms), (Kind::Crossing, 0.0, 300));
    }
}

#[test]
fn each_kind_of_collision_is_named_and_warned_of_in_time_to_brake() {
    let car = |heading_deg, speed| Car { speed, ..Car::new(2, heading_deg, MEET_S) };
    // The other car, the kind, and how long before the centres meet the warning must come.
    for (other, kind, lead_s) in [
        (car(0.0, 0.0), Kind::RearEnd, 4.5 / 12.0 + 1.2 + 1.2),
        (car(0.0, 4.0), Kind::RearEnd, 4.5 / 8.0 + 1.2 + 0.8),
        (car(180.0, 12.0), Kind::HeadOn, 4.5 / 24.0 + 1.2 + 1.2),
        (car(30.0, 9.0), Kind::Merging, 2.4),
        (Car { curvature: -1.0 / 25.0, ..car(110.0, 5.0) }, Kind::Crossing, 2.4),
    ] {
        let warnings = run(&[Car::new(1, 0.0, MEET_S), other], MEET_S - 1.5);
        assert!(
            MEET_S - issued_s(warnings.first().expect("a warning")) >= lead_s,
            "{kind}: {:?}",
            warnings[0]
        );
        assert_eq!(warnings.last().unwrap().kind, kind);
    }
}

#[test]
fn a_standing_car_ahead_is_warned_of_in_time_at_every_speed() {
    for speed in [7.0, 10.0, 14.0, 20.0, 30.0] {
        let cars = [Car { speed, ..Car::new(1, 0.0, MEET_S) }, Car { speed: 0.0, ..Car::new(2, 0.0, 0.0) }];
        let lead_s = MEET_S - 4.5 / speed - issued_s(run(&cars, MEET_S).first().expect("a warning"));
        assert!(lead_s >= 1.2 + speed / 10.0, "{speed}: {lead_s}");
    }
}

#[test]
fn two_that_are_first_heard_three_seconds_before_they_touch_are_warned() {
    for speed in [8.0, 12.0, 20.0] {
        let meet_s = 3.0 + TOUCH_S * 12.0 / speed;
        let warnings = run(&crossing(meet_s).map(|car| Car { speed, ..car }), 1.8);
        assert!([1, 2].iter().all(|&vehicle| !to(&warnings, vehicle).is_empty()), "{speed}");
    }
}

#[test]
fn a_car_that_reverses_into_another_is_warned() {
    let reversing = Car { speed: 5.0, ..Car::new(1, 180.0, MEET_S) };
    let warnings = run_from(
        &mut engine(|_| {}),
        0,
        &[reversing, Car::new(2, 90.0, MEET_S)],
        MEET_S - 1.0,
        |_, status| {
            let backwards =
                |status: &mut Status| (status.heading_deg, status.speed_mps) = (Some(0.0), Some(-5.0));
            if status.vehicle.number == 1 { changed(status, backwards) } else { vec![status] }
        },
    );
    assert!((180.0..270.0).contains(&to(&warnings, 1)[0].other_bearing_deg));
}

#[test]
fn everyday_driving_is_silent() {
    let (first, second) = (Car::new(1, 0.0, MEET_S), Car::new(2, 0.0, MEET_S));
    let bend = Car { curvature: 1.0 / 120.0, ..first };
    for (name, cars) in [
        ("oncoming", [first, Car { heading_deg: 180.0, through: (-3.2, 0.0), ..second }]),
        (
            "on a bend",
            [bend, Car { heading_deg: 180.0, through: (-3.5, 0.0), curvature: -1.0 / 123.5, ..second }],
        ),
        ("following", [first, Car { through: (0.0, -12.0), ..second }]),
        ("overtaking", [first, Car { speed: 20.0, through: (-3.2, 0.0), ..second }]),
        ("passing a parked car", [first, Car { speed: 0.0, through: (3.0, 0.0), ..second }]),
        ("crossing two seconds apart", [first, Car::new(2, 90.0, MEET_S + 2.0)]),
        ("giving way", [first, Car { brakes: Some((3.5, 2.0)), ..Car::new(2, 90.0, 7.0) }]),
        ("joining a queue", [Car { speed: 0.0, ..first }, Car { brakes: Some((4.4, 2.0)), ..second }]),
    ] {
        assert_eq!(run(&cars, MEET_S + 4.0), [], "{name}");
    }
}

#[test]
fn a_warning_ends_once_a_driver_has_braked() {
    let [first, second] = crossing(MEET_S);
    let warnings = run(&[first, Car { brakes: Some((6.0, 6.0)), ..second }], MEET_S + 3.0);
    assert!(issued_s(&warnings[0]) < 6.0 && issued_s(warnings.last().unwrap()) < 7.0);
}

#[test]
fn a_close_pass_is_an_advisory_for_tccw_and_a_warning_for_the_paper() {
    let cars = [Car::new(1, 0.0, MEET_S), Car::new(2, 90.0, MEET_S + 0.9)];
    for (algorithm, severity) in
        [(Algorithm::Tccw, Severity::Advisory), (Algorithm::Paper, Severity::Warning)]
    {
        let mut engine =
            engine(|config| (config.algorithm, config.min_severity) = (algorithm, Severity::Advisory));
        let warnings = run_from(&mut engine, 0, &cars, MEET_S, |_, status| vec![status]);
        assert!(warnings.len() > 40 && warnings.iter().all(|warning| warning.severity == severity));
        assert!(
            warnings
                .iter()
                .all(|warning| (0.5..1.0).contains(&warning.headway_s) && warning.kind == Kind::Crossing)
        );
    }
    assert_eq!(run(&cars, MEET_S + 2.0), []);
}

#[test]
fn a_higher_sensitivity_warns_earlier() {
    let first_s = [0.0, 0.25, 0.5, 1.0].map(|sensitivity| {
        let mut engine = engine(|config| config.sensitivity = sensitivity);
        run_from(&mut engine, 0, &crossing(MEET_S), MEET_S, |_, status| vec![status])
            .first()
            .map_or(MEET_S, issued_s)
    });
    assert!(first_s.is_sorted_by(|a, b| a > b) && first_s[0] < MEET_S - 1.5, "{first_s:?}");
}

#[test]
fn slow_slots_still_warn_in_time() {
    for meet_s in [7.1, 7.3, 7.5, 7.7, 7.9] {
        let mut engine = engine(|config| config.slot_hz = 1.0);
        let warned_at = (0..8).find(|&second| {
            for car in crossing(meet_s) {
                engine.ingest(&car.status(second as f64 - 0.1, 0), sender(1), second * 1_000_000).unwrap();
            }
            engine.run_slot(second * 1_000_000).warnings().count() == 2
        });
        assert!(meet_s - TOUCH_S - warned_at.unwrap() as f64 >= 1.2 + 12.0 / 10.0, "{meet_s}: {warned_at:?}");
    }
}

#[test]
fn two_who_are_first_heard_too_late_to_stop_are_still_warned() {
    for meet_s in [2.0, 2.4, 2.8] {
        assert!(!to(&run(&crossing(meet_s), 1.0), 1).is_empty(), "{meet_s}");
        assert_eq!(run(&[Car::new(1, 0.0, meet_s), Car::new(2, 90.0, meet_s + 1.5)], 1.0), [], "{meet_s}");
    }
}

#[test]
fn a_crossing_at_speed_that_misses_by_a_metre_is_warned_of_and_one_with_a_second_to_spare_is_not() {
    let is_warned = |late_s: f64| {
        let cars = [Car::new(1, 0.0, MEET_S), Car::new(2, 90.0, MEET_S + late_s)];
        let precise = |_, status| changed(status, |status| status.position_error_m = Some(0.02));
        !run_from(&mut engine(|_| {}), 0, &cars, MEET_S, precise).is_empty()
    };
    assert_eq!([0.62, 1.6].map(is_warned), [true, false]);
}

#[test]
fn precise_positions_tell_a_close_pass_of_a_cyclist_from_a_collision() {
    let is_warned = |beside_m: f64| {
        let cars = [
            Car::new(1, 0.0, MEET_S),
            Car { speed: 4.0, through: (beside_m, 0.0), ..Car::new(2, 0.0, MEET_S) },
        ];
        let precise = |_, status| {
            changed(status, |status| {
                status.position_error_m = Some(0.02);
                if status.vehicle.number == 2 {
                    (status.road_user, status.length_m, status.width_m) =
                        (fogwarn::RoadUser::Bicycle, Some(1.6), Some(0.6));
                }
            })
        };
        !run_from(&mut engine(|_| {}), 0, &cars, MEET_S, precise).is_empty()
    };
    assert_eq!([0.3, 1.45].map(is_warned), [true, false]);
}
