//! Fast roads, and roads that pass over each other.

use fogwarn::{Engine, Status, Warning};

use crate::common::cars::{Car, METRES_PER_DEGREE_NORTH, crossing};
use crate::stage::*;

/// One encounter every so many seconds.
const ROUND_S: i64 = 20;

/// Plays the cars once more, under new ids.
fn round(engine: &mut Engine, number: i64, cars: &[Car], obu: impl Fn(&mut Status)) -> Vec<Warning> {
    let cars: Vec<Car> = cars.iter().map(|&car| Car { id: car.id + 10 * number as u64, ..car }).collect();
    run_from(engine, ROUND_S * number, &cars, ROUND_S as f64, |slot, mut status| {
        obu(&mut status);
        vec![status; usize::from(slot < 120)]
    })
}

#[test]
fn on_a_motorway_only_the_same_lane_is_a_conflict_whether_or_not_the_site_is_known() {
    for curvature in [0.0, 1.0 / 900.0] {
        // In a lane this far to the left of the first.
        let car = |id, speed, left_m: f64| Car {
            speed,
            through: (-left_m, 0.0),
            curvature: curvature / (1.0 + curvature * left_m),
            ..Car::new(id, 0.0, MEET_S)
        };
        let oncoming = car(3, 35.0, 9.0);
        let oncoming = Car { heading_deg: 180.0, curvature: -oncoming.curvature, ..oncoming };

        let mut engine = engine(|_| {});
        for number in 0..10 {
            let traffic = [car(1, 23.0, 0.0), car(2, 36.0, 3.6), oncoming];
            assert_eq!(round(&mut engine, number, &traffic, |_| {}), [], "round {number}");
        }
        let warnings = round(&mut engine, 10, &[car(1, 23.0, 0.0), car(2, 36.0, 0.0)], |_| {});
        let lead_s = (10 * ROUND_S) as f64 + MEET_S - issued_s(warnings.first().expect("a warning"));
        assert!(lead_s >= 4.5 / 13.0 + 1.2 + 13.0 / 10.0, "{lead_s}");
    }
}

#[test]
fn an_overpass_is_silent_once_eight_vehicles_have_taken_each_road_but_only_for_those_whose_heights_fit_it() {
    let height = |status: &mut Status| {
        status.elevation_m = Some(if status.vehicle.number % 10 == 1 { 40.0 } else { 47.0 })
    };
    let mut engine = engine(|_| {});
    let warned: Vec<bool> =
        (0..10).map(|number| !round(&mut engine, number, &crossing(MEET_S), height).is_empty()).collect();
    assert!(warned[0] && warned[8..] == [false; 2], "{warned:?}");

    // Both on the lower road, and one that states no height.
    for (number, height_m) in [(10, Some(40.0)), (11, None)] {
        let own = |status: &mut Status| {
            status.elevation_m = height_m.or(Some(40.0).filter(|_| status.vehicle.number % 10 == 1))
        };
        assert!(!round(&mut engine, number, &crossing(MEET_S), own).is_empty(), "{height_m:?}");
    }
}

#[test]
fn a_crossing_on_a_hill_is_no_overpass() {
    let height = |status: &mut Status| {
        status.elevation_m = Some(40.0 + (0.15 * status.latitude_deg * METRES_PER_DEGREE_NORTH) as f32);
    };
    let mut engine = engine(|_| {});
    for number in 0..12 {
        assert!(!round(&mut engine, number, &crossing(MEET_S), height).is_empty(), "round {number}");
    }
}
