//! Steps 4 and 5, the headway rule: two vehicles conflict if a predicted point of one is close to a
//! predicted point of the other, in both place and time.

use super::grid::{Bounds, Grid};
use crate::model::Vec2;

/// Points are boxed in runs of this many, so that most of a pair's points are never compared.
const RUN: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// How many points each path has.
    pub points: usize,
    /// Points conflict if they are less than this apart…
    pub distance_m: f32,
    /// …and at most this many slots apart.
    pub slots: usize,
}

/// Two paths, and a point of each. Of all their conflicting points these are the closest in time,
/// and of those the earliest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Meeting {
    pub paths: [usize; 2],
    pub points: [usize; 2],
}

/// Every vehicle's predicted points.
#[derive(Debug)]
pub struct Paths {
    rule: Rule,
    x: Vec<f32>,
    y: Vec<f32>,
    /// For each run of each path: its box, and the box of that run and those within the headway after it.
    runs: Vec<[Bounds; 2]>,
    wholes: Vec<Bounds>,
}

impl Paths {
    pub fn new(rule: Rule) -> Self {
        Self { rule, x: Vec::new(), y: Vec::new(), runs: Vec::new(), wholes: Vec::new() }
    }

    /// Forgets all paths.
    pub fn reset(&mut self, rule: Rule) {
        self.rule = rule;
        self.x.clear();
        self.y.clear();
        self.runs.clear();
        self.wholes.clear();
    }

    /// Adds a path; `point` is asked for each of its points in turn.
    pub fn push(&mut self, mut point: impl FnMut(usize) -> Vec2) {
        let (start, first_run) = (self.x.len(), self.runs.len());
        self.x.resize(start + self.rule.points, 0.0);
        self.y.resize(start + self.rule.points, 0.0);
        for (k, (x, y)) in self.x[start..].iter_mut().zip(&mut self.y[start..]).enumerate() {
            Vec2 { x: *x, y: *y } = point(k);
        }
        // A centimetre more, so that rounding cannot hide a pair from the exact test.
        let margin = self.rule.distance_m / 2.0 + 0.01;
        for (x, y) in self.x[start..].chunks(RUN).zip(self.y[start..].chunks(RUN)) {
            let points = x.iter().zip(y).map(|(&x, &y)| Bounds::at(Vec2::new(x, y)));
            self.runs.push([points.fold(Bounds::EMPTY, Bounds::union).grown(margin); 2]);
        }
        let (runs, reach) = (&mut self.runs[first_run..], self.rule.slots.div_ceil(RUN) + 1);
        let union = |runs: &[[Bounds; 2]]| runs.iter().fold(Bounds::EMPTY, |all, run| all.union(run[0]));
        for k in 0..runs.len() {
            runs[k][1] = union(&runs[k..runs.len().min(k + reach)]);
        }
        self.wholes.push(union(runs));
    }

    pub fn point(&self, path: usize, point: usize) -> Vec2 {
        let index = path * self.rule.points + point;
        Vec2::new(self.x[index], self.y[index])
    }

    /// Reports every conflict. Returns how many paths the cap on work left out.
    pub fn search(&self, grid: &mut Grid, mut found: impl FnMut(Meeting)) -> usize {
        grid.search(&self.wholes, |a, b| {
            let (a_first, b_first) = (self.stretch(a, b), self.stretch(b, a));
            let mut work = 10;
            if a_first.is_empty() && b_first.is_empty() {
                return work;
            }
            for gap in 0..=self.rule.slots.min(self.rule.points - 1) {
                work += 4 + (a_first.len() + b_first.len()) / 4;
                let by_a = self.first_close(a, b, &a_first, gap).map(|k| [k, k + gap]);
                let by_b = self.first_close(b, a, &b_first, gap).map(|k| [k + gap, k]);
                if let Some(points) =
                    by_a.into_iter().chain(by_b).min_by_key(|points| points[0].min(points[1]))
                {
                    found(Meeting { paths: [a, b], points });
                    return work + 50;
                }
            }
            work
        })
    }

    /// The points of `leader` that `follower` may come close to, at the same time or within the headway.
    fn stretch(&self, leader: usize, follower: usize) -> std::ops::Range<usize> {
        let count = self.rule.points.div_ceil(RUN);
        let runs = |path: usize| &self.runs[path * count..][..count];
        let (mut first, mut end) = (usize::MAX, 0);
        for (k, (led, followed)) in runs(leader).iter().zip(runs(follower)).enumerate() {
            if led[0].overlaps(&followed[1]) {
                (first, end) = (first.min(k * RUN), (k + 1) * RUN);
            }
        }
        first.min(end)..end
    }

    /// The first point in `stretch` that `follower` is close to `gap` slots later.
    fn first_close(
        &self,
        leader: usize,
        follower: usize,
        stretch: &std::ops::Range<usize>,
        gap: usize,
    ) -> Option<usize> {
        let count = stretch.end.min(self.rule.points - gap).checked_sub(stretch.start)?;
        let (a, b) =
            (leader * self.rule.points + stretch.start, follower * self.rule.points + stretch.start + gap);
        let [ax, ay, bx, by] =
            [&self.x[a..], &self.y[a..], &self.x[b..], &self.y[b..]].map(|all| &all[..count]);
        let limit = self.rule.distance_m * self.rule.distance_m;
        let close = |k: usize| (ax[k] - bx[k]).powi(2) + (ay[k] - by[k]).powi(2) < limit;
        // Counting has no branch and so is vectorised; the search proper runs once a conflict.
        let any = (0..count).map(|k| u32::from(close(k))).sum::<u32>() > 0;
        any.then(|| (0..count).position(close)).flatten().map(|k| stretch.start + k)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine::motion::Motion;
    use crate::engine::reference;

    fn motion(area_m: f32) -> impl Strategy<Value = Motion> {
        let speed = prop_oneof![Just(0.0), -5.0f32..40.0];
        (-area_m..area_m, -area_m..area_m, -3.2f32..3.2, speed, -6.0f32..3.0, -0.6f32..0.6).prop_map(
            |(x, y, heading, speed, acceleration, yaw_rate)| Motion {
                place: Vec2::new(x, y),
                heading,
                speed,
                acceleration,
                yaw_rate,
            },
        )
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn the_index_finds_the_same_conflicts_as_testing_every_point_of_every_pair(
            motions in (5.0f32..400.0).prop_flat_map(|area| prop::collection::vec(motion(area), 0..40)),
            slot_hz in prop::sample::select(vec![1.0, 4.0, 10.0]),
            horizon_s in 1.0..6.0,
            headway_s in prop_oneof![Just(1.0), Just(3.0), 0.05..7.0],
            conflict_distance_m in 0.2..8.0,
            turning: bool,
        ) {
            let config = crate::EngineConfig {
                slot_hz, horizon_s, headway_s, conflict_distance_m, ..crate::EngineConfig::new(0.0, 0.0)
            };
            let rule = config.headway_rule();

            let step_s = 1.0 / slot_hz as f32;
            let points: Vec<Vec<[f32; 2]>> = motions.iter().map(|motion| {
                let path = (1..=rule.points).map(|k| k as f32 * step_s).map(|seconds| {
                    if turning { motion.advanced(seconds).place } else { motion.straight_on(seconds).place }
                });
                path.map(|point| [point.x, point.y]).collect()
            }).collect();

            let mut paths = Paths::new(rule);
            points.iter().for_each(|path| paths.push(|k| Vec2::new(path[k][0], path[k][1])));
            let mut found = Vec::new();
            let capped = paths.search(&mut Grid::default(), |meeting| found.push((meeting.paths, meeting.points)));
            found.sort();
            prop_assert_eq!(capped, 0);
            prop_assert_eq!(found, reference::conflicts(&points, slot_hz, rule.distance_m, headway_s));
        }
    }
}
