//! Judges each vehicle's clock.
//!
//! A status's lag is its arrival less its timestamp: the delay, less the clock's error. A vehicle
//! whose usual lag looks like the link's delay has a sound clock. Any other is taken to be off by the
//! difference. Either way, a status that lags far more than the vehicle's usual one is really late.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::Stable;
use crate::model::stats::lower_median;
use crate::model::time::{MILLISECOND, Micros, SECOND, micros};

/// An older status says too little about the present to be used.
pub const MAX_DELAY: Micros = 1_500 * MILLISECOND;
/// The usual lag is the median of this many first statuses, and moves slowly after that.
const FIRST_LAGS: usize = 9;
/// A change of lag beyond the jitter of any link seen: 99% of the paper's delays lie within 120 ms.
const JUMP: Micros = 300 * MILLISECOND;
/// A clock may be this far outside the law's range and still be believed.
const TOLERANCE: Micros = 30 * MILLISECOND;
/// Timestamps closer than this are repeats. That also covers a sender that sends milliseconds.
const TICK: Micros = 2 * MILLISECOND;
/// An odd lag must hold this long before it is an offset, and not a queue that is draining.
const STEADY_FOR: Micros = 200 * MILLISECOND;
/// This many statuses in a row from before the newest mean that the clock was set back.
const REWINDS: u8 = 3;

/// What the node expects of the link.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub law: Stable,
    pub median: Micros,
    /// The usual lags that a sound clock can have.
    sound: RangeInclusive<Micros>,
}

impl Expectation {
    /// From a law that may be another site's, so that any likely delay is believed.
    pub fn assumed(law: Stable) -> Self {
        let mut expectation = Self::measured(law);
        expectation.sound = -TOLERANCE..=(*expectation.sound.end()).max(SECOND / 2);
        expectation
    }

    /// From a law that was fitted to this link.
    pub fn measured(law: Stable) -> Self {
        let distribution = law.distribution();
        let [low, median, high] =
            [0.05, 0.5, 0.95].map(|share| micros(distribution.quantile_ms(share) / 1e3).clamp(0, SECOND));
        Self { law, median, sound: low - TOLERANCE..=high + TOLERANCE }
    }
}

/// What the vehicles behind one sender have in common. A sender can be slower than the others, or
/// have a backlog; neither means that its vehicles' clocks are off.
#[derive(Clone, Copy, Debug, Default)]
pub struct SenderLag {
    /// A running median of the lags that could be delays.
    usual: Option<Micros>,
    /// The delay of the last status from a sound clock, if it was late.
    backlog: Option<Micros>,
    pub vehicles: usize,
}

impl SenderLag {
    fn observe(&mut self, lag: Micros) {
        if (0..SECOND).contains(&lag) {
            let usual = self.usual.get_or_insert(lag);
            *usual += (lag - *usual).clamp(-MILLISECOND, MILLISECOND);
        }
    }

    fn vouches_for(&self, lag: Micros) -> bool {
        self.vehicles >= 3 && self.usual.is_some_and(|usual| (lag - usual).abs() <= TOLERANCE + usual / 4)
    }
}

/// What a timestamp says about its status.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Timed {
        /// How long the status was on its way.
        delay: Micros,
        /// Whether the timestamp was believed as it stands.
        sound: bool,
        /// The time since the last timed status by the vehicle's own clock, unless that jumped.
        interval: Option<Micros>,
    },
    /// There is no timestamp, or it repeats the last one.
    Untimed,
    /// It is from before the newest status.
    Older,
}

#[derive(Clone, Debug, Default)]
pub struct VehicleClock {
    /// The timestamp and arrival of the newest status.
    newest: Option<(Micros, Micros)>,
    first_lags: [Micros; FIRST_LAGS],
    count: usize,
    usual_lag: Micros,
    since: Micros,
    steady: bool,
    off: bool,
    rewinds: u8,
}

impl VehicleClock {
    /// Whether the delays that `read` gives can be relied on yet.
    pub fn is_steady(&self) -> bool {
        self.steady || self.newest.is_none()
    }

    /// Whether its timestamps have to be corrected.
    pub fn is_off(&self) -> bool {
        self.off && self.steady
    }

    pub fn usual_lag(&self) -> Micros {
        self.usual_lag
    }

    /// Keeps the verdict when the node's own clock moves by `step`.
    pub fn shift(&mut self, step: Micros) {
        self.newest = self.newest.map(|(stamp, arrived)| (stamp, arrived + step));
        self.first_lags = self.first_lags.map(|lag| lag + step);
        self.usual_lag += step;
        self.since += step;
    }

    /// `by_sequence` is this status's place relative to the newest, if both have sequence numbers.
    pub fn read(
        &mut self,
        stamp: Option<Micros>,
        arrived: Micros,
        by_sequence: Option<Ordering>,
        link: &Expectation,
        sender: &mut SenderLag,
    ) -> Timing {
        let Some(stamp) = stamp else { return Timing::Untimed };
        let lag = arrived - stamp;
        let jumped = lag - self.usual_lag > JUMP;
        let mut interval = None;
        match self.newest {
            None => {
                let queued = sender.backlog.is_some_and(|backlog| (lag - backlog).abs() < JUMP);
                self.start(if queued { link.median } else { lag }, arrived);
            }
            Some((newest, _)) if stamp <= newest - TICK || (self.rewinds > 0 && jumped) => {
                self.rewinds += u8::from(jumped && by_sequence != Some(Ordering::Less));
                if self.rewinds < REWINDS {
                    return Timing::Older;
                }
                self.start(lag, arrived);
            }
            Some((newest, _)) if stamp < newest + TICK => {
                self.newest = Some((stamp, arrived));
                self.steady |= arrived - self.since >= STEADY_FOR;
                return Timing::Untimed;
            }
            Some((newest, heard)) => {
                interval = Some(stamp - newest).filter(|&gap| gap < arrived - heard + SECOND);
                if lag < self.usual_lag - JUMP {
                    self.start(lag, arrived);
                } else {
                    self.follow(lag, arrived - heard);
                }
            }
        }
        self.newest = Some((stamp, arrived));
        self.rewinds = 0;

        let sound = link.sound.contains(&self.usual_lag) || sender.vouches_for(self.usual_lag);
        let delay = if sound { lag } else { lag - self.usual_lag + link.median };
        self.steady |= sound || arrived - self.since >= STEADY_FOR;
        self.off = !sound;
        sender.observe(lag);
        if sound {
            sender.backlog = Some(lag).filter(|lag| lag - self.usual_lag > JUMP);
        }
        Timing::Timed { delay: delay.max(0), sound, interval }
    }

    fn start(&mut self, lag: Micros, arrived: Micros) {
        *self = Self {
            first_lags: [lag; FIRST_LAGS],
            count: 1,
            usual_lag: lag,
            since: arrived,
            ..Self::default()
        };
    }

    fn follow(&mut self, lag: Micros, elapsed: Micros) {
        let excess = lag - self.usual_lag;
        if excess > JUMP {
            return;
        }
        if self.count < FIRST_LAGS {
            self.first_lags[self.count] = lag;
            self.count += 1;
            self.usual_lag = lower_median(&mut self.first_lags[..self.count]).unwrap_or(lag);
        } else {
            // Five milliseconds a second: faster than any clock drifts, slower than a queue builds.
            let most = elapsed.clamp(0, SECOND) / 200;
            self.usual_lag += excess.clamp(-most, most);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIOD: Micros = 100 * MILLISECOND;
    const FAST: Stable = Stable { alpha: 1.8, beta: 1.0, scale_ms: 0.5, location_ms: 5.0 };

    struct Bench {
        clock: VehicleClock,
        link: Expectation,
        sender: SenderLag,
    }

    impl Bench {
        fn new() -> Self {
            Self {
                clock: VehicleClock::default(),
                link: Expectation::measured(FAST),
                sender: SenderLag::default(),
            }
        }

        /// The delay in milliseconds that is read from status `k`.
        fn hear(&mut self, k: i64, clock_error: Micros, delay: Micros) -> Option<i64> {
            let (stamp, arrived) = (Some(k * PERIOD + clock_error), k * PERIOD + delay);
            match self.clock.read(stamp, arrived, None, &self.link, &mut self.sender) {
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
}
