//! Finds the path points of earlier passages that are most like a vehicle's present.

use rustc_hash::FxHashMap;

use crate::engine::work::cache::prefetch;
use crate::types::Vec2;
use crate::types::geometry::motion::Motion;
use crate::types::geometry::path::Sample;
use crate::types::geometry::simd::{Points, WIDTH, Wide, all, bits, vectorized};

/// A search covers the four cells around a place, so it reaches half of this at least.
const CELL_M: f32 = 4.0;
/// A cell remembers about the last forty passages. That is how roadworks are forgotten on a busy road.
const CELL_CAP: usize = 96;
/// One vehicle's share of a cell.
const VEHICLE_CAP: usize = CELL_CAP / 12;
/// Path points are at most this far apart along a path, and at least the lesser unless the speed changes.
const MAX_APART_M: f32 = 3.0;
const MIN_APART_M: f32 = 1.5;
const MIN_SPEED_CHANGE: f32 = 0.6;

/// Differences that each count as one unit of match cost.
const SIDEWAYS_M: f32 = 1.7;
const LENGTHWISE_M: f32 = 2.2;
const HEADING: f32 = 0.12;
const SPEED_MPS: f32 = 0.74;
const SPEED_SHARE: f32 = 0.064;
const ACCELERATION_MPS2: f32 = 0.88;
const YAW_RATE: f32 = 0.06;
/// A path point less alike than this is no exemplar.
const MAX_MATCH_COST: f32 = 40.0;
/// The cosine of the angle within which two vehicles follow the same lane: 16°.
const SAME_WAY: f32 = 0.96;

/// A point of a passage.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PathPoint {
    pub passage: u32,
    pub tag: u16,
    /// In sixteenths of a sample.
    at: u16,
}

impl PathPoint {
    /// In samples from the passage's start.
    pub fn index(self) -> f32 {
        f32::from(self.at) / 16.0
    }
}

/// Eight entries: where each was and how it moved, and which path point it is.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    /// East, north, the facing's east and north, speed, acceleration and yaw rate.
    state: [Wide; 7],
    points: [PathPoint; WIDTH],
}

impl Block {
    #[inline(always)]
    fn match_cost(&self, motion: &Motion, ahead: Vec2) -> Wide {
        let [x, y, east, north, speed, acceleration, yaw_rate] = self.state;
        let ahead = Points::all(ahead);
        let offset = Points { x, y } - Points::all(motion.place);
        let turn = Points { x: east, y: north } - ahead;

        let square = |difference: Wide, per_unit: f32| difference * difference * (per_unit * per_unit);
        square(offset.right_of(ahead), 1.0 / SIDEWAYS_M)
            + square(offset.dot(ahead), 1.0 / LENGTHWISE_M)
            + turn.dot(turn) * (1.0 / (HEADING * HEADING))
            + square(speed - motion.speed, 1.0 / (SPEED_MPS + SPEED_SHARE * motion.speed))
            + square(acceleration - motion.acceleration, 1.0 / ACCELERATION_MPS2)
            + square(yaw_rate - motion.yaw_rate, 1.0 / YAW_RATE)
    }
}

#[derive(Clone, Debug, Default)]
struct Cell {
    blocks: Vec<Block>,
    count: usize,
}

/// The state of an element that is not in use: too far away to be like anything.
const VACANT: [f32; 7] = [1e9, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

impl Cell {
    fn get(&self, entry: usize) -> ([f32; 7], PathPoint) {
        let block = &self.blocks[entry / WIDTH];
        (block.state.each_ref().map(|wide| wide.as_array()[entry % WIDTH]), block.points[entry % WIDTH])
    }

    fn point(&self, entry: usize) -> PathPoint {
        self.blocks[entry / WIDTH].points[entry % WIDTH]
    }

    fn set(&mut self, entry: usize, (state, point): ([f32; 7], PathPoint)) {
        let block = &mut self.blocks[entry / WIDTH];
        block
            .state
            .iter_mut()
            .zip(state)
            .for_each(|(wide, value)| wide.as_mut_array()[entry % WIDTH] = value);
        block.points[entry % WIDTH] = point;
    }

    fn push(&mut self, entry: ([f32; 7], PathPoint)) {
        if self.count.is_multiple_of(WIDTH) {
            self.blocks.reserve_exact(1);
            self.blocks.push(Block { state: VACANT.map(all), ..Block::default() });
        }
        self.set(self.count, entry);
        self.count += 1;
    }

    fn swap_remove(&mut self, entry: usize) {
        self.count -= 1;
        self.set(entry, self.get(self.count));
        self.set(self.count, (VACANT, PathPoint::default()));
        self.blocks.truncate(self.count.div_ceil(WIDTH));
    }

    /// Puts among the `best` those of its entries that are more like this motion, and are of other vehicles.
    #[inline(always)]
    fn improve<const N: usize>(
        &self,
        best: &mut [(f32, PathPoint); N],
        motion: &Motion,
        ahead: Vec2,
        own_tag: u16,
    ) {
        for block in &self.blocks {
            let cost = block.match_cost(motion, ahead);
            for element in bits(cost.simd_lt(all(best[N - 1].0)).to_bitmask()) {
                if block.points[element].tag != own_tag {
                    keep(best, cost.as_array()[element], block.points[element]);
                }
            }
        }
    }

    /// The oldest entry in the commonest direction, so that a main road does not crowd out a rare turn.
    fn most_spare(&self, newest_passage: u32) -> usize {
        let sector = |entry| {
            let [_, _, east, north, ..] = self.get(entry).0;
            usize::from(east > 0.0) * 4 + usize::from(north > 0.0) * 2 + usize::from(east.abs() > north.abs())
        };
        let mut counts = [0; 8];
        (0..self.count).for_each(|entry| counts[sector(entry)] += 1);
        let spare =
            |&entry: &usize| (counts[sector(entry)], newest_passage.wrapping_sub(self.point(entry).passage));
        (0..self.count).max_by_key(spare).unwrap_or(0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Index {
    cells: FxHashMap<[i32; 2], Cell>,
    /// How many entries there is room for in all cells.
    pub entries: usize,
}

fn cell_of(place: Vec2) -> [i32; 2] {
    // Truncation rounds down, because no place is this far from the node.
    [place.x, place.y].map(|metres| (metres / CELL_M + 16_384.0) as i32)
}

/// The path points that stand for these samples.
fn points(samples: &[Sample]) -> impl Iterator<Item = (u16, Sample)> {
    let between = samples.windows(2).enumerate().flat_map(|(k, pair)| {
        let length_m = pair[1].distance - pair[0].distance;
        let parts = ((length_m / MAX_APART_M) as usize + 1).min(8);
        let sixteenths = (0..parts).map(move |part| 16 * part / parts);
        sixteenths.map(move |at| ((16 * k + at) as u16, pair[0].lerp(&pair[1], at as f32 / 16.0)))
    });

    let mut last: Option<Sample> = None;
    between.filter(move |(_, state)| {
        let repeats = |last: Sample| {
            state.distance - last.distance < MIN_APART_M
                && (state.speed - last.speed).abs() < MIN_SPEED_CHANGE
        };
        let kept = state.speed > 0.0 && !last.is_some_and(repeats);
        if kept {
            last = Some(*state);
        }
        kept
    })
}

impl Index {
    pub fn insert(&mut self, passage: u32, tag: u16, samples: &[Sample]) {
        self.prefetch_along(samples);
        for (at, Sample { place, ahead, speed, acceleration, yaw_rate, .. }) in points(samples) {
            let cell = self.cells.entry(cell_of(place)).or_default();
            let held = (0..cell.count).filter(|&entry| cell.point(entry).tag == tag).count();
            if held >= VEHICLE_CAP {
                continue;
            }

            let state = [place.x, place.y, ahead.x, ahead.y, speed, acceleration, yaw_rate];
            let entry = (state, PathPoint { passage, tag, at });
            if cell.count == CELL_CAP {
                cell.set(cell.most_spare(passage), entry);
            } else {
                self.entries += if cell.count.is_multiple_of(WIDTH) { WIDTH } else { 0 };
                cell.push(entry);
            }
        }
    }

    /// `samples` are those that were inserted.
    pub fn remove(&mut self, passage: u32, samples: &[Sample]) {
        self.prefetch_along(samples);
        for key in points(samples).map(|(_, state)| cell_of(state.place)) {
            let Some(cell) = self.cells.get_mut(&key) else { continue };
            let blocks = cell.blocks.len();
            for entry in (0..cell.count).rev() {
                if cell.point(entry).passage == passage {
                    cell.swap_remove(entry);
                }
            }
            self.entries -= WIDTH * (blocks - cell.blocks.len());
            cell.blocks.shrink_to_fit();
            if cell.count == 0 {
                self.cells.remove(&key);
            }
        }
    }

    /// The most alike path points of different vehicles, and how unlike each is; best first.
    pub fn nearest<const N: usize>(
        &self,
        motion: &Motion,
        ahead: Vec2,
        own_tag: u16,
    ) -> impl Iterator<Item = (f32, PathPoint)> + use<N> {
        let mut best = [(MAX_MATCH_COST, PathPoint { tag: own_tag, ..PathPoint::default() }); N];
        for cell in self.cells_around(motion.place) {
            vectorized(
                #[inline(always)]
                || cell.improve(&mut best, motion, ahead, own_tag),
            );
        }
        best.into_iter().take_while(|&(cost, _)| cost < MAX_MATCH_COST)
    }

    /// The path points around a place at which a vehicle faced this way.
    pub fn passing(&self, place: Vec2, ahead: Vec2) -> impl Iterator<Item = PathPoint> {
        let entries =
            self.cells_within_one(place).flat_map(|cell| (0..cell.count).map(|entry| cell.get(entry)));
        let same_way = move |([_, _, east, north, ..], _): &([f32; 7], PathPoint)| {
            Vec2::new(*east, *north).dot(ahead) > SAME_WAY
        };
        entries.filter(same_way).map(|(_, point)| point)
    }

    /// The facing of the path point in a place's own cell that is least like this one.
    pub fn most_different_way(&self, place: Vec2, ahead: Vec2) -> Option<Vec2> {
        let cell = self.cells.get(&cell_of(place))?;
        let ways = (0..cell.count)
            .map(|entry| cell.get(entry).0)
            .map(|[_, _, east, north, ..]| Vec2::new(east, north));
        // The opposite lanes of its own road come last.
        let likeness = |way: &Vec2| way.dot(ahead).abs() + 0.1 * way.dot(ahead);
        ways.min_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    }

    /// The nine cells in whose middle one a place lies.
    fn cells_within_one(&self, place: Vec2) -> impl Iterator<Item = &Cell> {
        let [column, row] = cell_of(place);
        self.cells_at::<9>(std::array::from_fn(|k| [column + k as i32 % 3 - 1, row + k as i32 / 3 - 1]))
    }

    fn cells_around(&self, place: Vec2) -> impl Iterator<Item = &Cell> {
        let [column, row] = cell_of(place - Vec2::new(CELL_M, CELL_M) * 0.5);
        self.cells_at([[column, row], [column + 1, row], [column, row + 1], [column + 1, row + 1]])
    }

    #[inline(always)]
    fn cells_at<const N: usize>(&self, keys: [[i32; 2]; N]) -> impl Iterator<Item = &Cell> {
        let cells = keys.map(|key| self.cells.get(&key));
        cells.iter().flatten().for_each(|cell| prefetch(&cell.blocks[..]));
        cells.into_iter().flatten()
    }

    /// For a change to every cell along a path.
    fn prefetch_along(&self, samples: &[Sample]) {
        let cells = samples.iter().filter_map(|sample| self.cells.get(&cell_of(sample.place)));
        cells.flat_map(|cell| &cell.blocks).for_each(|block| prefetch(&block.points));
    }
}

/// Puts a path point in its place among the best, unless its vehicle has a better one there.
fn keep<const N: usize>(best: &mut [(f32, PathPoint); N], cost: f32, point: PathPoint) {
    let mut place = best.iter().position(|(_, other)| other.tag == point.tag).unwrap_or(N - 1);
    if cost < best[place].0 {
        while place > 0 && cost < best[place - 1].0 {
            best[place] = best[place - 1];
            place -= 1;
        }
        best[place] = (cost, point);
    }
}
