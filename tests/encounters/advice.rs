//! What each driver is told to do, and what comes of doing it.

use fogwarn::Advice::{self, Brake, Caution, KeepGoing};
use fogwarn::Warning;

use crate::common::cars::{Car, METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH, crossing};
use crate::common::obu::closing_in;
use crate::stage::{MEET_S, issued_s, run, to};

/// A car's first warning, once it is seen that its advice never changes.
#[track_caller]
fn first(warnings: &[Warning], car: &Car) -> Option<Warning> {
    let own = to(warnings, car.id);
    assert!(own.iter().all(|warning| warning.advice == own[0].advice), "{own:?}");
    own.first().copied()
}

#[track_caller]
fn advice(cars: [Car; 2]) -> [Advice; 2] {
    let warnings = run(&cars, MEET_S - 0.5);
    cars.map(|car| first(&warnings, &car).expect("a warning").advice.unwrap())
}

/// For two that drive along the axes.
fn touch(cars: [Car; 2]) -> bool {
    let reach = |across: f64| -> f64 {
        cars.iter().map(|car| if (car.heading_deg - across) % 180.0 == 0.0 { 2.25 } else { 0.9 }).sum()
    };
    (0..1500).any(|hundredths| {
        let [a, b] = cars.map(|car| car.status(f64::from(hundredths) / 100.0, 0));
        (a.latitude_deg - b.latitude_deg).abs() * METRES_PER_DEGREE_NORTH < reach(0.0)
            && (a.longitude_deg - b.longitude_deg).abs() * METRES_PER_DEGREE_EAST < reach(90.0)
    })
}

#[test]
fn a_follower_brakes_and_its_leader_keeps_going() {
    assert_eq!(advice(closing_in(MEET_S)), [Brake, KeepGoing]);
    let [follower, leader] = closing_in(MEET_S);
    assert_eq!(advice([Car { id: 3, ..leader }, Car { id: 4, ..follower }]), [KeepGoing, Brake]);
    assert_eq!(advice([follower, Car { speed: 0.0, ..leader }]), [Brake, Caution]);
}

#[test]
fn two_who_meet_head_on_or_cross_as_equals_both_brake() {
    assert_eq!(advice(crossing(MEET_S)), [Brake; 2]);
    assert_eq!(advice([Car::new(1, 0.0, MEET_S), Car::new(2, 180.0, MEET_S)]), [Brake; 2]);
}

#[test]
fn doing_as_advised_prevents_a_crossing_crash_and_braking_alone_never_keeps_it() {
    for (speed, other_speed, later_s) in [6.0, 12.0, 22.0]
        .into_iter()
        .flat_map(|speed| [8.0, 17.0].map(|other| (speed, other)))
        .flat_map(|(speed, other)| [-0.25, 0.0, 0.25].map(|later_s| (speed, other, later_s)))
    {
        let cars = [
            Car { speed, ..Car::new(1, 0.0, MEET_S) },
            Car { speed: other_speed, ..Car::new(2, 90.0, MEET_S + later_s) },
        ];
        let warnings = run(&cars, MEET_S - 1.0);
        let advised = cars.map(|car| {
            let warning = first(&warnings, &car).filter(|warning| warning.advice == Some(Brake));
            Car { brakes: warning.map(|warning| (issued_s(&warning) + 1.2, 5.0)), ..car }
        });
        assert!(touch(cars) && !touch(advised), "{advised:?}");
        for (own, other) in [(0, 1), (1, 0)].into_iter().filter(|&(own, _)| advised[own].brakes.is_some()) {
            assert!(!touch([advised[own], cars[other]]), "only car {} of {advised:?}", own + 1);
        }
    }
}

#[test]
fn a_driver_between_two_others_is_not_told_to_keep_going_while_they_must_brake() {
    let [follower, middle] = closing_in(MEET_S);
    let standing = Car { speed: 0.0, through: (0.0, 5.5), ..Car::new(3, 0.0, MEET_S) };
    let warnings = run(&[follower, middle, standing], MEET_S - 0.5);
    let since_s = issued_s(&run(&[middle, standing], MEET_S - 0.5)[0]) + 0.3;
    let later: Vec<_> = to(&warnings, 2).into_iter().filter(|each| issued_s(each) >= since_s).collect();
    assert!(!later.is_empty() && later.iter().all(|each| each.advice != Some(KeepGoing)), "{later:?}");
}
