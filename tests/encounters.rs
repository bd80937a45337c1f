//! Scripted encounters, through the engine on simulated time.

mod common;

use common::cars::{Car, METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH, TOUCH_S, crossing};
use fogwarn::{
    Algorithm, DropReason, Engine, EngineConfig, Kind, Severity, Source, Status, Transport, Warning,
};

/// When the cars of an encounter meet.
const MEET_S: f64 = 8.0;
const DELAY_US: i64 = 60_000;

fn sender(port: u16) -> Source {
    Source::new(Transport::Udp, ([127, 0, 0, 1], port).into())
}

fn engine(change: impl FnOnce(&mut EngineConfig)) -> Engine {
    let mut config = EngineConfig::new(0.0, 0.0);
    change(&mut config);
    Engine::new(config).unwrap()
}

/// Runs from `start_s` for `seconds`. `unit` turns each true report into what is sent, given its slot.
fn run_from(
    engine: &mut Engine,
    start_s: i64,
    cars: &[Car],
    seconds: f64,
    unit: impl Fn(i64, Status) -> Vec<Status>,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for slot in 0..(seconds * 10.0) as i64 {
        let now = start_s * 1_000_000 + slot * 100_000;
        for status in
            cars.iter().flat_map(|car| unit(slot, car.status(slot as f64 / 10.0, start_s * 1_000_000)))
        {
            let _ = engine.ingest(&status, sender(1), now + DELAY_US);
        }
        warnings.extend(engine.run_slot(now + 100_000).warnings().map(|(warning, _)| *warning));
    }
    warnings
}

fn run(cars: &[Car], seconds: f64) -> Vec<Warning> {
    run_from(&mut engine(|_| {}), 0, cars, seconds, |_, status| vec![status])
}

/// A crossing in which car 2's unit is odd.
fn crossing_with(unit: impl Fn(i64, Status) -> Vec<Status>) -> Vec<Warning> {
    let odd =
        |slot, status: Status| if status.vehicle.number == 2 { unit(slot, status) } else { vec![status] };
    run_from(&mut engine(|_| {}), 0, &crossing(MEET_S), MEET_S - 1.0, odd)
}

fn changed(mut status: Status, change: impl FnOnce(&mut Status)) -> Vec<Status> {
    change(&mut status);
    vec![status]
}

fn issued_s(warning: &Warning) -> f64 {
    warning.issued_at_unix_us as f64 / 1e6
}

fn to(warnings: &[Warning], vehicle: u64) -> Vec<Warning> {
    warnings.iter().copied().filter(|warning| warning.vehicle.number == vehicle).collect()
}

/// Car 1 has one unbroken warning, early enough to stop, which gives the right time throughout.
#[track_caller]
fn assert_steady_and_timely(warnings: &[Warning]) {
    let (own, touch_s) = (to(warnings, 1), MEET_S - TOUCH_S);
    assert!(touch_s - issued_s(own.first().expect("a warning")) >= 1.2 + 12.0 / 10.0, "{:?}", own[0]);
    assert!(
        own.windows(2).all(|pair| pair[1].issued_at_unix_us - pair[0].issued_at_unix_us == 100_000),
        "{own:?}"
    );
    assert!(warnings.iter().all(|warning| warning.conflict_id == own[0].conflict_id), "{warnings:?}");
    for warning in own {
        assert!(
            (issued_s(&warning) + f64::from(warning.time_to_conflict_s) - touch_s).abs() < 0.15,
            "{warning:?}"
        );
    }
}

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
fn the_warning_survives_every_fault_of_a_unit() {
    assert_steady_and_timely(&crossing_with(|slot, status| vec![status; usize::from(slot % 10 == 0)]));
    assert_steady_and_timely(&crossing_with(|slot, status| {
        vec![status; usize::from(!(42..62).contains(&slot))]
    }));
    assert_steady_and_timely(&crossing_with(|_, status| vec![status; 2]));
    let stamps: [fn(i64) -> Option<i64>; 7] = [
        |_| None,
        |_| Some(0),
        |_| Some(i64::MIN),
        |stamp| Some(stamp / 1000),
        |stamp| Some(stamp / 1_000_000 * 1_000_000),
        |stamp| Some(stamp + 18_800_000),
        |stamp| Some(stamp - 4_800_000),
    ];
    for stamp in stamps {
        assert_steady_and_timely(&crossing_with(|_, status| {
            changed(status, |status| status.sampled_at_unix_us = status.sampled_at_unix_us.and_then(stamp))
        }));
    }
    assert_steady_and_timely(&crossing_with(|_, status| {
        vec![Status::new(status.vehicle, status.latitude_deg, status.longitude_deg)]
    }));
}

#[test]
fn a_conflict_keeps_its_id_when_a_vehicle_changes_its_own() {
    let rename =
        |slot, status| changed(status, |status| status.vehicle.number += if slot >= 60 { 100 } else { 0 });
    let warnings = crossing_with(rename);
    assert_steady_and_timely(&warnings);
    assert_eq!(to(&warnings, 1).last().unwrap().other_vehicle.number, 102);
    assert!(to(&warnings, 2).iter().all(|warning| issued_s(warning) < 6.05));

    let braking = Car { brakes: Some((5.5, 4.0)), ..Car::new(1, 0.0, MEET_S) };
    let mut advising = engine(|config| config.min_severity = Severity::Advisory);
    assert_eq!(run_from(&mut advising, 0, &[braking], 12.0, rename), []);
}

#[test]
fn an_overpass_is_no_conflict_but_a_hill_is() {
    let at_height = |height: fn(&Status) -> f64| {
        let unit = |_, status| changed(status, |status| status.elevation_m = Some(height(status) as f32));
        run_from(&mut engine(|_| {}), 0, &crossing(MEET_S), MEET_S - 1.0, unit)
    };
    assert_eq!(at_height(|status| 40.0 + 7.0 * status.vehicle.number as f64), []);
    assert_steady_and_timely(&at_height(|status| {
        40.0 + 0.15 * status.latitude_deg * METRES_PER_DEGREE_NORTH
    }));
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
fn the_paper_stands_in_for_a_lost_report_and_its_baseline_does_not() {
    let slots = |algorithm| {
        let unit = |slot, status: Status| {
            vec![status; usize::from(status.vehicle.number == 1 || !(60..64).contains(&slot))]
        };
        let warnings =
            run_from(&mut engine(|config| config.algorithm = algorithm), 0, &crossing(MEET_S), 6.5, unit);
        to(&warnings, 1)
            .iter()
            .map(|warning| warning.issued_at_unix_us / 100_000)
            .filter(|&slot| slot >= 60)
            .collect::<Vec<_>>()
    };
    assert_eq!(slots(Algorithm::Uncalibrated), [60, 65]);
    // In slot 61 the last report is 140 ms old, which is not yet a slot and its grace.
    assert_eq!(slots(Algorithm::Paper), [60, 62, 63, 64, 65]);
}

#[test]
fn every_algorithm_forgets_a_silent_vehicle() {
    for algorithm in [Algorithm::Tccw, Algorithm::Paper, Algorithm::Uncalibrated] {
        let mut engine = engine(|config| config.algorithm = algorithm);
        engine.ingest(&Car::new(1, 0.0, 0.0).status(0.0, 0), sender(1), 0).unwrap();
        assert_eq!([2_000_000, 4_000_000].map(|now| engine.run_slot(now).vehicles()), [1, 0]);
    }
}

#[test]
fn duplicate_reordered_and_stale_reports_are_refused() {
    let (mut engine, car) = (engine(|_| {}), Car::new(1, 0.0, 0.0));
    let mut hear = |sampled_s, arrived_s: f64| {
        engine.ingest(&car.status(sampled_s, 0), sender(1), (arrived_s * 1e6) as i64).err()
    };
    let verdicts =
        [hear(0.0, 0.05), hear(0.2, 0.25), hear(0.2, 0.26), hear(0.1, 0.27), hear(0.3, 2.9), hear(2.9, 2.95)];
    use DropReason::{Duplicate, OutOfOrder, Stale};
    assert_eq!(verdicts, [None, None, Some(Duplicate), Some(OutOfOrder), Some(Stale), None]);
}

#[test]
fn a_step_of_the_nodes_clock_leaves_the_tracks_right() {
    for step in [-3_600_000_000, -1_000_000, 1_000_000, 3_600_000_000] {
        let (mut engine, mut warnings) = (engine(|_| {}), Vec::new());
        for slot in 0..70 {
            if slot == 58 {
                engine.clock_stepped(step);
            }
            let offset = if slot >= 58 { step } else { 0 };
            for car in crossing(MEET_S) {
                engine
                    .ingest(&car.status(slot as f64 / 10.0, 0), sender(1), slot * 100_000 + DELAY_US + offset)
                    .unwrap();
            }
            for (&(mut warning), _) in engine.run_slot((slot + 1) * 100_000 + offset).warnings() {
                warning.issued_at_unix_us -= offset;
                warnings.push(warning);
            }
        }
        assert_steady_and_timely(&warnings);
    }
}

#[test]
fn a_full_table_gives_way_at_the_cost_of_the_sender_that_holds_the_most() {
    let mut engine = engine(|config| config.max_vehicles = 4);
    let mut hear =
        |id, port| engine.ingest(&Car::new(id, 0.0, id as f64).status(0.0, 0), sender(port), 0).is_ok();
    assert_eq!([1, 2, 3, 4, 5].map(|id| hear(id, 1)), [true, true, true, true, false]);
    assert_eq!([6, 7, 8].map(|id| hear(id, 2)), [true, true, false]);
    let slot = engine.run_slot(0);
    assert_eq!(
        (slot.vehicles(), slot.dropped(DropReason::Displaced), slot.dropped(DropReason::TableFull)),
        (4, 2, 2)
    );
}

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
fn wild_readings_cause_no_panic_and_no_wild_warning() {
    const WILD: [f32; 10] = [0.0, -0.0, 1e-30, 0.3, -1.0, 14.9, 119.0, -119.0, 700.0, f32::MAX];
    let mut state = 1u64;
    let mut pick = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % count
    };
    for (algorithm, slot_hz, horizon_s) in [
        (Algorithm::Tccw, 10.0, 5.0),
        (Algorithm::Tccw, 2.0, 0.5),
        (Algorithm::Tccw, 0.5, 20.0),
        (Algorithm::Paper, 10.0, 5.0),
    ] {
        let mut engine = engine(|config| {
            (config.algorithm, config.slot_hz, config.horizon_s) = (algorithm, slot_hz, horizon_s);
            (config.min_severity, config.sensitivity, config.max_vehicles) = (Severity::Advisory, 1.0, 25);
        });
        let (mut now, mut warned) = (0, 0);
        for _ in 0..3000 {
            now += [100_000, 100_000, 100_000, 1, 900_000, -50_000][pick(6)];
            for id in 0..pick(30) {
                let mut status =
                    Car::new(id as u64, id as f64 * 40.0, 3.0).status((now / 1000 % 6000) as f64 / 1e3, 0);
                status.sampled_at_unix_us =
                    [Some(now), Some(now), None, Some(i64::MAX), Some(-(1 << 57)), Some(now - 999_999)]
                        [pick(6) * (id % 2)];
                status.sequence = [None, Some(0), Some(u32::MAX), Some(pick(300) as u32)][pick(4)];
                let Status {
                    speed_mps,
                    heading_deg,
                    acceleration_mps2,
                    yaw_rate_dps,
                    length_m,
                    width_m,
                    elevation_m,
                    ..
                } = &mut status;
                for reading in
                    [speed_mps, heading_deg, acceleration_mps2, yaw_rate_dps, length_m, width_m, elevation_m]
                {
                    *reading = if pick(8) < id % 5 { WILD.get(pick(12)).copied() } else { *reading };
                }
                let _ = engine.ingest(&status, sender(pick(3) as u16), now);
            }
            for (warning, _) in engine.run_slot(now).warnings() {
                assert!(
                    warning.latitude_deg.abs() < 1.0 && (0.0..=20.0).contains(&warning.time_to_conflict_s),
                    "{warning:?}"
                );
                assert!(
                    (0.0..360.0).contains(&warning.other_bearing_deg)
                        && warning.vehicle != warning.other_vehicle,
                    "{warning:?}"
                );
                warned += 1;
            }
        }
        assert!(warned > 100);
    }
}

#[test]
fn new_ids_from_another_sender_cannot_take_over_a_vehicle_that_still_reports() {
    let (mut engine, mut warnings) = (engine(|_| {}), Vec::new());
    for slot in 0..70 {
        let (time_s, now) = (slot as f64 / 10.0, slot * 100_000);
        for car in crossing(MEET_S) {
            engine.ingest(&car.status(time_s, 0), sender(1), now + DELAY_US).unwrap();
        }
        let double = Car::new(100 + slot as u64, 0.0, MEET_S).status(time_s + 0.01, 0);
        engine.ingest(&double, sender(2), now + DELAY_US + 10_000).unwrap();
        warnings.extend(engine.run_slot(now + 100_000).warnings().map(|(warning, _)| *warning));
    }
    assert_steady_and_timely(&to(&warnings, 1));
}
