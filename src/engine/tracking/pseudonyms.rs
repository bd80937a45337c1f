//! Carries a vehicle over a change of its id, so that it does not collide with its own ghost.

use super::object::TrackedObject;
use super::track::Track;
use crate::engine::work::grid::Grid;
use crate::types::geometry::bounds::Bounds;
use crate::types::time::{MILLISECOND, Micros, seconds};
use crate::types::wrap_angle;

/// The old id's last status may seem this much newer than the new id's first, through jitter.
const JITTER: Micros = 60 * MILLISECOND;
/// If an old id still sends this long after, it was another vehicle after all.
const REVIVAL: Micros = 150 * MILLISECOND;
/// The work of passing a pair over, and of comparing its two tracks, in the grid's units.
const PASSING_WORK: usize = 5;
const COMPARING_WORK: usize = 60;

#[derive(Debug, Default)]
pub struct PseudonymLinker {
    candidates: Vec<usize>,
    boxes: Vec<Bounds>,
    matches: Vec<(f32, usize, usize)>,
}

/// How far from its dead-reckoned place a vehicle can turn up: less than two cars can be apart,
/// plus what a change of pace adds during the silence.
fn reach_m(object: &TrackedObject) -> f32 {
    let by_wander = 0.5 * object.error_m.min(3.0) * object.age_s.sqrt();
    1.5 + by_wander + 0.06 * object.motion.speed.abs() + 0.8 * object.age_s * object.age_s
}

/// Frees a track that was taken for renamed, if its id has gone on sending. Says whether it did.
pub fn undo_if_mistaken(track: &mut Track) -> bool {
    track.linked_at.take_if(|renamed| track.sampled > *renamed + REVIVAL).is_some()
}

impl PseudonymLinker {
    /// Moves each renamed vehicle's identity to its new track, and removes the old one's object.
    /// Returns how many of those had a radio.
    pub fn run(&mut self, objects: &mut Vec<TrackedObject>, tracks: &mut [Track], grid: &mut Grid) -> usize {
        self.find_matches(objects, tracks, grid);
        let (mut given_up, mut radios) = (Vec::new(), 0);
        for &(_, old, new) in &self.matches {
            let indices = [objects[old].track, objects[new].track];
            let Ok([old_track, new_track]) = tracks.get_disjoint_mut(indices) else { continue };
            if old_track.linked_at.is_none() && new_track.linked_at.is_none() && new_track.is_tentative() {
                new_track.inherit(old_track);
                (objects[new].track_id, objects[new].earlier) = (new_track.track_id, objects[old].earlier);
                given_up.push(objects[old].track);
                radios += usize::from(objects[old].sensor.is_none());
            }
        }

        if !given_up.is_empty() {
            given_up.sort_unstable();
            objects.retain(|object| given_up.binary_search(&object.track).is_err());
        }
        radios
    }

    /// Lists the pairs of an old object and a new one that can be one vehicle, best first.
    fn find_matches(&mut self, objects: &[TrackedObject], tracks: &[Track], grid: &mut Grid) {
        self.matches.clear();
        let track = |object: usize| &tracks[objects[object].track];
        let Some(latest_start) = objects.iter().filter_map(|object| object.tentative_since).max() else {
            return;
        };

        let is_candidate =
            |&k: &usize| objects[k].tentative_since.is_some() || objects[k].sampled < latest_start + JITTER;
        self.candidates.clear();
        self.candidates.extend((0..objects.len()).filter(is_candidate));

        let surroundings = |&k: &usize| Bounds::at(objects[k].motion.place).grown(reach_m(&objects[k]));
        self.boxes.clear();
        self.boxes.extend(self.candidates.iter().map(surroundings));

        let is_tentative = |candidate: usize| objects[self.candidates[candidate]].tentative_since.is_some();
        grid.search_around(&self.boxes, is_tentative, |a, b| {
            if !is_tentative(a) && !is_tentative(b) {
                return PASSING_WORK;
            }
            let [a, b] = [self.candidates[a], self.candidates[b]];
            let pair = if track(a).first_sampled <= track(b).first_sampled { [a, b] } else { [b, a] };
            let [old, new] = pair.map(|k| (&objects[k], track(k)));
            self.matches
                .extend(link_distance_m(old, new).map(|link_distance_m| (link_distance_m, pair[0], pair[1])));
            COMPARING_WORK
        });
        self.matches.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
}

/// How far apart the two are, if the new track can be the old one's vehicle.
fn link_distance_m(
    (old, old_track): (&TrackedObject, &Track),
    (new, new_track): (&TrackedObject, &Track),
) -> Option<f32> {
    let silence = new_track.first_sampled - old_track.sampled;
    let follows_on =
        old.sensor == new.sensor && new_track.is_tentative() && old_track.statuses > 1 && silence > -JITTER;

    // Another sender cannot take over a vehicle that is still sending.
    let same_sender = old_track.latest.origin == new_track.latest.origin;
    let is_free = same_sender || old.overdue_s > seconds(JITTER);

    let leeway = 1.0 + seconds(silence).max(0.0);
    let turned = wrap_angle(old.motion.heading - new.motion.heading).abs();
    let same_speed = (old.motion.speed - new.motion.speed).abs() < 2.0 * leeway;
    let same_heading = turned < 0.4 * leeway || !(old.knows_heading && new.knows_heading && new.has_moved);

    let distance = (old.motion.place - new.motion.place).length();
    let same_place = distance < reach_m(old);

    (follows_on && is_free && same_speed && same_heading && same_place).then_some(distance)
}
