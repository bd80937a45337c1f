//! Makes encounters from a trace's own vehicles, by shifting them in time.

use std::ops::Range;

use super::drive::{Drive, State};
use crate::types::Rng;
use crate::types::geometry::bounds::Bounds;

/// How many partners are tried for one vehicle.
const TRIES: usize = 200;
const TRIES_OF_PEOPLE: usize = 4;
const SAME_SPOT_M: Range<f32> = 0.0..1.5;
/// A person is played from this many ticks before the vehicle comes.
const LEAD_IN: i64 = 30;
/// Two paths this far apart are in neighbouring lanes.
const NEXT_LANE_M: Range<f32> = 2.7..4.5;
/// At a lesser difference of velocity, two vehicles keep pace.
const PASSING_MPS: f32 = 4.0;
/// Two that pass were on one road for this many ticks before, with at least this cosine between their headings.
const RUN_UP: usize = 25;
const PARALLEL: f32 = 0.96;

/// Pairs vehicles off at random, each once at most. A pair is shifted so that at some moment it is `apart_m`
/// apart, and is kept if `staged` makes something of it.
pub fn pair_off<T>(
    drives: &[Drive],
    apart_m: Range<f32>,
    rng: &mut Rng,
    staged: impl Fn([Drive; 2]) -> Option<T>,
) -> Vec<T> {
    let mut unused: Vec<&Drive> = drives.iter().collect();
    unused.sort_by_cached_key(|_| rng.next_u64());

    let mut encounters = Vec::new();
    while let Some(a) = unused.pop() {
        let mut partners = unused.iter().enumerate().take(TRIES).filter(|(_, b)| b.id != a.id);
        let found = partners.find_map(|(index, b)| {
            let shift = shift_to_meet(a, b, &apart_m, rng)?;
            Some((index, staged([a.clone(), b.later(shift)])?))
        });
        if let Some((index, encounter)) = found {
            unused.remove(index);
            encounters.push(encounter);
        }
    }
    encounters
}

/// The same for each vehicle and some person, who may be used many times.
pub fn meet_people<T>(
    vehicles: &[Drive],
    people: &[Drive],
    rng: &mut Rng,
    staged: impl Fn([Drive; 2]) -> Option<T>,
) -> Vec<T> {
    let mut meet = |vehicle: &Drive| {
        let person = people.get(rng.below(people.len().max(1)))?;
        let person = person.later(shift_to_meet(vehicle, person, &SAME_SPOT_M, rng)?);
        staged([vehicle.clone(), person.during(vehicle.start - LEAD_IN..vehicle.end())])
    };
    vehicles.iter().filter_map(|vehicle| (0..TRIES_OF_PEOPLE).find_map(|_| meet(vehicle))).collect()
}

/// Pairs of which one passes the other in the next lane, in either direction.
pub fn close_passes(drives: &[Drive], rng: &mut Rng) -> Vec<[Drive; 2]> {
    pair_off(drives, NEXT_LANE_M, rng, |pair| {
        (passes_closely(&pair) && passes_clear(&pair, 14)).then_some(pair)
    })
}

fn passes_closely([a, b]: &[Drive; 2]) -> bool {
    let both = a.start.max(b.start);
    let from = |drive: &'_ Drive| (both - drive.start) as usize;
    let moments: Vec<_> = a.states.iter().skip(from(a)).zip(b.states.iter().skip(from(b))).collect();

    let is_pass = |(first, second): &(&State, &State)| {
        let is_beside = (first.place - second.place).length() < NEXT_LANE_M.end;
        is_beside && (first.velocity() - second.velocity()).length() > PASSING_MPS
    };
    let is_parallel =
        |(first, second): &(&State, &State)| (first.heading - second.heading).cos().abs() > PARALLEL;
    let pass = moments.iter().position(is_pass);
    pass.is_some_and(|pass| moments[pass.saturating_sub(RUN_UP)..=pass].iter().all(is_parallel))
}

/// By how many ticks `b` must be later for the two to be that far apart, at one of the places where they can be.
fn shift_to_meet(a: &Drive, b: &Drive, apart_m: &Range<f32>, rng: &mut Rng) -> Option<i64> {
    let (mut shift, mut meetings) = (None, 0.0);
    let near_b = b
        .states
        .iter()
        .step_by(3)
        .map(|state| Bounds::at(state.place))
        .fold(Bounds::EMPTY, Bounds::union)
        .grown(apart_m.end);
    for (tick, first) in (a.start..).zip(&a.states).step_by(3) {
        if !near_b.overlaps(&Bounds::at(first.place)) {
            continue;
        }
        for (other_tick, second) in (b.start..).step_by(3).zip(b.states.iter().step_by(3)) {
            if apart_m.contains(&(first.place - second.place).length()) {
                meetings += 1.0;
                if rng.chance(1.0 / meetings) {
                    shift = Some(tick - other_tick);
                }
            }
        }
    }
    shift
}

/// Whether two vehicles miss each other even if one is this many ticks early or late.
pub fn passes_clear([a, b]: &[Drive; 2], ticks: i64) -> bool {
    let a = a.widened(0.5);
    (-ticks..=ticks).step_by(2).all(|shift| a.contact(&b.later(shift)).is_none())
}
