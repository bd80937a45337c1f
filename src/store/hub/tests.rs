//! The hub's database on simulated time.

use std::ops::Range;

use super::*;
use crate::store::database::{Now, Retention};
use crate::store::folder::LockedFolder;
use crate::types::Kind;
use crate::types::events::{
    Configuration, ConfigurationRow, Correction, Count, CountRow, Coverage, Entry, Event, EventRow,
    EventType, HistoryBatch, HistoryPosition, Period, Totals,
};
use crate::types::time::DAY;

struct Hub {
    writer: Writer,
    _folder: tempfile::TempDir,
}

fn on_day(day: i64) -> Now {
    Now { unix: day * DAY, steady: day * DAY }
}

impl Hub {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut writer = Writer::new(LockedFolder::of_hub(folder.path()).into(), Retention::new(40, 10));
        writer.database.tend(on_day(1)).unwrap();
        Self { writer, _folder: folder }
    }

    fn add(&mut self, batches: &[(String, HistoryBatch)]) -> Added {
        self.writer.add(batches, on_day(1)).unwrap()
    }

    /// Each name with its passages and near misses, as they are ranked on this day. It also checks the totals.
    fn ranked(&self, day: i64) -> Vec<(String, [u64; 2])> {
        let read = |connection: &rusqlite::Connection| {
            assert!(connection.query_row(HUB.totals.unwrap().check, [], |row| row.get::<_, bool>(0))?);
            let (totals, mut nodes) = (totals(connection, day * DAY)?, known(connection)?);
            nodes.sort_by(|a, b| a.name.cmp(&b.name));
            let line = |Known { name, .. }| {
                let Totals { passages, near_misses, .. } = totals.get(&name).copied().unwrap_or_default();
                (name, [passages, near_misses])
            };
            Ok(nodes.into_iter().map(line).collect())
        };
        self.writer.database.shared.read(read).unwrap()
    }
}

/// From a node at this latitude, with the events of these numbers, and one count.
fn batch(
    name: &str,
    (series, latitude): (i64, f64),
    numbers: Range<i64>,
    cars: u32,
) -> (String, HistoryBatch) {
    let event = |number| {
        let event = Event::new(DAY + number, EventType::NearMiss, Kind::Crossing, (latitude, 0.0));
        EventRow { number, event, age: 0, correction: None }
    };
    let count = Count { time: DAY, watched_s: cars.into(), passages: [0, cars, 0, 0, 0, 0, 0] };
    let [after, up_to] = [numbers.start, numbers.end]
        .map(|next| HistoryPosition { event: next - 1, ..HistoryPosition::default() });
    let batch = HistoryBatch {
        series,
        events: numbers.map(event).collect(),
        counts: vec![CountRow { count, age: 0, corrections: 0 }],
        coverage: Some(Coverage { after, up_to, attempt: 7, place: (latitude, 0.0) }),
        ..HistoryBatch::default()
    };
    (name.into(), batch)
}

const A: (i64, f64) = (1, 10.0);
const B: (i64, f64) = (2, 20.0);

fn lines<const N: usize>(lines: [(&str, [u64; 2]); N]) -> Vec<(String, [u64; 2])> {
    lines.map(|(name, totals)| (name.into(), totals)).into()
}

#[test]
fn what_comes_twice_or_out_of_order_counts_once_and_is_forgotten_in_time() {
    let mut hub = Hub::new();
    let batches = [
        batch("a", A, 1..4, 5),
        batch("a", A, 2..5, 8),
        batch("a", A, 1..4, 5),
        batch("a", (3, A.1), 1..2, 1),
        batch("b", B, 1..3, 4),
    ];
    assert_eq!(hub.add(&batches), Added { stored: 7, known: 5, ..Added::default() });
    assert_eq!(hub.ranked(30), lines([("a", [9, 5]), ("b", [4, 2])]));
    assert_eq!(hub.ranked(31), lines([("a", [0, 0]), ("b", [0, 0])]));

    for (now, nodes) in [(Now { unix: 9000 * DAY, ..on_day(2) }, 2), (on_day(39), 2), (on_day(42), 0)] {
        while hub.writer.database.prune(now).unwrap() {}
        hub.writer.prune_nodes(now).unwrap();
        assert_eq!(hub.ranked(1).iter().filter(|(_, totals)| totals[0] > 0).count(), nodes);
        assert_eq!(hub.ranked(1).len(), nodes);
    }
}

#[test]
fn a_gap_is_asked_for_until_it_is_filled() {
    let mut hub = Hub::new();
    let mut asked =
        |numbers| hub.add(&[batch("a", A, numbers, 1)]).resends.get("a").map(|resend| resend.from.event);
    assert_eq!([1..4, 6..9, 9..9, 4..9, 9..9].map(&mut asked), [None, Some(3), Some(3), None, None]);
    // The node is restored from a backup, and one of its new batches is lost.
    assert_eq!([3..3, 5..6].map(asked), [None, Some(2)]);
}

#[test]
fn a_corrected_row_replaces_the_first_in_whatever_order_they_come() {
    let corrected = |count: u32| {
        let (name, mut batch) = batch("a", A, 1..2, 9 - count);
        let row = &mut batch.events[0];
        row.correction = (count > 0).then_some(Correction { first_time: row.event.time, count });
        row.event.time += i64::from(count) * 40 * DAY;
        batch.counts[0].corrections = count;
        (name, batch)
    };
    for order in [[0, 1, 2], [2, 1, 0], [1, 0, 2], [0, 2, 2]] {
        let mut hub = Hub::new();
        assert_eq!(hub.add(&order.map(corrected)).stored, 1);
        assert_eq!([1, 41, 81].map(|day| hub.ranked(day)[0].1), [[7, 0], [0, 0], [0, 1]], "{order:?}");
    }
}

#[test]
fn two_nodes_that_swap_names_keep_their_junctions() {
    let mut hub = Hub::new();
    hub.add(&[batch("a", A, 1..4, 5), batch("b", B, 1..2, 8)]);
    hub.add(&[batch("b", A, 1..5, 6), batch("a", B, 1..2, 8)]);
    assert_eq!(hub.ranked(1), lines([("a", [8, 1]), ("b", [6, 4])]));
}

#[test]
fn a_history_that_came_under_two_names_is_merged_and_a_copy_at_another_place_is_not() {
    let mut hub = Hub::new();
    let of_the_release = |(name, batch)| (name, HistoryBatch { coverage: None, ..batch });
    hub.add(&[batch("old", A, 1..4, 5), of_the_release(batch("new", A, 2..6, 7))]);
    hub.add(&[batch("new", A, 6..6, 0), batch("clone", (A.0, B.1), 1..2, 1)]);
    assert_eq!(hub.ranked(1), lines([("clone", [1, 1]), ("new", [7, 5])]));
}

#[test]
fn a_configuration_is_stored_once_with_its_corrected_time_and_follows_a_renamed_node() {
    let mut hub = Hub::new();
    for (name, number, time) in [("old", 1, 5), ("old", 2, 9), ("new", 1, 5)] {
        let (name, mut batch) = batch(name, A, 1..1, 0);
        let configuration = Configuration { time, ..Configuration::default() };
        batch.configurations = vec![ConfigurationRow { number, first_time: 5, configuration }];
        hub.add(&[(name, batch)]);
    }

    let mut times = Vec::new();
    let mut note = |entry| {
        times.extend(if let Entry::Configuration(configuration) = entry {
            Some(configuration.time)
        } else {
            None
        });
        Ok(())
    };
    hub.writer
        .database
        .shared
        .read(|connection| reader(connection, Some("new"))?.each(Period::ALWAYS, &mut note))
        .unwrap();
    assert_eq!(times, [9]);
}
