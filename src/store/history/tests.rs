//! The history on simulated time.

use std::path::Path;

use super::correction::Segment;
use super::*;
use crate::store::database::{Notice, Now, Retention};
use crate::store::folder::LockedFolder;
use crate::types::events::{Configuration, Count, Entry, Event, EventType, MINUTE, Period, QUARTER};
use crate::types::time::{DAY, Micros};
use crate::types::{Kind, Rng};

const HOUR: Micros = 4 * QUARTER;
/// In January 2027.
const START: Micros = 500_000 * HOUR;
const ROOMY: Retention = Retention { age: 400 * DAY, bytes: 1 << 30 };

/// This long after the start, by a clock that is this far ahead.
fn at(steady: Micros, ahead: Micros) -> Now {
    Now { unix: START + steady + ahead, steady }
}

fn open(folder: &Path, retention: Retention, now: Now) -> Writer {
    let place = Place { here: (1.5, 2.5), of_site: None };
    let mut writer = Writer::new(LockedFolder::of_node(folder).into(), retention, place, now);
    writer.tend(now).unwrap();
    writer
}

/// So many events, and a minute with one car.
fn write(writer: &mut Writer, events: i64, now: Now) {
    let event =
        |offset| Entry::Event(Event::new(now.unix + offset, EventType::Warning, Kind::Crossing, (1.5, 2.5)));
    let count = Count { time: now.unix, watched_s: 60.0, passages: [0, 1, 0, 0, 0, 0, 0] };
    writer.tend(now).unwrap();
    writer.add(&(0..events).map(event).chain([Entry::Count(count)]).collect::<Vec<_>>(), now).unwrap();
    while writer.database.prune(now).unwrap() {}
}

/// The time since the start of each count, with its cars, and of each event.
fn stored(folder: &Path) -> (Vec<(Micros, u32)>, Vec<Micros>) {
    let (mut counts, mut events) = (Vec::new(), Vec::new());
    let note = |entry| {
        match entry {
            Entry::Count(count) => counts.push((count.time - START, count.passages[1])),
            Entry::Event(event) => events.push(event.time - START),
            Entry::Configuration(_) => {}
        }
        Ok(())
    };
    read_file(&folder.join(FILE), Period::ALWAYS, note).unwrap();
    (counts, events)
}

/// The hours of the first count and the first event after 400 hours, and the least bytes on disk in the last
/// day. The log is longer for a moment whenever a check is reading.
fn kept(retention: Retention, ahead: impl Fn(i64) -> Micros) -> ([i64; 2], u64) {
    let (folder, mut least) = (tempfile::tempdir().unwrap(), u64::MAX);
    let mut writer = open(folder.path(), retention, at(0, 0));
    for hour in 0..400 {
        write(&mut writer, 100, at(hour * HOUR, ahead(hour)));
        let bytes =
            folder.path().read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum();
        least = if hour < 376 { bytes } else { least.min(bytes) };
    }
    drop(writer);
    let (counts, events) = stored(folder.path());
    ([counts[0].0, events[0]].map(|time| time / HOUR), least)
}

#[test]
fn it_is_bounded_by_age_and_by_size_and_counts_go_with_their_events() {
    assert_eq!(kept(Retention { age: DAY + MINUTE, ..ROOMY }, |_| 0).0, [375; 2]);

    let ([count, event], bytes) = kept(Retention { bytes: 1_000_000, ..ROOMY }, |_| 0);
    assert!(
        count == event && (280..330).contains(&event) && (850_000..1_000_000).contains(&bytes),
        "{count} {event} {bytes}"
    );
}

#[test]
fn rows_age_by_the_running_time_whatever_the_clock_shows() {
    let retention = Retention { age: DAY + MINUTE, ..ROOMY };
    assert_eq!(kept(retention, |hour| if hour > 390 { 7168 * DAY } else { 0 }).0, [375; 2]);
    // Rows from a clock that was far ahead do not stay for ever.
    assert_eq!(kept(retention, |hour| if hour < 9 { 7168 * DAY } else { 0 }).0, [375; 2]);
}

#[test]
fn a_step_is_applied_to_the_rows_only_if_the_last_run_speaks_for_it() {
    // How far the clock was from the last run's end at the start, how long it ran, its step, and the verdict.
    let cases = [
        (-HOUR, 3 * DAY, HOUR + MINUTE, true),
        (-730 * DAY, MINUTE, 731 * DAY, true),
        (MINUTE, MINUTE, 9 * HOUR, true),
        (HOUR + MINUTE, MINUTE, -HOUR, true),
        (7168 * DAY, 2 * DAY, -7168 * DAY, true),
        (MINUTE, MINUTE, 7168 * DAY, false),
        (MINUTE, MINUTE, -HOUR, false),
        (MINUTE, DAY, HOUR, false),
        (-HOUR, 8 * DAY, HOUR, false),
    ];
    for (lead, length, step, is_applied) in cases {
        let segment = Segment::new(at(0, lead), Some(START));
        assert_eq!(
            segment.is_corrected_by(step, at(length, lead + step)),
            is_applied,
            "{lead} {length} {step}"
        );
    }
}

#[test]
fn traffic_that_fell_into_the_quarters_of_an_earlier_run_is_taken_out_of_them_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = open(folder.path(), ROOMY, at(0, 0));
    (0..60).for_each(|minute| write(&mut writer, 0, at(minute * MINUTE, 0)));
    drop(writer);

    let behind = -50 * MINUTE;
    let mut writer = open(folder.path(), ROOMY, at(HOUR, behind));
    (60..80).for_each(|minute| write(&mut writer, i64::from(minute == 70), at(minute * MINUTE, behind)));
    writer.clock_stepped(-behind, at(80 * MINUTE, 0), at(80 * MINUTE, 0)).unwrap();
    assert!(writer.database.notices.contains(&Notice::TimesCorrected { step: -behind, events: 1 }));
    drop(writer);

    let quarters =
        [15, 15, 15, 15, 15, 5].into_iter().zip(0..).map(|(cars, quarter)| (quarter * QUARTER, cars));
    assert_eq!(stored(folder.path()), (quarters.collect(), vec![70 * MINUTE]));
}

#[test]
fn a_jump_that_is_taken_back_leaves_every_row_at_its_true_time() {
    for (after, jump) in
        [(MINUTE, 7168 * DAY), (MINUTE, 3 * HOUR), (DAY, 3 * HOUR), (DAY, -3 * HOUR), (DAY, -900 * DAY)]
    {
        let folder = tempfile::tempdir().unwrap();
        let mut writer = open(folder.path(), ROOMY, at(0, 0));
        write(&mut writer, 1, at(0, 0));
        for (time, step, ahead) in [(after, jump, jump), (after + HOUR, -jump, 0)] {
            writer.clock_stepped(step, at(time, ahead), at(time, ahead)).unwrap();
            write(&mut writer, 1, at(time, ahead));
        }
        drop(writer);
        assert_eq!(stored(folder.path()).1, [0, after, after + HOUR], "{after} {jump}");
    }
}

#[test]
fn whichever_page_is_damaged_only_its_own_rows_are_lost() {
    const PAGE: usize = 4096;
    let (whole, mut rng) = (tempfile::tempdir().unwrap(), Rng::new(1));
    let mut writer = open(whole.path(), ROOMY, at(0, 0));
    (0..200).for_each(|quarter| write(&mut writer, 3, at(quarter * QUARTER, 0)));
    let series = writer.outbox.unsent(None).unwrap().after.series;
    drop(writer);
    let (bytes, (counts, events)) = (std::fs::read(whole.path().join(FILE)).unwrap(), stored(whole.path()));

    let mut lost = [0; 2];
    for page in 0..bytes.len() / PAGE {
        let (folder, mut damaged) = (tempfile::tempdir().unwrap(), bytes.clone());
        damaged[page * PAGE..][..PAGE].fill_with(|| rng.next_u64() as u8);
        std::fs::write(folder.path().join(FILE), damaged).unwrap();
        let mut connection = rusqlite::Connection::open_in_memory().unwrap();
        let saved =
            crate::store::database::salvage(&folder.path().join(FILE), &HISTORY, &mut connection).unwrap();

        lost = [lost[0] + counts.len() as i64 - saved.counts, lost[1] + events.len() as i64 - saved.events];
        assert_eq!(
            crate::store::database::facts::get(&connection, "series"),
            Ok(Some(series)),
            "page {page}"
        );
    }
    // Each row lies in exactly one page.
    assert_eq!(lost, [200, 600]);
}

#[test]
fn no_changed_byte_keeps_the_rest_from_being_saved() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::new(2));
    let mut writer = open(folder.path(), ROOMY, at(0, 0));
    (0..20).for_each(|quarter| write(&mut writer, 10, at(quarter * QUARTER, 0)));
    drop(writer);
    let path = folder.path().join(FILE);
    let bytes = std::fs::read(&path).unwrap();

    for _ in 0..200 {
        let mut damaged = bytes.clone();
        (0..40).for_each(|_| damaged[rng.next_u64() as usize % bytes.len()] = rng.next_u64() as u8);
        std::fs::write(&path, damaged).unwrap();
        let mut connection = rusqlite::Connection::open_in_memory().unwrap();
        assert!(crate::store::database::salvage(&path, &HISTORY, &mut connection).unwrap().events > 100);
        Reader::of_node(&connection).each(Period::ALWAYS, |_| Ok(())).unwrap();
    }
}

#[test]
fn each_row_is_sent_once_in_small_batches_and_a_count_again_when_it_grows() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = open(folder.path(), ROOMY, at(0, 0));
    (0..300).for_each(|quarter| write(&mut writer, 1, at(quarter * QUARTER, -quarter % 7 * DAY)));

    let (outbox, mut progress) = (writer.outbox.clone(), None);
    let mut send_all = || {
        let batches = std::iter::from_fn(|| {
            let unsent = outbox.unsent(progress).unwrap();
            progress = Some(unsent.up_to);
            Some([unsent.events.len(), unsent.counts.len()]).filter(|rows| *rows != [0; 2])
        });
        batches
            .inspect(|[events, counts]| assert!(4 * events + counts <= 68))
            .fold([0; 2], |a, b| [a[0] + b[0], a[1] + b[1]])
    };
    assert_eq!(send_all(), [300, stored(folder.path()).0.len()]);

    write(&mut writer, 0, at(300 * QUARTER, -300 * QUARTER));
    assert_eq!([send_all(), send_all()], [[0, 1], [0, 0]]);
}

fn configure(writer: &mut Writer, settings: &str, now: Now) {
    let configuration =
        Configuration { time: now.unix, settings: settings.into(), ..Configuration::default() };
    writer.add(&[Entry::Configuration(configuration)], now).unwrap();
}

/// Those that were in force from this time on: when each began, and its settings.
fn configurations(folder: &Path, since: Micros) -> Vec<(Micros, String)> {
    let mut found = Vec::new();
    let note = |entry| {
        if let Entry::Configuration(Configuration { time, settings, .. }) = entry {
            found.push((time - START, settings));
        }
        Ok(())
    };
    read_file(&folder.join(FILE), Period { since: START + since, ..Period::ALWAYS }, note).unwrap();
    found
}

#[test]
fn a_configuration_moves_with_a_corrected_clock_and_is_sent_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = open(folder.path(), ROOMY, at(0, -HOUR));
    configure(&mut writer, "a", at(0, -HOUR));
    configure(&mut writer, "b", at(MINUTE, -HOUR));
    let first = writer.outbox.unsent(None).unwrap();
    let sent = writer.outbox.unsent(Some(first.up_to)).unwrap().up_to;

    writer.clock_stepped(HOUR, at(2 * MINUTE, 0), at(2 * MINUTE, 0)).unwrap();
    let again = writer.outbox.unsent(Some(sent)).unwrap().configurations.remove(0);
    assert_eq!((again.first_time, again.configuration.time), (START - HOUR, START));
    assert_eq!(configurations(folder.path(), 0), [(0, "a".into()), (MINUTE, "b".into())]);
    assert_eq!(configurations(folder.path(), DAY), [(MINUTE, "b".into())]);
}

#[test]
fn a_configuration_is_kept_while_any_row_of_its_time_can_be_and_no_number_of_them_fills_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = open(folder.path(), Retention::new(400, 1), at(0, 0));
    for (day, settings) in [(0, "a"), (1, "b"), (500, "c")] {
        configure(&mut writer, settings, at(day * DAY, 0));
    }
    assert_eq!(configurations(folder.path(), 0), [(DAY, "b".into()), (500 * DAY, "c".into())]);

    (0..200).for_each(|k| configure(&mut writer, &format!("{k:2000}"), at(501 * DAY + k, 0)));
    let kept = configurations(folder.path(), 0);
    assert!((40..70).contains(&kept.len()) && kept.last().unwrap().1.ends_with("199"), "{}", kept.len());
}

#[test]
fn configurations_are_saved_from_a_damaged_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = open(folder.path(), ROOMY, at(0, 0));
    configure(&mut writer, &"a".repeat(2000), at(0, 0));
    write(&mut writer, 1, at(MINUTE, 0));
    drop(writer);

    let mut bytes = std::fs::read(folder.path().join(FILE)).unwrap();
    bytes[100..4096].fill(0xee);
    std::fs::write(folder.path().join(FILE), bytes).unwrap();
    drop(open(folder.path(), ROOMY, at(HOUR, 0)));
    assert_eq!(configurations(folder.path(), 0), [(0, "a".repeat(2000))]);
}
