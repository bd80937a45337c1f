//! What a node sends the hub of its history.

use prost::Message;

use super::schema;
use crate::model::events::{Count, Event, EventType, Parcel, QUARTER, Sketch, Ways};
use crate::model::{Kind, RoadUser, Vec2, time};

/// Of lanes and of footways, the hub keeps this many points of a node's.
const MOST_POINTS: usize = 6000;
/// No message is longer. One with 500 events, 500 counts and a whole site takes about 180 kB.
pub const LONGEST: usize = 256 << 10;

pub fn write(Parcel { series, events, counts, ways }: &Parcel) -> Vec<u8> {
    let count = |count: &Count| schema::Count {
        time_unix_us: count.time,
        watched_s: count.watched_s,
        passages: count.passages.into(),
    };
    let (events, counts) = (events.iter().map(of_event).collect(), counts.iter().map(count).collect());
    schema::Entries { series: *series, events, counts, ways: ways.as_ref().map(of_ways) }.encode_to_vec()
}

/// Also how many of its entries cannot be used.
pub fn read(message: &[u8]) -> Option<(Parcel, usize)> {
    let entries = schema::Entries::decode(message).ok()?;
    let parcel = Parcel {
        series: entries.series,
        events: entries.events.iter().filter_map(event).collect(),
        counts: entries.counts.iter().filter_map(count).collect(),
        ways: entries.ways.as_ref().and_then(ways),
    };
    let unusable = entries.events.len() + entries.counts.len() - parcel.events.len() - parcel.counts.len();
    Some((parcel, unusable))
}

pub fn position(latitude_deg: f64, longitude_deg: f64) -> Option<(f64, f64)> {
    (latitude_deg.abs() <= 90.0 && longitude_deg.abs() <= 180.0).then_some((latitude_deg, longitude_deg))
}

fn of_event((number, event): &(i64, Event)) -> schema::Event {
    schema::Event {
        number: *number,
        time_unix_us: event.time,
        r#type: event.event_type.to_string(),
        kind: event.kind.to_string(),
        road_users: event.road_users.iter().map(|user| user.0.to_string()).collect(),
        speeds_mps: event.road_users.iter().map(|user| user.1).collect(),
        latitude_deg: event.position.0,
        longitude_deg: event.position.1,
        pet_s: event.pet_s,
        min_ttc_s: event.min_ttc_s,
        lead_s: event.lead_s,
        sketch: event.sketch.as_ref().map(Sketch::to_bytes).unwrap_or_default(),
    }
}

fn event(sent: &schema::Event) -> Option<(i64, Event)> {
    let mut measures = [sent.pet_s, sent.min_ttc_s, sent.lead_s]
        .into_iter()
        .flatten()
        .chain(sent.speeds_mps.iter().copied());
    measures.all(|measure| (0.0..1e4).contains(&measure)).then_some(())?;

    let road_users = sent.road_users.iter().map(|word| RoadUser::from_label(word).unwrap_or_default());
    let (event_type, kind) = (EventType::from_label(&sent.r#type)?, Kind::from_label(&sent.kind)?);
    let event = Event {
        road_users: road_users.zip(sent.speeds_mps.iter().copied()).take(2).collect(),
        pet_s: sent.pet_s,
        min_ttc_s: sent.min_ttc_s,
        lead_s: sent.lead_s,
        sketch: Sketch::from_bytes(&sent.sketch),
        ..Event::new(
            time::bounded(sent.time_unix_us),
            event_type,
            kind,
            position(sent.latitude_deg, sent.longitude_deg)?,
        )
    };
    Some((sent.number, event))
}

fn count(sent: &schema::Count) -> Option<Count> {
    let passages = std::array::from_fn(|kind| sent.passages.get(kind).copied().unwrap_or(0));
    let is_sound = (0.0..1e6).contains(&sent.watched_s) && sent.time_unix_us % QUARTER == 0;
    is_sound.then(|| Count { time: time::bounded(sent.time_unix_us), watched_s: sent.watched_s, passages })
}

pub fn of_ways(ways: &Ways) -> schema::Ways {
    let paths = |paths: &[Vec<Vec2>]| {
        let mut points = 0;
        let within = paths.iter().take_while(|path| {
            points += path.len() + 1;
            points <= MOST_POINTS
        });
        let decimetres = |place: &Vec2| [place.x, place.y].map(|metres| (metres * 10.0).round() as i32);
        within.map(|path| schema::Path { places_dm: path.iter().flat_map(decimetres).collect() }).collect()
    };
    let (latitude_deg, longitude_deg) = ways.position.unwrap_or_default();
    schema::Ways { latitude_deg, longitude_deg, lanes: paths(&ways.lanes), footways: paths(&ways.footways) }
}

pub fn ways(sent: &schema::Ways) -> Option<Ways> {
    let place = |pair: &[i32]| Vec2::new(pair[0] as f32 / 10.0, pair[1] as f32 / 10.0);
    let paths = |paths: &[schema::Path]| {
        paths.iter().map(|path| path.places_dm.chunks_exact(2).map(place).collect()).collect()
    };
    let position = Some(position(sent.latitude_deg, sent.longitude_deg)?);
    Some(Ways { position, lanes: paths(&sent.lanes), footways: paths(&sent.footways) })
}
