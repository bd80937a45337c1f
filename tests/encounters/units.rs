//! Long vehicles, people with radios, and units that repeat themselves or send nonsense.

use fogwarn::codec::encode_status;
use fogwarn::{Format, RoadUser, Status};

use crate::common::cars::{Car, crossing, moved, on_foot, walker};
use crate::common::{POSITION, file, fogwarn, hex, succeed, text};
use crate::stage::*;

fn sized(mut status: Status, length_m: f32) -> Status {
    (status.length_m, status.width_m) = (Some(length_m), Some(2.5));
    status
}

/// How long before `at_s` car 1 is first warned, if car 2's statuses are turned into these.
fn lead_s(cars: &[Car], at_s: f64, obu: impl Fn(i64, Status) -> Vec<Status>) -> Option<f64> {
    let odd =
        |slot, status: Status| if status.vehicle.number == 2 { obu(slot, status) } else { vec![status] };
    let warnings = run_from(&mut engine(|_| {}), 0, cars, at_s + 2.0, odd);
    to(&warnings, 1).first().map(|first| at_s - issued_s(first))
}

/// The warnings, what `replay` says of them, and the near misses, for what is sent in each of 300 slots.
fn replayed(sent: impl Fn(i64) -> Vec<Status>) -> (String, String, usize) {
    let lines = (0..300).flat_map(|slot| {
        sent(slot)
            .into_iter()
            .map(move |status| format!("{:.2} {}\n", slot as f64 / 10.0 + 0.05, hex(&encode_status(&status))))
    });
    let capture = file(lines.collect::<String>());
    let [replay, events] = ["replay", "events"]
        .map(|command| succeed(fogwarn().arg(command).arg(capture.path()).args(POSITION)));
    (text(&replay.stdout), text(&replay.stderr), text(&events.stdout).matches("near_miss").count())
}

/// A car through the node every three seconds, from the fifth on.
fn honest_traffic(slot: i64) -> impl Iterator<Item = Status> {
    let cars = (0..7).map(|number| Car::new(10 + number, 0.0, 9.0 + 3.0 * number as f64));
    cars.filter(move |car| (slot as f64 / 10.0 - car.at_s).abs() < 4.0)
        .map(move |car| car.status(slot as f64 / 10.0, 0))
}

#[test]
fn a_car_that_heads_for_any_part_of_a_long_vehicle_is_warned() {
    for (length_m, past_m) in [(20.0, 7.0), (50.0, 20.0), (90.0, 38.0), (90.0, -38.0)] {
        let cars = [Car::new(1, 0.0, MEET_S), Car { through: (past_m, 0.0), ..Car::new(2, 90.0, MEET_S) }];
        let lead_s = lead_s(&cars, MEET_S, |_, status| vec![sized(status, length_m)]);
        assert!(lead_s >= Some(2.5), "{length_m} m, {past_m} m: {lead_s:?}");
    }
}

#[test]
fn a_lorry_that_has_never_moved_blocks_the_lane_by_its_steady_heading_unless_it_may_be_parked_in_the_next() {
    let lead_s = |beside_m, wander_deg: f32| {
        let cars = [
            Car::new(1, 0.0, MEET_S),
            Car { speed: 0.0, through: (beside_m, 0.0), ..Car::new(2, 90.0, 0.0) },
        ];
        lead_s(&cars, MEET_S, |slot, status| {
            changed(sized(status, 16.0), |status| {
                status.heading_deg = Some(90.0 + wander_deg * (slot as f32 / 5.0).sin())
            })
        })
    };
    assert!(lead_s(6.5, 1.0) >= Some(2.6));
    assert_eq!([lead_s(6.5, 25.0), lead_s(3.5, 1.0)], [None; 2]);
}

#[test]
fn a_fix_that_is_sent_ten_times_counts_once_with_its_own_time_or_a_fresh_one() {
    for keeps_its_time in [true, false] {
        let held = |car: Car, slot: i64| {
            let mut status = car.status((slot / 10) as f64, 0);
            status.sequence = Some(slot as u32);
            status.sampled_at_unix_us =
                if keeps_its_time { status.sampled_at_unix_us } else { Some(slot * 100_000) };
            status
        };
        let cars = crossing(MEET_S);
        assert!(lead_s(&cars, MEET_S, |slot, _| vec![held(cars[1], slot)]) >= Some(2.6), "{keeps_its_time}");

        let (warnings, summary, near_misses) = replayed(|slot| {
            vec![Car::new(1, 0.0, 16.4).status(slot as f64 / 10.0, 0), held(Car::new(2, 0.0, 15.0), slot)]
        });
        assert!(warnings.is_empty() && near_misses == 0 && !summary.contains("warning:"), "{summary}");
        assert!(summary.contains("; 0 more were lost"), "{summary}");
    }
}

#[test]
fn a_pedestrian_who_sends_a_vam_every_four_metres_is_warned_of_at_any_phase() {
    for phase in [0, 7, 14, 21] {
        let cars = [Car::new(1, 0.0, 12.0), Car { format: Format::Vam, ..walker(2, 12.0) }];
        let lead_s = lead_s(&cars, 12.0, |slot, status| {
            let stated = changed(on_foot(status), |status| status.position_error_m = Some(0.5));
            if slot % 27 == phase { stated } else { Vec::new() }
        });
        assert!(lead_s >= Some(2.0), "{phase}: {lead_s:?}");
    }
}

#[test]
fn overtaking_a_cyclist_whose_heading_sways_is_silent() {
    for phase in 0..10 {
        let cyclist = Car { speed: 4.0, through: (3.2, 0.0), ..Car::new(2, 0.0, MEET_S) };
        let sways = |slot: i64, mut status: Status| {
            status.road_user = RoadUser::Bicycle;
            (status.heading_deg, status.yaw_rate_dps) =
                (Some(6.0 * (0.23 * slot as f32 + phase as f32).sin()), None);
            vec![status; usize::from(slot % 8 == 0)]
        };
        assert_eq!(lead_s(&[Car::new(1, 0.0, MEET_S), cyclist], MEET_S, sways), None, "{phase}");
    }
}

#[test]
fn phones_in_a_bus_are_silent_until_one_gets_out_and_walks_into_the_road() {
    // The bus stands from the tenth second, 4 m to the right of the lane. A car passes it at 22 s.
    let bus = Car { through: (4.0, -44.0), brakes: Some((4.0, 2.0)), ..Car::new(2, 0.0, 4.0) };
    let traffic = |gets_out: bool| {
        move |slot: i64| {
            let time_s = slot as f64 / 10.0;
            let phone = |number: u64| {
                let mut status = on_foot(moved(
                    Car { id: 20 + number, ..bus }.status(time_s, 0),
                    number as f64 - 3.5,
                    8.0 - 2.0 * number as f64,
                ));
                if gets_out && number == 0 && time_s > 15.0 {
                    status = on_foot(Car { speed: 0.8, ..Car::new(20, 270.0, 22.0) }.status(time_s, 0));
                }
                (status.position_error_m, status.acceleration_mps2, status.yaw_rate_dps) =
                    (Some(1.0), None, None);
                status
            };
            let phones = (0..8).filter(|number| slot % 5 == *number as i64 % 5).map(phone);
            [sized(bus.status(time_s, 0), 12.0), Car::new(1, 0.0, 22.0).status(time_s, 0)]
                .into_iter()
                .chain(phones)
                .collect()
        }
    };
    assert_eq!(replayed(traffic(false)).0, "");
    assert!(replayed(traffic(true)).0.contains(r#""vehicle_id":1,"other_vehicle_id":20"#));
}

#[test]
fn a_frozen_position_is_left_out_and_reported_with_noise_or_without() {
    for noise_m in [0.0, 0.03] {
        let (warnings, summary, near_misses) = replayed(|slot| {
            let mut frozen =
                moved(Car::new(2, 0.0, 0.0).status(0.0, slot * 100_000), noise_m * (slot as f64).sin(), 0.0);
            frozen.sequence = Some(slot as u32);
            honest_traffic(slot).chain([frozen]).collect()
        });
        assert!(
            warnings.is_empty() && near_misses == 0 && summary.contains("position is frozen"),
            "{summary}"
        );
    }
}

#[test]
fn random_positions_are_left_out_and_reported_as_that_alone() {
    let (warnings, summary, near_misses) = replayed(|slot| {
        let random = |salt: f64| ((slot as f64 * salt).sin() * 43_758.5).fract();
        let wild = Car {
            through: (30.0 * random(12.9), 30.0 * random(78.2)),
            ..Car::new(2, 180.0 * random(37.7), slot as f64 / 10.0)
        };
        honest_traffic(slot).chain([wild.status(wild.at_s, 0)]).collect()
    });
    assert!(warnings.is_empty() && near_misses == 0, "{near_misses} {warnings}");
    assert!(
        summary.contains("leap about at random") && summary.matches("warning:").count() == 1,
        "{summary}"
    );
}

#[test]
fn a_bridge_that_gives_each_status_a_new_id_is_reported() {
    let (warnings, summary, _) =
        replayed(|slot| vec![Car::new(slot as u64, 0.0, 15.0).status(slot as f64 / 10.0, 0)]);
    assert!(warnings.is_empty() && summary.contains("ids change with each status"), "{summary}");
    assert!(!replayed(|slot| honest_traffic(slot).collect()).1.contains("warning:"));
}
