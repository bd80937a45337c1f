//! The events of a trace. Near misses come from its true paths, and warnings from a node that hears simulated radios.

use std::collections::BTreeMap;
use std::convert::Infallible;

use anyhow::Result;

use super::findings::{Findings, Study};
use crate::engine::Engine;
use crate::lab::offline::{Offline, SIMULATED};
use crate::lab::parallel;
use crate::lab::simulation::link::{Delay, Link};
use crate::lab::simulation::obu::{Obus, journey_id};
use crate::lab::simulation::receiver::Receivers;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::staging::drive::{Drive, TICK_S, Traffic};
use crate::lab::trace::{Journey, Trace};
use crate::safety::Observer;
use crate::settings::Settings;
use crate::types::events::{Entry, Observation, RaisedWarning, Sighting, Ways};
use crate::types::time::{Micros, micros};
use crate::types::{Format, Frame, Severity, Vec2};
use crate::wire::json::EventLine;

/// Enough to show every lane.
const DRAWN: usize = 600;

/// By the time of each slot that had warnings.
type Slots = BTreeMap<Micros, Vec<RaisedWarning>>;

pub fn analyse(
    trace: &Trace,
    study: &Study,
    findings: &mut Findings,
    take: &mut impl FnMut(Entry, &dyn Fn(&mut EventLine)) -> Result<()>,
) -> Result<()> {
    let position = trace.position.or(study.settings[0].position()).unwrap_or_default();
    let frame = Frame::new(position.0, position.1);
    let thinned = |all: &[Journey]| {
        all.iter()
            .take(DRAWN)
            .map(|journey| Ways::thinned(journey.samples.iter().map(|sample| sample.place)))
            .collect()
    };
    findings.offer(Ways {
        position: Some(position),
        lanes: thinned(&trace.journeys),
        footways: thinned(&trace.people),
    });

    let runs = parallel::map(&study.settings, |settings| warnings(trace, settings, position, study));
    let (counts, mut slots): (Vec<u64>, Vec<Slots>) = runs.into_iter().collect::<Result<_>>()?;
    findings.add_warnings(counts);

    let mut observer = Observer::new(frame, study.settings[0].thresholds());
    watch(trace, slots.swap_remove(0), &mut observer);
    let in_trace = |line: &mut EventLine| {
        let (place, _) = frame.locate(line.latitude_deg, line.longitude_deg);
        let metres = |center: f64, offset: f32| {
            Some(((center + f64::from(offset)) * 100.0).round() / 100.0).filter(|_| trace.position.is_none())
        };
        (line.x_m, line.y_m) = (metres(trace.center.0, place.x), metres(trace.center.1, place.y));
    };
    study.select(observer.take()).into_iter().try_for_each(|entry| take(entry, &in_trace))
}

/// Every vehicle has a radio and an exact receiver. A sensor sees any people.
fn warnings(trace: &Trace, settings: &Settings, position: (f64, f64), study: &Study) -> Result<(u64, Slots)> {
    let mut node = Offline::new(settings.start_engine(position)?);
    let obus = Obus {
        frame: *node.engine.frame(),
        epoch: micros(trace.start_s),
        step_s: trace.step_s,
        rate_hz: 10.0,
        format: Format::Protobuf,
        timestamps: true,
        receivers: Receivers::EXACT,
        link: Link { delay: Delay::Law(node.engine.config().law), loss: 0.0, bursts: false },
        sensing: (!trace.people.is_empty()).then_some(Sensing::EXACT),
        seed: 1,
    };

    let (mut count, mut slots) = (0, Slots::new());
    let mut after_slot = |engine: &Engine, time| {
        count += study.warnings(engine, time);
        if engine.last_slot().alerts.iter().any(|alert| alert.warning.severity == Severity::Warning) {
            slots.insert(time, engine.observe().warnings.into_iter().map(by_journey).collect());
        }
        Ok::<_, Infallible>(())
    };
    for (arrived, status) in obus.drive(trace.journeys.iter().chain(&trace.people)) {
        let Ok(()) = node.feed(&status, SIMULATED, arrived, &mut after_slot);
    }
    let Ok(()) = node.finish(None, &mut after_slot);
    Ok((count, slots))
}

/// With the keys that the trace's own road users have.
fn by_journey(mut raised: RaisedWarning) -> RaisedWarning {
    let ids = [raised.warning.vehicle, raised.warning.other_vehicle];
    raised.road_users.iter_mut().flatten().zip(ids).for_each(|((key, ..), id)| *key = journey_id(id));
    raised
}

/// Shows the observer each tick at which anybody is on the road, with the warnings up to then.
fn watch(trace: &Trace, slots: Slots, observer: &mut Observer) {
    let Traffic { vehicles, people } = Traffic::of(trace);
    let mut drives: Vec<&Drive> = vehicles.iter().chain(&people).collect();
    drives.sort_by_key(|drive| drive.start);

    let (mut coming, mut slots) = (drives.into_iter().peekable(), slots.into_iter().peekable());
    let (mut present, mut tick): (Vec<&Drive>, i64) = (Vec::new(), 0);
    loop {
        present.retain(|drive| tick < drive.end());
        match coming.peek().filter(|_| present.is_empty()) {
            Some(next) => tick = next.start,
            None if present.is_empty() => break,
            None => {}
        }
        present.extend(std::iter::from_fn(|| coming.next_if(|drive| drive.start <= tick)));

        let time = micros(trace.start_s) + tick * micros(TICK_S);
        let sightings = present.iter().map(|drive| sighting(drive, tick, time)).collect();
        let mut observation = Observation { time, sightings, ..Observation::default() };
        while let Some((_, slot)) = slots.next_if(|(at, _)| *at <= time) {
            observation.warnings.extend(slot);
        }
        observer.see(observation);
        tick += 1;
    }
    observer.finish();
}

fn sighting(drive: &Drive, tick: i64, time: Micros) -> Sighting {
    let state = drive.states[(tick - drive.start) as usize];
    let (ahead, road_user) = (Vec2::from_heading(state.heading), drive.road_user);
    Sighting {
        key: drive.id,
        is_shared: false,
        time,
        road_user,
        place: state.place,
        ahead,
        speed: state.speed,
        half: drive.half,
        error_m: 0.0,
    }
}
