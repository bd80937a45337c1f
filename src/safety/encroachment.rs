//! Post-encroachment time: the least time from one road user's leaving a spot to another's reaching it.

use std::ops::Range;

use super::pair::{Moment, Pair};
use super::path::{State, TICK_S};
use crate::types::Vec2;
use crate::types::geometry::bounds::Bounds;

/// The cosines of 30° and 160°. Two whose courses are nearer to parallel share a road, and do not cross.
pub const SAME_WAY: f32 = 0.866;
pub const OPPOSED: f32 = -0.94;
/// An outline is on a spot for at most this many ticks before its centre is, and after.
pub const AROUND: i64 = 30;
/// Slower than this, one is waiting beside the other's way, and only seems to be in it by its receiver's error.
const WAITING_MPS: f32 = 1.0;
/// If both are slower than this, nobody is in danger.
const HARMLESS_MPS: f32 = 1.5;

/// For two whose centres' paths cross, the later one's within these ticks and at most `longest` after the other's.
pub fn measure(pair: Pair, ticks: Range<i64>, longest: i64) -> Option<Moment> {
    let crossing = [0, 1].into_iter().find_map(|later| crossing(pair, later, ticks.clone(), longest))?;
    let [a, b] = least_apart(pair, crossing)?;
    refined(pair, a, b).filter(|moment| moment.speeds.iter().any(|&speed| speed >= HARMLESS_MPS))
}

/// The tick at which each centre is where the two paths cross.
fn crossing(pair: Pair, later: usize, ticks: Range<i64>, longest: i64) -> Option<[i64; 2]> {
    let (second, first) = (pair.0[later], pair.0[1 - later]);
    let driven = second.bounds(ticks.start..ticks.end + 1);

    first.during(ticks.start - longest..ticks.end).find_map(|(own, from)| {
        let leg = [from.place, first.at(own + 1)?.place];
        if !driven.overlaps(&Bounds::at(leg[0]).union(Bounds::at(leg[1]))) {
            return None;
        }

        let crosses = |&(tick, state): &(i64, &State)| {
            let is_across = (OPPOSED..SAME_WAY).contains(&state.course().dot(from.course()));
            is_across && second.at(tick + 1).is_some_and(|next| intersect(leg, [state.place, next.place]))
        };
        let (other, _) = second.during(ticks.start.max(own)..ticks.end).find(crosses)?;
        Some(if later == 1 { [own, other] } else { [other, own] })
    })
}

fn intersect(a: [Vec2; 2], b: [Vec2; 2]) -> bool {
    let straddles = |[from, to]: [Vec2; 2], ends: [Vec2; 2]| {
        let [first, second] = ends.map(|end| (end - from).dot((to - from).right()) > 0.0);
        first != second
    };
    straddles(a, b) && straddles(b, a)
}

fn overlap(pair: Pair, a: &State, b: &State) -> bool {
    let apart = a.place - b.place;
    if apart.dot(apart) > pair.reach_m().powi(2) {
        return false;
    }
    let is_in_doubt =
        a.speed.abs().min(b.speed.abs()) < WAITING_MPS || a.course().dot(b.course()) < -SAME_WAY;
    pair.gap_m(a, b) < if is_in_doubt { -2.0 * pair.error_m() } else { 0.0 }
}

/// The two ticks, nearest to each other, at which their outlines cover one spot. Nothing if the two merge or part.
fn least_apart(pair: Pair, [first, second]: [i64; 2]) -> Option<[i64; 2]> {
    let mut best: Option<[i64; 2]> = None;
    for (own, a) in pair.0[0].during(first - AROUND..first + AROUND) {
        for (other, b) in
            pair.0[1].during(second - AROUND..second + AROUND).filter(|(_, b)| overlap(pair, a, b))
        {
            if a.course().dot(b.course()) > SAME_WAY {
                return None;
            }
            if best.is_none_or(|[a, b]| (own - other).abs() < (a - b).abs()) {
                best = Some([own, other]);
            }
        }
    }
    best
}

/// The same to a hundredth of a second.
fn refined(pair: Pair, first: i64, second: i64) -> Option<Moment> {
    let offsets = || (-15..=15).map(|tenths| tenths as f32 / 10.0);
    let candidates =
        offsets().flat_map(|own| offsets().map(move |other| (own, other))).filter_map(|(own, other)| {
            let [a, b] = [pair.0[0].after(first, own)?, pair.0[1].after(second, other)?];
            overlap(pair, &a, &b).then(|| (((first - second) as f32 + own - other).abs(), own, other, [a, b]))
        });
    let (ticks, own, other, [a, b]) = candidates.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let reached = (first + own.round() as i64).max(second + other.round() as i64);
    let moment = pair.moment(ticks * TICK_S, reached, [&a, &b]);
    // Their paths cross, even if one has hardly begun its turn at that spot.
    Some(Moment { cosine: moment.cosine.max(OPPOSED), ..moment })
}
