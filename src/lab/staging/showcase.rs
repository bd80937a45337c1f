//! The bundled traffic, with something for each kind of warning.

use anyhow::Result;

use super::drive::{Drive, State, TICK_S, Traffic};
use super::lights::StagedLight;
use super::people;
use crate::lab::trace::{Trace, Window};
use crate::types::{Rng, RoadUser, wrap_angle};

/// How far from the junction the traffic light stands, as at a pedestrian crossing.
const LIGHT_M: f32 = 40.0;

pub fn showcase() -> Result<(Trace, Option<StagedLight>)> {
    let mut trace = Trace::bundled(Window { center: Some((0.0, 0.0)), ..Window::default() })?;
    trace.journeys.iter_mut().for_each(|journey| journey.road_user = RoadUser::Car);
    add_the_unheard(&mut trace);
    Ok(with_a_light(trace))
}

pub fn with_a_light(trace: Trace) -> (Trace, Option<StagedLight>) {
    let light = StagedLight::new(&Traffic::of(&trace).vehicles, LIGHT_M, 6.0);
    (trace, light)
}

/// Takes the radio from every fifth car, and lets a pedestrian step out now and then.
fn add_the_unheard(trace: &mut Trace) {
    const FIRST_TICK: i64 = 120;
    const TICKS_APART: i64 = 200;

    trace.journeys.iter_mut().for_each(|journey| journey.has_radio = journey.id % 5 != 0);

    let (cars, mut rng, mut due) = (Traffic::of(trace).vehicles, Rng::new(1), FIRST_TICK);
    for tick in (0..(trace.duration_s() / TICK_S) as i64).step_by(5) {
        if tick < due {
            continue;
        }
        let mut candidates = cars.iter().filter(|car| car.has_radio && comes_straight_on(car, tick));
        if let Some(person) = candidates.find_map(|car| people::jaywalker(car, tick, &mut rng)) {
            let id = (trace.journeys.len() + trace.people.len() + 1) as u64;
            trace.people.push(Drive { id, ..person }.journey());
            due = tick + TICKS_APART;
        }
    }
}

/// Whether it is near the junction at this tick, after four seconds of steady driving. A node that has just started
/// has learned no turn yet.
fn comes_straight_on(car: &Drive, tick: i64) -> bool {
    let states = car.during(tick - 40..tick + 1).states;
    let Some(last) = states.get(40) else { return false };

    let is_alike = |state: &State| {
        wrap_angle(state.heading - last.heading).abs() < 0.03 && (state.speed - last.speed).abs() < 1.5
    };
    last.place.length() < 55.0 && last.speed > 8.0 && states.iter().all(is_alike)
}
