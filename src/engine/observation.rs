//! The last slot, as those who look back on it need it.

use super::alert::Delivery;
use super::hazards::{RedCrossing, Scene};
use super::slot::Slot;
use crate::model::events::{Event, EventType, Observation, Sighting};
use crate::model::geometry::motion::Motion;
use crate::model::time::micros;
use crate::model::{Frame, Kind, Severity};

/// A vehicle with a greater position error could be on any road nearby.
const MOST_ERROR_M: f32 = 4.0;
/// No receiver is better, and 0 would say that the place is the truth.
const LEAST_ERROR_M: f32 = 0.05;

pub fn observe(scene: &Scene, slot: &Slot, frame: &Frame) -> Observation {
    let warnings =
        || slot.deliveries.iter().filter(|delivery| delivery.warning.severity == Severity::Warning);
    let of_two = warnings().filter(|delivery| delivery.warning.kind != Kind::RedLight);
    let started = warnings().filter(|delivery| delivery.starts).map(|delivery| of_warning(delivery, scene));
    let crossings = slot.red_crossings.iter().map(|crossing| of_crossing(crossing, scene, frame));
    Observation {
        time: scene.now,
        sightings: (0..scene.bodies.len()).filter_map(|index| sighting(index, scene)).collect(),
        warned: of_two.map(|delivery| delivery.bodies.map(|index| scene.bodies[index].serial)).collect(),
        events: started.chain(crossings).collect(),
    }
}

/// A body is a prediction from its last status, so it is taken back to then.
fn sighting(index: usize, scene: &Scene) -> Option<Sighting> {
    let body = &scene.bodies[index];
    let start = scene.prediction.starts.get(index);
    let (place, half) = start.map_or((body.motion.place, body.half), |start| (start.place, start.half));
    let motion = Motion { place, ..body.motion }.advanced(-body.age_s);
    (body.has_moved && !body.is_in_doubt && body.error_m <= MOST_ERROR_M || body.motion.speed == 0.0).then(
        || Sighting {
            key: body.serial,
            is_shared: body.is_shared,
            time: scene.now - micros(body.age_s.into()),
            road_user: body.road_user,
            place: motion.place,
            ahead: motion.ahead(),
            speed: motion.speed,
            half,
            error_m: body.error_m.max(LEAST_ERROR_M),
        },
    )
}

fn of_warning(Delivery { warning, bodies, .. }: &Delivery, scene: &Scene) -> Event {
    let involved = if warning.kind == Kind::RedLight { &bodies[..1] } else { bodies };
    let road_user =
        |&index: &usize| (scene.bodies[index].road_user.into(), scene.bodies[index].motion.speed.abs());
    Event {
        road_users: involved.iter().map(road_user).collect(),
        ..Event::new(
            scene.now,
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
        ..Event::new(scene.now, EventType::CrossingOnRed, Kind::RedLight, frame.to_wgs84(crossing.place))
    }
}
