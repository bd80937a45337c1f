//! What comes from other nodes, and from the clients of a node or a hub.

use super::stage::{car, run_slot};
use crate::model::events::{Count, Entry, Event, EventType, Parcel, Sketch, Ways};
use crate::model::{Format, Kind, RoadUser, Source, Status, Vec2};
use crate::node::web::Query;
use crate::report::{Calendar, Digest, Subject, safety_page};
use crate::settings::Settings;
use crate::wire::fleet::{entries, subjects, tracks};

pub fn run(bytes: &[u8]) {
    let calendar = Calendar::new(Some("UTC")).expect("a zone");
    if let Ok(text) = str::from_utf8(bytes) {
        subjects::name_in(text);
        let _ = Query::parse(Some(text), &calendar);
    }
    if let Ok(tracks) = tracks::read(bytes) {
        track(tracks.statuses.into_iter().flatten());
    }
    if let Some((parcel, _)) = entries::read(bytes) {
        report(parcel, calendar);
    }
}

/// What a neighbour shares must also go through a slot, beside a vehicle of the node's own.
fn track(statuses: impl Iterator<Item = Status>) {
    run_slot(|engine, now| {
        for status in statuses {
            let fresh = Status { sampled_at_unix_us: Some(now), ..status };
            let _ = engine.ingest(&fresh, Source::neighbour("other"), now);
        }
    });
}

/// What a hub would store must also make a report.
fn report(Parcel { events, counts, ways, .. }: Parcel, calendar: Calendar) {
    let mut digest = Digest::new(calendar);
    events.into_iter().for_each(|(_, event)| digest.add(Entry::Event(event)));
    counts.into_iter().for_each(|count| digest.add(Entry::Count(count)));

    let (ways, thresholds) = (ways.unwrap_or_default(), Settings::default().thresholds());
    safety_page(&digest, &Subject { title: String::new(), ways, thresholds, by_sensitivity: Vec::new() });
}

pub fn seeds() -> Vec<Vec<u8>> {
    let radio = car(Format::Bsm, 1, 1);
    let object = Status { vehicle: crate::model::Sensor { format: Format::Cpm, id: 2 }.object(3), ..radio };
    let claim = tracks::Claim { vehicle: radio.vehicle, other: 3, at: 1 };

    let near_miss = Event {
        road_users: vec![(RoadUser::Car, 9.0), (RoadUser::Bicycle, 4.0)],
        pet_s: Some(0.5),
        sketch: Sketch::from_bytes(&[1; 8 * Sketch::POINTS]),
        ..Event::new(1 << 50, EventType::NearMiss, Kind::Crossing, (1.0, 2.0))
    };
    let count = Count { time: 0, watched_s: 900.0, passages: [3; _] };
    let lane = vec![Vec2::new(0.0, -9.0), Vec2::new(1.0, 9.0)];
    let ways = Ways { position: Some((1.0, 2.0)), lanes: vec![lane], footways: Vec::new() };

    vec![
        tracks::of_statuses(&[radio, object]).remove(0).1,
        tracks::of_claim(claim),
        entries::write(&Parcel {
            series: 1,
            events: vec![(1, near_miss)],
            counts: vec![count],
            ways: Some(ways),
        }),
        subjects::events("Main St.").into(),
        b"since=2026-03-01T08:00+01:00&until=1800000000.5&limit=9&after=17_3&node=a".into(),
    ]
}
