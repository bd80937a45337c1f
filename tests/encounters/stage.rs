//! Runs scripted cars through the engine, and checks what comes out.

use fogwarn::{Engine, EngineConfig, Source, Status, Transport, Warning};

use crate::common::cars::{Car, TOUCH_S, crossing};

/// When the cars of an encounter meet.
pub const MEET_S: f64 = 8.0;
pub const DELAY_US: i64 = 60_000;

pub fn sender(port: u16) -> Source {
    Source::new(Transport::Udp, ([127, 0, 0, 1], port).into())
}

pub fn engine(change: impl FnOnce(&mut EngineConfig)) -> Engine {
    let mut config = EngineConfig::new(0.0, 0.0);
    change(&mut config);
    Engine::new(config).unwrap()
}

/// Runs from `start_s` for `seconds`. `obu` turns each true status into what is sent, given its slot.
pub fn run_from(
    engine: &mut Engine,
    start_s: i64,
    cars: &[Car],
    seconds: f64,
    obu: impl Fn(i64, Status) -> Vec<Status>,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for slot in 0..(seconds * 10.0) as i64 {
        let now = start_s * 1_000_000 + slot * 100_000;
        for status in
            cars.iter().flat_map(|car| obu(slot, car.status(slot as f64 / 10.0, start_s * 1_000_000)))
        {
            let _ = engine.ingest(&status, sender(1), now + DELAY_US);
        }
        warnings.extend(engine.run_slot(now + 100_000).warnings().map(|(warning, _)| *warning));
    }
    warnings
}

pub fn run(cars: &[Car], seconds: f64) -> Vec<Warning> {
    run_from(&mut engine(|_| {}), 0, cars, seconds, |_, status| vec![status])
}

/// A crossing in which car 2's OBU is odd.
pub fn crossing_with(obu: impl Fn(i64, Status) -> Vec<Status>) -> Vec<Warning> {
    let odd =
        |slot, status: Status| if status.vehicle.number == 2 { obu(slot, status) } else { vec![status] };
    run_from(&mut engine(|_| {}), 0, &crossing(MEET_S), MEET_S - 1.0, odd)
}

pub fn changed(mut status: Status, change: impl FnOnce(&mut Status)) -> Vec<Status> {
    change(&mut status);
    vec![status]
}

pub fn issued_s(warning: &Warning) -> f64 {
    warning.issued_at_unix_us as f64 / 1e6
}

pub fn to(warnings: &[Warning], vehicle: u64) -> Vec<Warning> {
    warnings.iter().copied().filter(|warning| warning.vehicle.number == vehicle).collect()
}

/// Car 1 has one unbroken warning, early enough to stop, which gives the right time throughout.
#[track_caller]
pub fn assert_steady_and_timely(warnings: &[Warning]) {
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
