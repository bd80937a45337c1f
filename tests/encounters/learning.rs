//! What the learned site changes, and what it must not.

use fogwarn::{Engine, Status};

use crate::common::cars::{Car, TOUCH_S, crossing};
use crate::stage::*;

/// Car 2 comes from the west at 12 m/s, brakes hard and late, and stops 6 m short of car 1's road.
fn late_stopper(id: u64) -> Car {
    Car { brakes: Some((5.5, 3.0)), ..Car::new(id, 90.0, MEET_S) }
}

/// An engine that has watched twenty vehicles drive like this, and the time at which they are all gone.
fn taught(car: impl Fn(u64) -> Car) -> (Engine, i64) {
    let mut engine = engine(|_| {});
    for k in 0..20 {
        run_from(&mut engine, 16 * k, &[car(100 + k as u64)], 15.5, |slot, status| {
            vec![status; usize::from(slot < 120)]
        });
    }
    (engine, 320)
}

#[test]
fn a_turn_that_everyone_takes_is_silent_once_it_is_learned() {
    // Straight at a parked car, then away to the right 16 m before it.
    let turning = |_, status: Status| {
        let time_s = status.sampled_at_unix_us.unwrap() as f64 / 1e6 % 16.0;
        let curvature = if time_s > 6.5 { 1.0 / 25.0 } else { 0.0 };
        let car = Car { curvature, through: (0.0, -16.0), ..Car::new(status.vehicle.number, 0.0, 6.5) };
        let epoch_us = status.sampled_at_unix_us.unwrap() - (time_s * 1e6).round() as i64;
        vec![
            if status.vehicle.number == 1 { status } else { car.status(time_s, epoch_us) };
            usize::from(time_s < 10.0)
        ]
    };
    let cars = [Car { speed: 0.0, ..Car::new(1, 0.0, 0.0) }, Car::new(2, 0.0, 0.0)];
    let mut engine = engine(|_| {});
    assert!(!run_from(&mut engine, 0, &cars, 15.5, turning).is_empty());
    for k in 1..12 {
        run_from(&mut engine, 16 * k, &[Car::new(100 + k as u64, 0.0, 0.0)], 15.5, turning);
    }
    assert_eq!(run_from(&mut engine, 192, &cars, 15.5, turning), []);
}

#[test]
fn the_driver_who_does_not_stop_where_everyone_stops_is_still_warned_in_time() {
    let gentle = |id| Car { brakes: Some((4.5, 2.0)), ..Car::new(id, 90.0, MEET_S) };
    for (mut engine, start_s) in [taught(gentle), taught(late_stopper)] {
        let warnings =
            run_from(&mut engine, start_s, &crossing(MEET_S), MEET_S - 1.0, |_, status| vec![status]);
        let lead_s = MEET_S - TOUCH_S - (issued_s(warnings.first().expect("a warning")) - start_s as f64);
        assert!(lead_s >= 1.2 + 12.0 / 10.0 - 0.1, "{lead_s}");
    }
}
