//! The engine over a simulated link.

use super::link::{Delay, Link};
use super::obu::Obus;
use crate::engine::{Engine, EngineConfig};
use crate::lab::offline::{Offline, SIMULATED};
use crate::lab::simulation::receiver::Receivers;
use crate::lab::trace::{Journey, Sample};
use crate::types::time::{Micros, SECOND};
use crate::types::{DropReason, Format, Frame, Status, Vec2};

struct Outcome {
    median_ms: f64,
    injected: f64,
    counted: f64,
    reordered: u64,
    clocks_off: usize,
    /// The farthest that a vehicle was put from where it was, in the last seconds.
    worst_error_m: f32,
}

/// A minute of `vehicles` side by side at 10 m/s. `obu` may change each status and its arrival.
fn minute(vehicles: u64, rate_hz: f64, link: Link, obu: impl Fn(&mut Status, &mut Micros)) -> Outcome {
    let place = |id: u64, time_s: f64| Vec2::new(id as f32 * 6.0, (time_s * 10.0 - 300.0) as f32);
    let sample =
        |id, time_s| Sample { time_s, place: place(id, time_s), speed: Some(10.0), heading: Some(0.0) };
    let journey = |id| Journey {
        id,
        road_user: Default::default(),
        has_radio: true,
        length: 4.5,
        width: 1.8,
        samples: vec![sample(id, 0.0), sample(id, 60.0)],
    };
    let journeys: Vec<Journey> = (0..vehicles).map(journey).collect();
    let (frame, format, receivers) = (Frame::new(0.0, 0.0), Format::Protobuf, Receivers::EXACT);
    let mut arrivals = Obus {
        sensing: None,
        frame,
        epoch: 0,
        step_s: 0.1,
        rate_hz,
        format,
        timestamps: true,
        receivers,
        link,
        seed: 1,
    }
    .drive(&journeys);

    let mut outcome = Outcome {
        median_ms: 0.0,
        injected: 0.0,
        counted: 0.0,
        reordered: 0,
        clocks_off: 0,
        worst_error_m: 0.0,
    };
    let mut note = |engine: &Engine, time: Micros| {
        outcome.counted += engine.last_slot().statuses_lost() as f64;
        outcome.reordered += engine.last_slot().dropped(DropReason::OutOfOrder);
        if (55 * SECOND..59 * SECOND).contains(&time) {
            outcome.clocks_off = engine.last_slot().clocks_off;
            let errors =
                engine.places().map(|(id, found)| (found - place(id.number, time as f64 / 1e6)).length());
            outcome.worst_error_m = errors.fold(outcome.worst_error_m, f32::max);
        }
        Ok::<(), ()>(())
    };
    let mut heard: Vec<_> = arrivals.by_ref().collect();
    heard.iter_mut().for_each(|(arrived, status)| obu(status, arrived));
    heard.sort_by_key(|(arrived, _)| *arrived);
    let mut run = Offline::new(Engine::new(EngineConfig::new(0.0, 0.0)).unwrap());
    heard.iter().for_each(|(arrived, status)| run.feed(status, SIMULATED, *arrived, &mut note).unwrap());
    run.advance(70 * SECOND, &mut note).unwrap();
    Outcome {
        median_ms: run.engine.link().expected.median as f64 / 1e3,
        injected: arrivals.lost as f64,
        ..outcome
    }
}

const FAST: Link = Link { delay: Delay::Even(4.0, 6.0), loss: 0.03, bursts: false };

#[test]
fn a_node_that_starts_with_the_papers_law_learns_a_5_ms_link() {
    for (vehicles, rate_hz) in [(1, 10.0), (4, 1.0), (60, 10.0)] {
        let outcome = minute(vehicles, rate_hz, FAST, |_, _| {});
        assert!((outcome.median_ms - 5.0).abs() < 0.5, "{vehicles} vehicles: {}", outcome.median_ms);
    }
}

#[test]
fn wrong_clocks_are_corrected_and_do_not_bend_the_law_that_untimed_vehicles_rely_on() {
    let outcome = minute(12, 10.0, FAST, |status, _| {
        let errors =
            [Some(100_000), Some(-100_000), Some(-400_000), Some(-4_800_000), Some(18_800_000), None];
        let error = errors.get(status.vehicle.number as usize).copied().unwrap_or(Some(0));
        status.sampled_at_unix_us = status.sampled_at_unix_us.zip(error).map(|(stamp, error)| stamp + error);
    });
    assert!(
        (outcome.median_ms - 5.0).abs() < 0.5 && outcome.worst_error_m < 0.05,
        "{}",
        outcome.worst_error_m
    );
    assert_eq!(outcome.clocks_off, 5);
}

#[test]
fn a_bad_fit_leaves_the_last_good_law_in_force() {
    let outcome = minute(10, 10.0, FAST, |status, arrived| {
        *arrived += if *arrived > 10 * SECOND && status.sequence.unwrap() % 5 < 2 { 250_000 } else { 0 };
    });
    assert!((outcome.median_ms - 5.0).abs() < 1.0, "{}", outcome.median_ms);
}

#[test]
fn counted_loss_is_within_a_tenth_of_injected_loss_with_reordering() {
    // With sequence numbers; without; and without timestamps either, where nothing can show the order.
    let reordering = Delay::Even(10.0, 260.0);
    for (numbered, timed, delay) in [
        (true, true, reordering),
        (true, false, reordering),
        (false, true, reordering),
        (false, false, Delay::DSRC),
    ] {
        for (loss, bursts) in [(0.0, false), (0.03, false), (0.1, false), (0.05, true)] {
            let outcome = minute(30, 10.0, Link { delay, loss, bursts }, |status, _| {
                status.sequence = status.sequence.filter(|_| numbered);
                status.sampled_at_unix_us = status.sampled_at_unix_us.filter(|_| timed);
            });
            // With no loss, a tenth of the least loss tried stands in.
            let (Outcome { counted, injected, .. }, allowed) = (&outcome, outcome.injected.max(540.0) / 10.0);
            assert!(
                (counted - injected).abs() <= allowed,
                "{numbered} {timed} {loss}: {counted} of {injected}"
            );
            assert!(outcome.reordered > 1000 || delay != reordering);
        }
    }
}
