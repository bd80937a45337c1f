//! The traffic of each site, which part of it is held out, and the runs that are made of it.

use crate::lab::staging::drive::{Drive, Traffic};
use crate::lab::trace::Trace;
use crate::types::{Frame, Rng, Vec2};

/// The conditions change after at most this many vehicles.
const VEHICLES_PER_CHUNK: usize = 200;
/// Of every so many sites, and of every so many recordings of another site, the last is held out.
const HELD_OUT: usize = 8;
/// With fewer than this there is none to spare. If nothing else is held out, this part of each recording's end is.
const MIN_TO_HOLD_OUT: usize = 3;
const END_HELD_OUT: usize = 4;
/// How many passages a run has, so that a model meets sites of every age. Each is as likely as the others.
const RUN_LENGTHS: [usize; 5] = [100, 100, 500, 1000, 2500];
/// A held-out run has this many, after the node has watched none, or so many others.
const HELD_OUT_RUN: (usize, usize) = (400, 800);

/// Recordings of one place, in the same metres, with no id twice.
pub struct Site {
    pub recordings: Vec<Traffic>,
}

/// A part of a recording. Each is in order of their start.
#[derive(Clone, Copy)]
pub struct TraceChunk<'a> {
    pub vehicles: &'a [Drive],
    pub people: &'a [Drive],
}

/// What one node is shown, in order.
pub struct Run<'a> {
    /// It only learns its site from these.
    pub watched: Vec<TraceChunk<'a>>,
    pub played: Vec<TraceChunk<'a>>,
    pub is_held_out: bool,
    pub seed: u64,
}

impl Site {
    pub fn of(traces: &[Trace]) -> Self {
        let mut ids = 1..;
        let recording = |trace: &Trace| {
            let first = &traces[0];
            let shift = match first.position.zip(trace.position) {
                Some((origin, own)) => Frame::new(origin.0, origin.1).locate(own.0, own.1).0,
                None => Vec2::new(
                    (trace.center.0 - first.center.0) as f32,
                    (trace.center.1 - first.center.1) as f32,
                ),
            };
            let mut traffic = Traffic::of(trace);
            for (drive, id) in traffic.vehicles.iter_mut().chain(&mut traffic.people).zip(&mut ids) {
                drive.id = id;
                drive.states.iter_mut().for_each(|state| state.place += shift);
            }
            traffic
        };
        Self {
            recordings: traces.iter().map(recording).filter(|traffic| !traffic.vehicles.is_empty()).collect(),
        }
    }
}

/// For each site: the chunks that are fitted on, and those that are held out.
pub struct Split<'a>(Vec<[Vec<TraceChunk<'a>>; 2]>);

impl<'a> Split<'a> {
    pub fn new(sites: &'a [Site]) -> Self {
        let is_held_out = |index: usize, count: usize| {
            count >= MIN_TO_HOLD_OUT && (index + 1).is_multiple_of(HELD_OUT.min(count))
        };
        let has_enough = sites.len() >= MIN_TO_HOLD_OUT
            || sites.iter().any(|site| site.recordings.len() >= MIN_TO_HOLD_OUT);
        let split = |(index, Site { recordings }): (usize, &'a Site)| {
            let mut parts = [Vec::new(), Vec::new()];
            for (number, traffic) in recordings.iter().enumerate() {
                let count = traffic.vehicles.len();
                let fitted = match is_held_out(index, sites.len()) || is_held_out(number, recordings.len()) {
                    true => 0,
                    false if has_enough => count,
                    false => count - count / END_HELD_OUT,
                };
                let (earlier, later) = traffic.vehicles.split_at(fitted);
                parts[0].extend(chunks(earlier, &traffic.people));
                parts[1].extend(chunks(later, &traffic.people));
            }
            parts
        };
        Self(sites.iter().enumerate().map(split).collect())
    }

    /// How many vehicles are held out, and at how many sites that are held out whole.
    pub fn held_out(&self) -> (usize, usize) {
        let vehicles =
            self.0.iter().flat_map(|[_, held_out]| held_out).map(|chunk| chunk.vehicles.len()).sum();
        (
            vehicles,
            self.0.iter().filter(|[fitted, held_out]| fitted.is_empty() && !held_out.is_empty()).count(),
        )
    }

    /// With about so many passages in all. Every chunk is as likely to start a run.
    pub fn runs(&self, passages: usize, is_held_out: bool, rng: &mut Rng) -> Vec<Run<'a>> {
        let part = usize::from(is_held_out);
        let mut starts: Vec<_> =
            self.0.iter().flat_map(|site| (0..site[part].len()).map(move |chunk| (site, chunk))).collect();
        starts.sort_by_cached_key(|_| rng.next_u64());

        let (mut runs, mut left) = (Vec::new(), passages);
        for (site, first) in starts.into_iter().cycle() {
            let (watched, played) = match is_held_out {
                true => (HELD_OUT_RUN.1 * (runs.len() % 2), HELD_OUT_RUN.0),
                false => (0, RUN_LENGTHS[runs.len() % RUN_LENGTHS.len()]),
            };
            let played = from(&site[part], first, played.min(left));
            left = left.saturating_sub(played.iter().map(|chunk| chunk.vehicles.len()).sum());
            let watched = from(&site[usize::from(site[0].is_empty())], first, watched);
            runs.push(Run { watched, played, is_held_out, seed: rng.next_u64() });
            if left == 0 {
                break;
            }
        }
        runs
    }
}

/// Round and round from the first, until they have so many vehicles. One that comes again has its old id, and so is
/// never its own exemplar.
fn from<'a>(chunks: &[TraceChunk<'a>], first: usize, vehicles: usize) -> Vec<TraceChunk<'a>> {
    let mut so_far = 0;
    let needed = chunks.iter().cycle().skip(first).take_while(|chunk| {
        so_far += chunk.vehicles.len();
        so_far - chunk.vehicles.len() < vehicles
    });
    needed.copied().collect()
}

/// Of equal size, each with the people who set out in its time.
fn chunks<'a>(vehicles: &'a [Drive], people: &'a [Drive]) -> impl Iterator<Item = TraceChunk<'a>> {
    let count = vehicles.len().div_ceil(VEHICLES_PER_CHUNK).max(1);
    vehicles.chunks(vehicles.len().div_ceil(count).max(1)).map(|vehicles| {
        let ticks = [vehicles[0].start, vehicles[vehicles.len() - 1].end()];
        let [first, last] = ticks.map(|tick| people.partition_point(|person| person.start < tick));
        TraceChunk { vehicles, people: &people[first..last] }
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::lab::trace::Window;

    #[test]
    fn no_vehicle_is_both_fitted_on_and_held_out_and_whole_recordings_and_sites_are() {
        let trace = Trace::bundled(Window::default()).unwrap();
        let each = Traffic::of(&trace).vehicles.len();
        for (recordings, held_out) in
            [(vec![1], (each / 4, 0)), (vec![4], (each, 0)), (vec![9, 1, 2], (3 * each, 1))]
        {
            let sites: Vec<Site> =
                recordings.iter().map(|&count| Site::of(&vec![trace.clone(); count])).collect();
            let split = Split::new(&sites);
            assert_eq!(split.held_out(), held_out);

            let [fitted, held_out] = [false, true].map(|is_held_out| {
                let runs = split.runs(5000, is_held_out, &mut Rng::new(1));
                let vehicles = runs.iter().flat_map(|run| &run.played).flat_map(|chunk| chunk.vehicles);
                vehicles.map(std::ptr::from_ref).collect::<BTreeSet<_>>()
            });
            assert!(!fitted.is_empty() && !held_out.is_empty() && fitted.is_disjoint(&held_out));
        }
    }
}
