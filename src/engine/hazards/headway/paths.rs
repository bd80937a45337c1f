//! Finds the pairs of paths on which a point of one is close to a point of the other, in place and time.

use crate::engine::config::HeadwayRule;
use crate::engine::work::grid::Grid;
use crate::types::Vec2;
use crate::types::geometry::bounds::Bounds;
use crate::types::geometry::simd::{Boxes, Points, WIDTH, Wide, all};

/// Two paths, and a point of each. Of all their conflicting points these are the closest in time,
/// and of those the earliest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Meeting {
    pub paths: [usize; 2],
    pub points: [usize; 2],
}

/// Every vehicle's predicted points.
///
/// They are boxed in runs of eight, so that most of a pair's points are never compared.
#[derive(Debug, Default)]
pub struct Paths {
    rule: HeadwayRule,
    /// For each path: its points, then NaN up to the end of a run and for one run more.
    x: Vec<f32>,
    y: Vec<f32>,
    /// For each path, eight runs at a time: each run's box, and the box of that run and those within the
    /// headway after it.
    runs: Vec<[Boxes; 2]>,
    wholes: Vec<Bounds>,
    scratch: Vec<Bounds>,
}

impl HeadwayRule {
    fn runs(&self) -> usize {
        self.points.div_ceil(WIDTH)
    }

    fn stride(&self) -> usize {
        (self.runs() + 1) * WIDTH
    }
}

impl Paths {
    /// Forgets all paths.
    pub fn reset(&mut self, rule: HeadwayRule) {
        self.rule = rule;
        self.x.clear();
        self.y.clear();
        self.runs.clear();
        self.wholes.clear();
    }

    /// Adds a path. `points` is given eight indices at a time, and returns those points.
    #[inline(always)]
    pub fn push(&mut self, mut points: impl FnMut(Wide) -> Points) {
        let start = self.x.len();
        let last = all((self.rule.points - 1) as f32);
        // A centimetre more, so that rounding cannot hide a pair from the exact test.
        let margin = self.rule.distance_m / 2.0 + 0.01;

        let mut indices = Wide::from([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        self.scratch.clear();
        for _ in 0..self.rule.runs() {
            let run = points(indices.fast_min(last));
            self.x.extend_from_slice(run.x.as_array());
            self.y.extend_from_slice(run.y.as_array());
            self.scratch.push(run.bounds(Points::default()).grown(margin));
            indices += all(WIDTH as f32);
        }

        for axis in [&mut self.x, &mut self.y] {
            axis.truncate(start + self.rule.points);
            axis.resize(start + self.rule.stride(), f32::NAN);
        }
        self.box_runs();
    }

    /// Keeps the boxes of the newest path's runs, which are in `scratch`.
    #[inline(always)]
    fn box_runs(&mut self) {
        let runs = &self.scratch;
        let reach = self.rule.slots.div_ceil(WIDTH) + 1;
        let union = |runs: &[Bounds]| runs.iter().copied().fold(Bounds::EMPTY, Bounds::union);

        for (first, group) in (0..).step_by(WIDTH).zip(runs.chunks(WIDTH)) {
            let mut boxes = [Boxes::EMPTY; 2];
            for (element, run) in group.iter().enumerate() {
                let from = first + element;
                boxes[0].set(element, *run);
                boxes[1].set(element, union(&runs[from..runs.len().min(from + reach)]));
            }
            self.runs.push(boxes);
        }
        self.wholes.push(union(runs));
    }

    pub fn point(&self, path: usize, point: usize) -> Vec2 {
        let index = path * self.rule.stride() + point;
        Vec2::new(self.x[index], self.y[index])
    }

    /// Gives `found` every conflict. Returns how many paths the cap on work left out.
    pub fn search(&self, grid: &mut Grid, mut found: impl FnMut(Meeting)) -> usize {
        grid.search(&self.wholes, |a, b| {
            let mut work = 5;
            let by_a = self.first_close(a, b, self.rule.slots, &mut work);
            let by_b = self.first_close(b, a, by_a.map_or(self.rule.slots, |(gap, _)| gap), &mut work);
            let points = match (by_a, by_b) {
                (None, None) => return work,
                (Some((gap, k)), _) if by_b.is_none_or(|other| (gap, k) <= other) => [k, k + gap],
                (_, Some((gap, k))) | (Some((gap, k)), _) => [k + gap, k],
            };
            found(Meeting { paths: [a, b], points });
            work + 50
        })
    }

    /// The least gap, up to `most_gap`, at which `follower` comes close to a point of `leader`, and the
    /// first such point.
    #[inline(always)]
    fn first_close(
        &self,
        leader: usize,
        follower: usize,
        most_gap: usize,
        work: &mut usize,
    ) -> Option<(usize, usize)> {
        let groups = self.rule.runs().div_ceil(WIDTH);
        let limit = all(self.rule.distance_m * self.rule.distance_m);
        let run = |path: usize, first: usize| {
            let start = path * self.rule.stride() + first;
            let eight = |axis: &[f32]| Wide::from(*axis[start..].first_chunk().unwrap_or(&[f32::NAN; WIDTH]));
            Points { x: eight(&self.x), y: eight(&self.y) }
        };

        let mut best = None;
        let mut gaps = most_gap + 1;
        for group in 0..groups {
            let mut near =
                self.runs[leader * groups + group][0].overlap(&self.runs[follower * groups + group][1]);
            while near != 0 {
                let first = (group * WIDTH + near.trailing_zeros() as usize) * WIDTH;
                near &= near - 1;
                let led = run(leader, first);
                *work += 2 * gaps;
                for gap in 0..gaps.min(self.rule.points - first) {
                    let apart = led - run(follower, first + gap);
                    let close = apart.dot(apart).simd_lt(limit).to_bitmask();
                    if close != 0 {
                        (best, gaps) = (Some((gap, first + close.trailing_zeros() as usize)), gap);
                        break;
                    }
                }
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine::hazards::headway::reference;
    use crate::types::geometry::motion::Motion;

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

            let mut paths = Paths::default();
            paths.reset(rule);
            points.iter().for_each(|path| paths.push(|indices| Points::from_fn(indices, |k| Vec2::new(path[k as usize][0], path[k as usize][1]))));
            let mut found = Vec::new();
            let capped = paths.search(&mut Grid::default(), |meeting| found.push((meeting.paths, meeting.points)));
            found.sort();
            prop_assert_eq!(capped, 0);
            prop_assert_eq!(found, reference::conflicts(&points, slot_hz, rule.distance_m, headway_s));
        }
    }
}
