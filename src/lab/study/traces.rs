//! The events of a trace. Near misses come from its true paths, and warnings from a node that hears simulated radios.

use std::collections::{BTreeMap, HashSet};
use std::convert::Infallible;
use std::sync::Arc;

use anyhow::Result;

use super::findings::{Findings, Part, Study, new_warnings};
use super::selection::{Coverage, Selection};
use crate::engine::{Engine, EngineConfig};
use crate::lab::offline::{Offline, SIMULATED};
use crate::lab::parallel;
use crate::lab::simulation::link::{Delay, Link};
use crate::lab::simulation::obu::{Arrivals, Obus, first_id, journey_id};
use crate::lab::simulation::receiver::Receivers;
use crate::lab::simulation::sensor::Sensing;
use crate::lab::staging::drive::{Drive, TICK_S, Traffic};
use crate::lab::trace::{Journey, Sample, Trace, Window};
use crate::safety::Observer;
use crate::settings::Settings;
use crate::types::events::{Course, Entry, Event, Observation, RaisedWarning, Reference, Sighting, Ways};
use crate::types::time::{Micros, micros};
use crate::types::{DropReason, Format, Frame, Severity, Vec2, VehicleId};

/// Traces whose middles are further apart are of two sites.
const SAME_SITE_M: f64 = 2000.0;
/// The most that the engine takes.
const MAX_RANGE_M: f64 = 20_000.0;
const MAX_VEHICLES: usize = 1_000_000;
const NOWHERE: &str = "The trace is in metres, so its latitudes and longitudes are made up. To place it, give --center, \
                       and that point's node.latitude and node.longitude.";

/// By the time of each slot that had warnings.
type Slots = BTreeMap<Micros, Vec<RaisedWarning>>;

/// What the earlier traces of a study mean for the next.
#[derive(Default)]
pub struct Traces {
    /// The first one's, as `--center` would give it.
    center: Option<(f64, f64)>,
    /// When and where each of their journeys ended, by which a copy is known.
    ends: HashSet<[i64; 3]>,
}

impl Traces {
    /// One circle is cut from all.
    pub fn window(&self, window: Window) -> Window {
        Window { center: window.center.or(self.center.filter(|_| window.radius_m.is_some())), ..window }
    }

    pub fn add(
        &mut self,
        mut trace: Trace,
        (number, name): (usize, String),
        study: &Study,
        findings: &mut Findings,
    ) -> Result<()> {
        anyhow::ensure!(
            !self.is_a_copy(&trace) || crate::report::Calendar::is_date(micros(trace.start_s)),
            "has mostly the same traffic as an earlier source, which would count twice; leave it out"
        );
        self.share_center(&mut trace);
        let known_position = trace.position.or(study.settings[0].position());
        if known_position.is_none() && !findings.remarks.iter().any(|remark| remark == NOWHERE) {
            findings.remarks.push(NOWHERE.into());
        }
        let (position, span) = (
            known_position.unwrap_or_default(),
            [0.0, trace.duration_s()].map(|time_s| micros(trace.start_s + time_s)),
        );
        let (frame, selection) = (
            Frame::new(position.0, position.1),
            Selection::new(study.question, known_position, &findings.covered),
        );

        let mut runs = run_each(&trace, study, position, &selection)?;
        findings.add_run(span.into(), &runs.iter().map(|run| run.warnings).collect::<Vec<_>>());
        let Run { slots, is_whole, .. } = runs.swap_remove(0);
        findings.notes.extend((!is_whole).then(|| format!("{name} is too wide or too crowded for one node, so warnings are missing. Study it in parts, with --center and --radius.")));
        findings.notes.extend(trace.remark.clone().filter(|remark| !findings.notes.contains(remark)));

        let mut observer = Observer::offline(frame, study.settings[0].thresholds(), selection.cuts());
        watch(&trace, slots, &mut observer);
        findings.note_left_out(&name, observer.left_out);
        let mut entries = selection.select(observer.take());
        for entry in &mut entries {
            let Entry::Event(event) = entry else { continue };
            event.reference =
                Some(Arc::new(Reference { source: Some(name.clone()), ..reference(event, &trace, &frame) }));
        }

        findings.ways.add(ways(&trace, position, &selection));
        findings.cover(Coverage {
            name,
            position: known_position,
            times: std::iter::once(span[0]..span[1] + micros(TICK_S)).collect(),
        });
        findings.parts.push((number, Part::Found(entries)));
        findings.kinds[2] += 1;
        Ok(())
    }

    /// A trace in metres that is of the first one's site takes that one's centre.
    fn share_center(&mut self, trace: &mut Trace) {
        let own = trace.position.map_or(trace.center, |(latitude, longitude)| (longitude, latitude));
        let center = *self.center.get_or_insert(own);
        if trace.position.is_none() && (center.0 - own.0).hypot(center.1 - own.1) < SAME_SITE_M {
            trace.move_center(center);
        }
    }

    fn is_a_copy(&mut self, trace: &Trace) -> bool {
        let end = |&Sample { time_s, place, .. }: &Sample| {
            [trace.start_s + time_s, trace.center.0 + f64::from(place.x), trace.center.1 + f64::from(place.y)]
                .map(|value| (value * 10.0).round() as i64)
        };
        let ends: Vec<_> =
            trace.journeys.iter().filter_map(|journey| journey.samples.last()).map(end).collect();
        let known = ends.iter().filter(|end| self.ends.contains(*end)).count();
        self.ends.extend(&ends);
        2 * known > ends.len()
    }
}

fn reference(event: &Event, trace: &Trace, frame: &Frame) -> Reference {
    let (place, _) = frame.locate(event.position.0, event.position.1);
    let metres = |center: f64, offset: f32| ((center + f64::from(offset)) * 100.0).round() / 100.0;
    let name = |id: VehicleId| {
        trace.names.get(&journey_id(id)).cloned().unwrap_or_else(|| journey_id(id).to_string())
    };
    Reference {
        tracks: event.ids.into_iter().flatten().map(name).collect(),
        place_m: trace
            .position
            .is_none()
            .then(|| (metres(trace.center.0, place.x), metres(trace.center.1, place.y))),
        ..Reference::default()
    }
}

fn ways(trace: &Trace, position: (f64, f64), selection: &Selection) -> Ways {
    let thinned = |all: &[Journey]| {
        all.iter()
            .take(Ways::DRAWN)
            .map(|journey| Ways::thinned(journey.samples.iter().map(|sample| sample.place)))
            .collect()
    };
    let course = |journey: &Journey| {
        let speed = |sample: &Sample| {
            sample.speed.or_else(|| journey.sensed(sample.time_s, trace.step_s)?.speed).unwrap_or(0.0)
        };
        Course::thinned(journey.samples.iter().map(|sample| (sample.place, speed(sample).abs())))
    };
    let courses = trace
        .journeys
        .iter()
        .filter(|journey| selection.holds(micros(trace.start_s + journey.start_s())))
        .map(course)
        .collect();
    Ways {
        position: Some(position),
        lanes: thinned(&trace.journeys),
        footways: thinned(&trace.people),
        courses,
    }
}

/// What a node hears if every vehicle has a radio, and a sensor sees every person in its range.
pub fn arrivals<'a>(trace: &'a Trace, config: &EngineConfig, receivers: Receivers) -> Arrivals<'a> {
    let obus = Obus {
        frame: Frame::new(config.latitude, config.longitude),
        epoch: micros(trace.start_s),
        step_s: trace.step_s,
        rate_hz: 10.0,
        format: Format::Protobuf,
        timestamps: true,
        receivers,
        link: Link { delay: Delay::Law(config.law), loss: 0.0, bursts: false },
        sensing: (!trace.people.is_empty()).then_some(Sensing {
            range_m: config.range_m as f32,
            states_error: true,
            ..Sensing::EXACT
        }),
        seed: 1,
    };
    obus.drive(trace.journeys.iter().chain(&trace.people))
}

struct Run {
    warnings: u64,
    slots: Slots,
    /// Whether the node took on every road user.
    is_whole: bool,
}

/// One for each of the study's settings.
fn run_each(trace: &Trace, study: &Study, position: (f64, f64), selection: &Selection) -> Result<Vec<Run>> {
    let trial = |(index, settings): (usize, _)| (settings, study.receivers[index.min(1)]);
    let trials: Vec<_> = study.settings.iter().enumerate().map(trial).collect();
    parallel::map(&trials, |&(settings, receivers)| run(trace, settings, receivers, position, selection))
        .into_iter()
        .collect()
}

/// Widens a node's range to the whole trace, which the search for near misses covers. Returns whether it could.
pub fn take_in(trace: &Trace, settings: &mut Settings) -> bool {
    let samples = trace.journeys.iter().chain(&trace.people).flat_map(|journey| &journey.samples);
    let reach_m = f64::from(samples.map(|sample| sample.place.length()).fold(0.0, f32::max))
        + settings.engine.edge_margin_m;
    (settings.node.range_m, settings.engine.max_vehicles) =
        (reach_m.max(settings.node.range_m).min(MAX_RANGE_M), MAX_VEHICLES);
    reach_m <= MAX_RANGE_M
}

fn run(
    trace: &Trace,
    settings: &Settings,
    receivers: Receivers,
    position: (f64, f64),
    selection: &Selection,
) -> Result<Run> {
    let mut settings = settings.clone();
    let is_whole = take_in(trace, &mut settings);

    let (mut node, mut run) =
        (Offline::new(settings.start_engine(position)?), Run { warnings: 0, slots: Slots::new(), is_whole });
    let mut after_slot = |engine: &Engine, time| {
        run.warnings += if selection.holds(time) { new_warnings(engine) } else { 0 };
        run.is_whole &= engine.last_slot().dropped(DropReason::WorkCap) == 0;
        if engine.last_slot().alerts.iter().any(|alert| alert.warning.severity == Severity::Warning) {
            run.slots.insert(time, engine.observe().warnings.into_iter().map(by_journey).collect());
        }
        Ok::<_, Infallible>(())
    };
    for (arrived, status) in arrivals(trace, node.engine.config(), receivers) {
        let Ok(()) = node.feed(&status, SIMULATED, arrived, &mut after_slot);
    }
    let Ok(()) = node.finish(None, &mut after_slot);
    Ok(run)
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
        id: VehicleId::new(Format::Protobuf, first_id(drive.id)),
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
