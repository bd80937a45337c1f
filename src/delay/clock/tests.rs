use super::*;
use crate::delay::stable::Stable;

const PERIOD: Micros = 100 * MILLISECOND;
const FAST: Stable = Stable { alpha: 1.8, beta: 1.0, scale_ms: 0.5, location_ms: 5.0 };

struct Bench {
    clock: VehicleClock,
    link: Expectation,
    sender: SenderLag,
    heard: Micros,
    unix_offset: UnixOffset,
}

impl Bench {
    fn new() -> Self {
        Self {
            clock: VehicleClock::default(),
            link: Expectation::measured(FAST),
            sender: SenderLag::default(),
            heard: 0,
            unix_offset: UnixOffset::default(),
        }
    }

    /// The delay in milliseconds that is read from status `k`.
    fn hear(&mut self, k: i64, clock_error: Micros, delay: Micros) -> Option<i64> {
        let (stamp, arrived) = (Some(k * PERIOD + clock_error), k * PERIOD + delay);
        let silence = arrived - std::mem::replace(&mut self.heard, arrived);
        match self.clock.read(
            stamp,
            Arrival {
                at: SteadyTime(arrived - self.unix_offset.0),
                unix_offset: self.unix_offset,
                silence,
                by_sequence: None,
            },
            &self.link,
            &mut self.sender,
        ) {
            Timing::Timed { delay, .. } => Some((delay + 500) / MILLISECOND),
            _ => None,
        }
    }

    fn warm_up(mut self, clock_error: Micros) -> Self {
        for k in 0..20 {
            self.hear(k, clock_error, 5_000);
        }
        self
    }
}

#[test]
fn a_clock_that_is_steadily_off_is_corrected() {
    for error in [0, 100_000, -100_000, -4_800_000, 18_800_000] {
        let mut bench = Bench::new().warm_up(error);
        assert!(bench.clock.is_steady());
        assert!(matches!(bench.hear(20, error, 45_000), Some(44..=46)), "clock off by {error}");
    }
}

#[test]
fn a_queue_that_stays_full_is_never_taken_for_a_slow_clock() {
    for error in [0, 18 * SECOND] {
        let mut bench = Bench::new().warm_up(error);
        for k in 20..600 {
            assert_eq!(bench.hear(k, error, 3 * SECOND), Some(3000));
        }
    }
}

#[test]
fn a_new_vehicle_behind_a_known_backlog_is_late_too() {
    let mut bench = Bench::new().warm_up(0);
    bench.hear(20, 0, 3 * SECOND);
    bench.clock = VehicleClock::default();
    assert_eq!(bench.hear(21, 0, 3 * SECOND), Some(3000));
}

#[test]
fn a_burst_of_old_statuses_from_a_new_vehicle_is_not_relied_on() {
    let mut bench = Bench::new();
    for k in 0..10 {
        bench.hear(k, 0, 5 * SECOND - k * PERIOD);
        assert!(!bench.clock.is_steady());
    }
}

#[test]
fn a_clock_that_is_set_either_way_is_followed_within_three_statuses() {
    for step in [-3600 * SECOND, -2 * SECOND, 2 * SECOND, 3600 * SECOND] {
        let mut bench = Bench::new().warm_up(0);
        let delays = [20, 21, 22].map(|k| bench.hear(k, step, 5_000));
        assert_eq!(delays[2], Some(5), "step {step}");
    }
}

#[test]
fn one_straggler_is_older_and_changes_nothing() {
    let mut bench = Bench::new().warm_up(0);
    assert_eq!(bench.hear(0, 0, 2 * SECOND), None);
    assert_eq!(bench.hear(20, 0, 7_000), Some(7));
}

#[test]
fn a_sender_that_is_slow_for_all_its_vehicles_is_believed() {
    let mut bench = Bench::new();
    bench.sender.vehicles = 5;
    let delays: Vec<_> = (0..10).map(|k| bench.hear(k, 0, 250_000)).collect();
    assert_eq!(delays[9], Some(250));
}

#[test]
fn a_clock_that_stands_still_for_a_while_has_stepped() {
    for stalled in [4, 10, 30] {
        let mut bench = Bench::new().warm_up(0);
        (1..=stalled).for_each(|k| assert_eq!(bench.hear(19 + k, -k * PERIOD, 5_000), None));
        assert_eq!(bench.hear(20 + stalled, -stalled * PERIOD, 5_000), Some(5));
        assert!(bench.clock.is_steady() && !bench.clock.can_measure());
    }
}

#[test]
fn a_step_back_that_is_shorter_than_the_time_between_statuses_is_followed() {
    let mut bench = Bench::new();
    (0..5).for_each(|k| assert_eq!(bench.hear(10 * k, 0, 5_000), Some(5)));
    assert_eq!(bench.hear(50, -600_000, 5_000), Some(5));
}

#[test]
fn a_step_in_a_radio_shadow_is_followed_if_the_senders_other_vehicles_are_prompt() {
    let mut bench = Bench::new().warm_up(0);
    let mut other = bench.clock.clone();
    let delays = (49..56).map(|k| {
        std::mem::swap(&mut bench.clock, &mut other);
        bench.hear(k, 0, 5_000);
        std::mem::swap(&mut bench.clock, &mut other);
        bench.heard = if k == 49 { 19 * PERIOD } else { bench.heard - PERIOD };
        bench.hear(k, -2 * SECOND, 5_000).unwrap()
    });
    assert_eq!(delays.collect::<Vec<_>>(), [2005, 2005, 2005, 5, 5, 5, 5]);
}

#[test]
fn a_step_of_the_nodes_clock_is_not_taken_for_a_delay() {
    let mut bench = Bench::new().warm_up(0);
    bench.unix_offset = UnixOffset(3600 * SECOND);
    assert_eq!(bench.hear(20, 0, 3600 * SECOND + 5_000), Some(5));
    assert!(bench.clock.is_off());
}
