//! A slot's work is shared among slots and among threads, and no warning may show it.

use fogwarn::{Severity, Warning};

use crate::common::cars::{Car, crossing};
use crate::stage::*;

#[test]
fn any_number_of_threads_gives_the_same_warnings() {
    // Twenty streets each way, with ten cars on each and nobody giving way.
    let car = |k: u64| {
        let street_m = (k / 2 % 20) as f64 * 30.0 - 285.0;
        let through = if k.is_multiple_of(2) { (street_m, 0.0) } else { (0.0, street_m) };
        Car {
            through,
            ..Car::new(k + 1, (k % 2) as f64 * 90.0, (k / 40) as f64 * 4.3 - 15.0 + (k % 7) as f64 * 0.3)
        }
    };
    let cars: Vec<Car> = (0..400).map(car).collect();
    for least in [Severity::Warning, Severity::Advisory] {
        let warnings = |threads: usize| {
            let mut engine = engine(|config| (config.threads, config.min_severity) = (threads, least));
            run_from(&mut engine, 0, &cars, 6.0, |_, status| vec![status])
        };

        let alone = warnings(1);
        assert!(alone.iter().filter(|warning| warning.severity == least).count() > 1000);
        assert!(alone == warnings(2) && alone == warnings(5));
    }
}

#[test]
fn a_crossing_is_warned_as_early_wherever_and_whenever_it_is() {
    let lead_s = |through: (f64, f64), later_s: f64| {
        let cars = crossing(MEET_S + later_s).map(|car| Car { through, ..car });
        let warnings: Vec<Warning> = run(&cars, MEET_S);
        MEET_S + later_s - issued_s(&to(&warnings, 1)[0])
    };

    // The four quarters of the range have their turns apart, and the last two lie across their borders.
    let usual_s = lead_s((0.0, 0.0), 0.0);
    for through in
        [(200.0, 200.0), (-200.0, 200.0), (200.0, -200.0), (-200.0, -200.0), (9.0, 200.0), (-200.0, 9.0)]
    {
        for later_s in [0.0, 0.1, 0.2, 0.3] {
            let lead_s = lead_s(through, later_s);
            assert!((lead_s - usual_s).abs() < 0.15, "{through:?} {later_s}: {lead_s} and not {usual_s}");
        }
    }
}
