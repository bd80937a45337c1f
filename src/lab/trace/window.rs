//! The part of a trace that is kept, in place and time.

use std::ops::Range;

use super::row::Row;

/// Which part of a trace to keep.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    /// The place that is put at the node; by default the middle of the traffic.
    pub center: Option<(f64, f64)>,
    pub radius_m: Option<f64>,
    /// By the trace's clock; by default its start.
    pub from_s: Option<f64>,
    pub duration_s: Option<f64>,
}

impl Window {
    /// A bound whose anchor is not known yet lets everything in.
    pub(super) fn contains(&self, row: &Row) -> bool {
        let in_time =
            |from_s| row.time_s >= from_s && row.time_s <= from_s + self.duration_s.unwrap_or(f64::INFINITY);
        let in_place = |((x, y), radius_m): ((f64, f64), f64)| {
            (row.x - x).powi(2) + (row.y - y).powi(2) <= radius_m.powi(2)
        };
        self.from_s.is_none_or(in_time) && self.center.zip(self.radius_m).is_none_or(in_place)
    }
}

/// How far some rows reach.
pub(super) struct Extent {
    pub(super) time: Range<f64>,
    pub(super) x: Range<f64>,
    pub(super) y: Range<f64>,
}

impl Extent {
    pub(super) const EMPTY: Self =
        Self { time: f64::MAX..f64::MIN, x: f64::MAX..f64::MIN, y: f64::MAX..f64::MIN };

    pub(super) fn add(&mut self, row: &Row) {
        for (range, value) in [(&mut self.time, row.time_s), (&mut self.x, row.x), (&mut self.y, row.y)] {
            *range = range.start.min(value)..range.end.max(value);
        }
    }

    pub(super) fn middle(&self) -> (f64, f64) {
        (self.x.start.midpoint(self.x.end), self.y.start.midpoint(self.y.end))
    }
}
