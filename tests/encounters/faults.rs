//! Lost, late, doubled and wild statuses, and a full table.

use fogwarn::{Algorithm, DropReason, Severity, Status};

use crate::common::cars::{Car, crossing};
use crate::stage::*;

#[test]
fn the_warning_survives_every_fault_of_an_obu() {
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
fn the_paper_stands_in_for_a_lost_status_and_its_baseline_does_not() {
    let slots = |algorithm| {
        let obu = |slot, status: Status| {
            vec![status; usize::from(status.vehicle.number == 1 || !(60..64).contains(&slot))]
        };
        let warnings =
            run_from(&mut engine(|config| config.algorithm = algorithm), 0, &crossing(MEET_S), 6.5, obu);
        to(&warnings, 1)
            .iter()
            .map(|warning| warning.issued_at_unix_us / 100_000)
            .filter(|&slot| slot >= 60)
            .collect::<Vec<_>>()
    };
    assert_eq!(slots(Algorithm::Uncalibrated), [60, 65]);
    // In slot 61 the last status is 140 ms old, which is not yet a slot and its grace.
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
fn duplicate_reordered_and_stale_statuses_are_refused() {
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
                    position_error_m,
                    ..
                } = &mut status;
                for reading in [
                    speed_mps,
                    heading_deg,
                    acceleration_mps2,
                    yaw_rate_dps,
                    length_m,
                    width_m,
                    elevation_m,
                    position_error_m,
                ] {
                    *reading = if pick(8) < id % 5 { WILD.get(pick(12)).copied() } else { *reading };
                }
                let _ = engine.ingest(&status, sender(pick(3) as u16), now);
            }
            for (warning, _) in engine.run_slot(now).warnings() {
                assert!(
                    warning.latitude_deg.abs() < 1.0 && (0.0..=20.0).contains(&warning.time_to_conflict_s),
                    "{warning:?}"
                );
                assert!((0.0..360.0).contains(&warning.other_bearing_deg), "{warning:?}");
                warned += 1;
            }
        }
        assert!(warned > 100);
    }
}

#[test]
fn new_ids_from_another_sender_cannot_take_over_a_vehicle_that_still_sends() {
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
