//! The last slot, as those who look back on it need it.

use super::alert::Delivery;
use super::hazards::{RedCrossing, Scene};
use super::slot::Slot;
use crate::types::events::{Event, EventType, Observation, Sighting};
use crate::types::geometry::motion::Motion;
use crate::types::time::micros;
use crate::types::{Frame, Kind, Severity};

/// A vehicle with a greater position error could be on any road nearby.
const MAX_ERROR_M: f32 = 4.0;
/// No receiver is better, and 0 would say that the place is the truth.
const MIN_ERROR_M: f32 = 0.05;

pub fn observe(scene: &Scene, slot: &Slot, frame: &Frame) -> Observation {
    let warnings =
        || slot.deliveries.iter().filter(|delivery| delivery.warning.severity == Severity::Warning);
    let of_two = warnings().filter(|delivery| delivery.warning.kind != Kind::RedLight);
    let started = warnings().filter(|delivery| delivery.starts).map(|delivery| of_warning(delivery, scene));
    let crossings = slot.red_crossings.iter().map(|crossing| of_crossing(crossing, scene, frame));
    Observation {
        time: scene.now_unix_us,
        sightings: (0..scene.objects.len()).filter_map(|index| sighting(index, scene)).collect(),
        warned: of_two.map(|delivery| delivery.objects.map(|index| scene.objects[index].track_id)).collect(),
        events: started.chain(crossings).collect(),
    }
}

/// An object is a prediction from its last status, so it is taken back to then.
fn sighting(index: usize, scene: &Scene) -> Option<Sighting> {
    let object = &scene.objects[index];
    let start = scene.prediction.initial_states.get(index);
    let (place, half) = start.map_or((object.motion.place, object.half), |start| (start.place, start.half));
    let motion = Motion { place, ..object.motion }.advanced(-object.age_s);
    (object.has_moved && !object.is_implausible && object.error_m <= MAX_ERROR_M
        || object.motion.speed == 0.0)
        .then(|| Sighting {
            key: object.track_id,
            is_shared: object.is_shared,
            time: scene.now_unix_us - micros(object.age_s.into()),
            road_user: object.road_user,
            place: motion.place,
            ahead: motion.ahead(),
            speed: motion.speed,
            half,
            error_m: object.error_m.max(MIN_ERROR_M),
        })
}

fn of_warning(Delivery { warning, objects, .. }: &Delivery, scene: &Scene) -> Event {
    let involved = if warning.kind == Kind::RedLight { &objects[..1] } else { objects };
    let road_user =
        |&index: &usize| (scene.objects[index].road_user.into(), scene.objects[index].motion.speed.abs());
    Event {
        road_users: involved.iter().map(road_user).collect(),
        ..Event::new(
            scene.now_unix_us,
            EventType::Warning,
            warning.kind,
            (warning.latitude_deg, warning.longitude_deg),
        )
    }
}

fn of_crossing(crossing: &RedCrossing, scene: &Scene, frame: &Frame) -> Event {
    Event {
        road_users: vec![(crossing.road_user.into(), crossing.speed_mps)],
        lead_s: crossing.lead_s,
        ..Event::new(
            scene.now_unix_us,
            EventType::CrossingOnRed,
            Kind::RedLight,
            frame.to_wgs84(crossing.place),
        )
    }
}
