//! Where across the road vehicles drive, and how fast: a kernel density estimate over the learned passages.
//!
//! The index of path points keeps the same number in each cell, so the edge of a busy road looks as full there as its
//! middle. This counts every passage, and so grows sharper for hundreds of them.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::flow::Flow;
use crate::engine::work::cache::prefetch;
use crate::types::Vec2;
use crate::types::geometry::path::Sample;
use crate::types::geometry::simd::{WIDTH, Wide, all};
use crate::types::time::Micros;

/// Headings are told apart in this many sectors. A path counts in the two that are nearest to its heading.
const SECTORS: i32 = 16;
/// A tile is this long, and the next one beside it is this far away. Its cross-section reaches further than that.
const TILE_M: Vec2 = Vec2::new(8.0, 6.0);
const BIN_M: f32 = 0.5;
const BINS: usize = 40;
const REACH_M: f32 = BINS as f32 * BIN_M / 2.0;
/// A tile's flow is that of the paths within this distance of its middle.
const FLOW_REACH_M: f32 = 8.0;
/// A path is counted at points this far apart.
const SPACING_M: f32 = 3.0;
/// A tile goes by about this many of its last passages, so that it follows roadworks.
const MEMORY: f32 = 400.0;
/// Five kilometres of motorway, in 8 MB.
const MAX_TILES: usize = 16_000;
/// Speeds in one lane differ by at least this much, plus this share.
const SPEED_SPREAD: (f32, f32) = (1.5, 0.06);
/// A speed that nobody has in a lane is still this likely there.
const ODD_SPEED: f32 = 0.05;
/// The kernel's half width: the least, and what is added to it, over the root of the passages.
const KERNEL_M: (f32, f32) = (0.6, 2.0);
/// The likelihood off the road: the least, and what is added to it, over the passages.
const FLOOR: (f32, f32) = (0.006, 1.0);
/// The logarithm of the least likelihood at which a peak is a lane.
const QUIETEST_LANE: f32 = -2.5;

type Key = [i32; 3];
/// A value for each bin, from left to right.
type Row = [Wide; BINS / WIDTH];

static AXES: LazyLock<[Vec2; SECTORS as usize]> =
    LazyLock::new(|| std::array::from_fn(|sector| Vec2::from_heading(sector as f32 * TAU / SECTORS as f32)));

/// The cross-section of a piece of road, for one direction of travel.
#[derive(Clone, Debug, Default)]
struct Tile {
    /// The density of paths, and the same weighted by their speed and by its square.
    moments: [Row; 3],
    passages: f32,
    newest: u32,
    /// Of the paths near its middle.
    flow: Flow,
}

#[derive(Clone, Debug, Default)]
pub struct LaneMap {
    tiles: FxHashMap<Key, Box<Tile>>,
}

/// The cross-section at one vehicle, for its heading and its speed.
pub struct LaneProfile {
    /// From near 0 off the road to about 1 in the likeliest lane.
    likelihood: Row,
    /// The bin in which the vehicle seems to be.
    own_bin: f32,
    /// How many passages it rests on.
    pub passages: f32,
}

/// The tile that holds a place in this sector.
fn key_of(place: Vec2, sector: i32) -> Key {
    let sector = sector.rem_euclid(SECTORS);
    let seen = place.seen_facing(AXES[sector as usize]);
    // Truncation rounds down, because no place is this far from the node.
    [sector, (seen.x / TILE_M.x + 8192.5) as i32, (seen.y / TILE_M.y + 8192.5) as i32]
}

fn sector_of(heading: f32) -> i32 {
    (heading * SECTORS as f32 / TAU + SECTORS as f32 + 0.5) as i32
}

/// Measured across the path's own heading, so it is the same all along a straight path.
fn bin_of(place: Vec2, ahead: Vec2, [sector, column, row]: Key) -> f32 {
    let centre = Vec2::new((column - 8192) as f32 * TILE_M.x, (row - 8192) as f32 * TILE_M.y)
        .turned(AXES[sector as usize]);
    ((place - centre).dot(ahead.right()) + REACH_M) / BIN_M - 0.5
}

/// Gives `found` each tile that a passage comes near, with its state there.
fn for_each_tile(samples: &[Sample], mut found: impl FnMut(Key, &Sample)) {
    for pair in samples.windows(2) {
        let [from, to] = [0, 1].map(|end| pair[end].distance / SPACING_M);
        for mark in (from as u32 + 1..=to as u32).take(8) {
            let point = pair[0].lerp(&pair[1], (mark as f32 - from) / (to - from));
            let below = (point.ahead.heading() * SECTORS as f32 / TAU + SECTORS as f32) as i32;
            for [sector, column, row] in [below, below + 1].map(|sector| key_of(point.place, sector)) {
                (-1..=1).for_each(|by| found([sector, column + by, row], &point));
            }
        }
    }
}

impl LaneMap {
    pub fn insert(&mut self, passage: u32, learned: Micros, samples: &[Sample]) {
        for_each_tile(samples, |key, point| {
            let bin = bin_of(point.place, point.ahead, key);
            let has_room = self.tiles.len() < MAX_TILES || self.tiles.contains_key(&key);
            if has_room && (0.0..BINS as f32).contains(&bin) {
                let tile = self.tiles.entry(key).or_default();
                tile.add(passage, bin, point.speed);
                if ((bin + 0.5) * BIN_M - REACH_M).abs() < FLOW_REACH_M {
                    tile.flow.add(point, SPACING_M / TILE_M.y, learned);
                }
            }
        });
    }

    /// For the oldest passage. The tiles that no later one has crossed go with it.
    pub fn remove(&mut self, passage: u32, samples: &[Sample]) {
        for_each_tile(samples, |key, _| {
            if self.tiles.get(&key).is_some_and(|tile| tile.newest == passage) {
                self.tiles.remove(&key);
            }
        });
    }

    /// Nothing where nobody has gone this way.
    pub fn flow(&self, place: Vec2, heading: f32) -> Option<&Flow> {
        Some(&self.tiles.get(&key_of(place, sector_of(heading)))?.flow)
    }

    /// How many passages have gone this way at each distance to the right of a place, for 10 m or more to either side.
    pub fn cross_section(&self, place: Vec2, ahead: Vec2) -> Vec<(f32, f32)> {
        let ([sector, column, row], mut section) = (key_of(place, sector_of(ahead.heading())), Vec::new());
        for by in -1..=1 {
            let key = [sector, column + by, row];
            let Some(tile) = self.tiles.get(&key) else { continue };
            // Tiles overlap, so each gives its own middle, and the outer two what lies beyond that.
            let margin = ((REACH_M - TILE_M.x / 2.0) / BIN_M) as usize;
            let bins = if by < 0 { 0 } else { margin }..if by > 0 { BINS } else { BINS - margin };
            let own_bin = bin_of(place, ahead, key);
            section.extend(bins.map(|bin| {
                ((bin as f32 - own_bin) * BIN_M, tile.moments[0][bin / WIDTH].as_array()[bin % WIDTH])
            }));
        }
        section
    }

    /// Nothing where nobody has gone this way.
    pub fn profile(&self, place: Vec2, heading: f32, ahead: Vec2, speed: f32) -> Option<LaneProfile> {
        let key = key_of(place, sector_of(heading));
        let tile = self.tiles.get(&key)?;
        prefetch(&tile.moments);
        Some(LaneProfile {
            likelihood: tile.likelihood(speed),
            own_bin: bin_of(place, ahead, key),
            passages: tile.passages,
        })
    }
}

impl Tile {
    fn add(&mut self, passage: u32, bin: f32, speed: f32) {
        let weight = SPACING_M / TILE_M.y;
        let kept = 1.0 - weight / MEMORY;
        (self.passages, self.newest) = (self.passages * kept + weight, passage);

        // The first few paths say only roughly where the lane is, so the kernel narrows as more come.
        let half_width = (KERNEL_M.0 + KERNEL_M.1 / self.passages.sqrt()) / BIN_M;
        for part in 0..BINS / WIDTH {
            let bins = Wide::from([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]) + (part * WIDTH) as f32;
            let apart = (bins - bin) * (1.0 / half_width);
            let bell = (1.0 - apart * apart).fast_max(Wide::ZERO);
            let kernel = bell * bell * (weight / half_width);
            for (moment, factor) in self.moments.iter_mut().zip([1.0, speed, speed * speed]) {
                // Numbers too small to matter are very slow to multiply.
                moment[part] = (moment[part] * kept + kernel * factor).fast_max(all(1e-9));
            }
        }
    }

    /// A lorry's speed says that it is in the slow lane, and a queue's that it is not in the one that flows.
    fn likelihood(&self, speed: f32) -> Row {
        let [density, by_speed, by_square] = &self.moments;
        let least_variance = (SPEED_SPREAD.0 + SPEED_SPREAD.1 * speed).powi(2);
        let joint: Row = std::array::from_fn(|part| {
            let share = 1.0 / (density[part] + 1e-3);
            let mean = by_speed[part] * share;
            let variance = (by_square[part] * share - mean * mean).fast_max(Wide::ZERO) + least_variance;
            // Student's law with five degrees of freedom.
            let tail = 1.0 + (mean - speed) * (mean - speed) / (variance * 5.0);
            density[part] * (1.0 / (tail * tail * tail) + ODD_SPEED) / variance.sqrt()
        });
        let peak = joint.iter().fold(all(1e-9), |peak, &part| peak.fast_max(part)).fast_reduce_max();
        // Anybody may leave the lanes, and a few passages may not have shown them all.
        let floor = FLOOR.0 + FLOOR.1 / self.passages;
        joint.map(|part| (part * (1.0 / peak) + floor) * (1.0 / (1.0 + floor)))
    }
}

impl LaneProfile {
    /// Of its being this far to the right of where it seems to be.
    pub fn likelihood(&self, right_m: f32) -> f32 {
        let bin = ((self.own_bin + right_m / BIN_M + 0.5) as usize).min(BINS - 1);
        self.likelihood[bin / WIDTH].as_array()[bin % WIDTH]
    }

    /// A function that gives the logarithm of that, for eight distances at once.
    ///
    /// A driver picks a lane once, and a place within it again and again. So how busy a lane is counts only by
    /// `lane_share`, or a vehicle in a quiet lane would in time be moved to the busy one.
    pub fn log_likelihood(&self, lane_share: f32) -> impl Fn(Wide) -> Wide {
        const HALF_LANE: usize = 3;
        let mut padded = [f32::MIN; BINS + 2 * HALF_LANE];
        for (bins, part) in padded[HALF_LANE..].as_chunks_mut().0.iter_mut().zip(self.likelihood) {
            *bins = part.ln().to_array();
        }
        let from = |bin: usize| Wide::from(*padded[bin..].first_chunk::<WIDTH>().expect("the padding"));
        let mut table = [0.0; BINS];
        for (part, bins) in table.as_chunks_mut().0.iter_mut().enumerate() {
            let near = (0..=2 * HALF_LANE).map(|by| from(part * WIDTH + by));
            let lane_peak = near.fold(all(QUIETEST_LANE), Wide::fast_max);
            *bins = (from(part * WIDTH + HALF_LANE) - lane_peak * (1.0 - lane_share)).to_array();
        }
        let own_bin = self.own_bin;
        move |right_m| {
            let bins =
                (right_m * (1.0 / BIN_M) + own_bin).fast_max(Wide::ZERO).fast_min(all(BINS as f32 - 1.001));
            let whole = wide::f32x8::from(bins.to_array()).fast_trunc_int();
            let (mut below, mut above) = (Wide::ZERO, Wide::ZERO);
            for (element, &bin) in whole.as_array().iter().enumerate() {
                let bin = (bin as usize).min(BINS - 2);
                (below.as_mut_array()[element], above.as_mut_array()[element]) = (table[bin], table[bin + 1]);
            }
            below + (above - below) * (bins - whole.round_float().to_array())
        }
    }
}
