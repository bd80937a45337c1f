//! The crashes of an acceptance test, each with its harmless twin. The readings are exact, and only the stated error varies.

use fogwarn::{RoadUser, Status};

use crate::common::cars::{Car, walker};

pub const MEET_S: f64 = 10.0;

/// Car 1 drives north through the node.
pub struct Case {
    pub name: &'static str,
    pub driver: Car,
    pub threat: Car,
    pub twin: Car,
    road_user: RoadUser,
    /// How long before the two centres meet a warning must come.
    pub lead_s: f64,
}

impl Case {
    pub fn stated(&self, mut status: Status, error_m: f32) -> Status {
        status.position_error_m = Some(error_m);
        status.road_user = if status.vehicle.number == 2 { self.road_user } else { RoadUser::Car };
        status
    }
}

pub fn cases() -> Vec<Case> {
    let car = |id, speed, heading_deg| Car { speed, ..Car::new(id, heading_deg, MEET_S) };
    let in_line = |name, speed: f64, threat: Car, closing: f64, brakers: f64| Case {
        name,
        driver: car(1, speed, 0.0),
        threat,
        twin: Car { through: (-3.5, 0.0), ..threat },
        road_user: RoadUser::Car,
        lead_s: 4.5 / closing + 1.2 + closing / (10.0 * brakers),
    };
    let across = |name, speed: f64, threat: Car, road_user| Case {
        name,
        driver: car(1, speed, 0.0),
        threat,
        twin: Car { at_s: MEET_S + 3.5, ..threat },
        road_user,
        // Where both are warned, it is enough that the slower one stops short.
        lead_s: match road_user {
            RoadUser::Car | RoadUser::Bicycle => 3.15 / threat.speed + 1.2 + threat.speed / 10.0,
            _ => 3.15 / speed + 1.2 + speed.min(threat.speed + 5.0) / 10.0,
        },
    };
    vec![
        in_line("a stopped lead in town", 11.0, car(2, 0.0, 0.0), 11.0, 1.0),
        in_line("a stopped lead in the country", 24.0, car(2, 0.0, 0.0), 24.0, 1.0),
        in_line("a slow lead", 22.0, car(2, 9.0, 0.0), 13.0, 1.0),
        in_line("a head-on crash", 15.0, car(2, 15.0, 180.0), 30.0, 2.0),
        across("a slow crossing", 9.0, car(2, 9.0, 90.0), RoadUser::Car),
        across("a fast crossing", 19.0, car(2, 10.0, 270.0), RoadUser::Car),
        across("a pedestrian", 10.0, walker(2, MEET_S), RoadUser::Pedestrian),
        across("a cyclist", 12.0, car(2, 5.0, 270.0), RoadUser::Bicycle),
    ]
}

#[test]
fn every_crash_is_warned_of_in_time_and_no_twin_is() {
    use crate::stage::{engine, issued_s, run_from};
    for (case, error_m) in cases().iter().flat_map(|case| [0.3, 0.7, 1.1].map(|error_m| (case, error_m))) {
        let run = |other| {
            run_from(&mut engine(|_| {}), 0, &[case.driver, other], MEET_S + 5.0, |_, status| {
                vec![case.stated(status, error_m)]
            })
        };
        let lead_s = run(case.threat).first().map(|first| MEET_S - issued_s(first));
        assert!(lead_s >= Some(case.lead_s), "{} at {error_m} m: {lead_s:?}", case.name);
        assert_eq!(run(case.twin), [], "{} at {error_m} m", case.name);
    }
}
