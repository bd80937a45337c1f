//! Time is a count of microseconds; an instant counts from the Unix epoch.

use std::time::{SystemTime, UNIX_EPOCH};

pub type Micros = i64;

pub const MILLISECOND: Micros = 1_000;
pub const SECOND: Micros = 1_000_000;
pub const DAY: Micros = 86_400 * SECOND;

/// Nine thousand years either side of 1970: a handful of such times can be added without overflow.
pub const RANGE: std::ops::RangeInclusive<Micros> = -(1 << 58)..=1 << 58;

pub fn bounded(time: Micros) -> Micros {
    time.clamp(*RANGE.start(), *RANGE.end())
}

/// For a duration. An instant needs more digits than an `f32` has.
pub fn seconds(duration: Micros) -> f32 {
    duration as f32 * 1e-6
}

pub fn micros(seconds: f64) -> Micros {
    bounded((seconds * 1e6).round() as Micros)
}

/// The first whole multiple of `period` at or after `time`.
pub fn next_multiple(time: Micros, period: Micros) -> Micros {
    time + (-time).rem_euclid(period)
}

/// Unix time, by the system clock.
pub fn system_time() -> Micros {
    match SystemTime::now().duration_since(UNIX_EPOCH) {
        Ok(since) => since.as_micros() as Micros,
        Err(before) => -(before.duration().as_micros() as Micros),
    }
}

/// The length of a duration in round words, such as "35 days".
pub fn span(duration: Micros) -> String {
    match duration.unsigned_abs() as f64 / 1e6 {
        seconds @ ..120.0 => format!("{seconds:.0} s"),
        seconds @ ..7200.0 => format!("{:.0} minutes", seconds / 60.0),
        seconds @ ..172_800.0 => format!("{:.0} hours", seconds / 3600.0),
        seconds => format!("{:.0} days", seconds / 86_400.0),
    }
}
