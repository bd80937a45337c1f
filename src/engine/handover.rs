//! Carries a vehicle over a change of its id, so that it does not collide with its own ghost.

use super::calibrate::Body;
use super::grid::Grid;
use super::track::Track;
use crate::model::geometry::bounds::Bounds;
use crate::model::time::{MILLISECOND, Micros, seconds};
use crate::model::wrap_angle;

/// A track can take over another until it has had this many reports.
pub const YOUNG_REPORTS: u32 = 12;
/// The old id's last report may seem this much newer than the new id's first, through jitter.
const JITTER: Micros = 60 * MILLISECOND;
/// If an old id still reports this long after, it was another vehicle after all.
pub const REVIVAL: Micros = 150 * MILLISECOND;

#[derive(Debug, Default)]
pub struct Handover {
    candidates: Vec<usize>,
    boxes: Vec<Bounds>,
    matches: Vec<(f32, usize, usize)>,
}

/// How far from its dead-reckoned place a vehicle can turn up: less than two cars can be apart,
/// plus what a change of pace adds during the silence.
fn reach_m(body: &Body) -> f32 {
    1.5 + 0.06 * body.motion.speed.abs() + 0.8 * body.age_s * body.age_s
}

impl Handover {
    /// Moves each renamed vehicle's identity to its new track, and removes the old one's body.
    pub fn run(&mut self, bodies: &mut Vec<Body>, tracks: &mut [Track], grid: &mut Grid) {
        let young = |body: &Body| tracks[body.track].reports <= YOUNG_REPORTS;
        let starts = bodies.iter().filter(|body| young(body)).map(|body| tracks[body.track].first_sampled);
        let Some(latest_start) = starts.max() else { return };
        self.candidates.clear();
        self.candidates.extend(
            (0..bodies.len())
                .filter(|&k| young(&bodies[k]) || tracks[bodies[k].track].sampled < latest_start + JITTER),
        );
        self.boxes.clear();
        self.boxes.extend(
            self.candidates.iter().map(|&k| Bounds::at(bodies[k].motion.place).grown(reach_m(&bodies[k]))),
        );

        self.matches.clear();
        grid.search(&self.boxes, |a, b| {
            let mut pair = [self.candidates[a], self.candidates[b]];
            pair.sort_by_key(|&k| tracks[bodies[k].track].first_sampled);
            let [old, new] = pair.map(|k| (&bodies[k], &tracks[bodies[k].track]));
            self.matches.extend(misfit(old, new).map(|misfit| (misfit, pair[0], pair[1])));
            10
        });
        self.matches.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, old, new) in &self.matches {
            let Ok([old_track, new_track]) = tracks.get_disjoint_mut([bodies[old].track, bodies[new].track])
            else {
                continue;
            };
            if old_track.renamed_at.is_none()
                && new_track.renamed_at.is_none()
                && new_track.reports <= YOUNG_REPORTS
            {
                new_track.inherit(old_track);
                bodies[new].serial = new_track.serial;
            }
        }
        if !self.matches.is_empty() {
            bodies.retain(|body| tracks[body.track].renamed_at.is_none());
        }
    }
}

/// How far apart the two are, if the new track can be the old one's vehicle.
fn misfit((old, old_track): (&Body, &Track), (new, new_track): (&Body, &Track)) -> Option<f32> {
    let silence = new_track.first_sampled - old_track.sampled;
    let slack = 1.0 + seconds(silence).max(0.0);
    let distance = (old.motion.place - new.motion.place).length();
    let turned = wrap_angle(old.motion.heading - new.motion.heading).abs();
    let fits = new_track.reports <= YOUNG_REPORTS
        && old_track.reports > 1
        && silence > -JITTER
        // Another sender cannot take over a vehicle that is still reporting.
        && (old_track.report.source == new_track.report.source || old.overdue_s > seconds(JITTER))
        && distance < reach_m(old)
        && (old.motion.speed - new.motion.speed).abs() < 2.0 * slack
        && (turned < 0.4 * slack || !(old.knows_heading && new.knows_heading))
        && !old.passes_over(new, new.motion.place);
    fits.then_some(distance)
}
