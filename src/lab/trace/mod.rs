//! Traces: the true motion of vehicles, from a file.

mod delimited;
mod fcd;
mod journey;
mod row;
#[cfg(test)]
mod tests;
mod window;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result, bail};
pub use journey::{Journey, Sample};
use row::Row;
use window::Extent;
pub use window::Window;

use crate::input::{
    Stream, {self},
};
use crate::model::stats::lower_median;
use crate::model::{CAR_LENGTH_M, CAR_WIDTH_M, Vec2};

/// About 1 GB. A file may be any size, because only the window that is cut from it is kept.
const MAX_SAMPLES: usize = 20_000_000;
/// Made by `traffic/regenerate`.
const BUNDLED: &[u8] = include_bytes!("../../../traffic/junction.xml.gz");

#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    /// In order of their start. Times count from the first sample, and places from the center.
    pub journeys: Vec<Journey>,
    /// The usual time between a vehicle's samples.
    pub step_s: f64,
    pub center: (f64, f64),
}

impl Trace {
    pub fn read(path: &Path, window: Window) -> Result<Self> {
        let rereadable = path.is_file();
        Self::load(|| input::open(path), rereadable, window).with_context(|| path.display().to_string())
    }

    /// The traffic of `demo`.
    pub fn bundled(window: Window) -> Result<Self> {
        let open = || Ok(Box::new(std::io::BufReader::new(flate2::read::GzDecoder::new(BUNDLED))) as Stream);
        Self::load(open, true, window)
    }

    pub fn duration_s(&self) -> f64 {
        self.journeys.iter().map(Journey::end_s).fold(0.0, f64::max)
    }

    pub fn vehicles(&self) -> usize {
        self.journeys.iter().map(|journey| journey.id).collect::<HashSet<_>>().len()
    }

    /// The mean speed and the mean acceleration, over all samples.
    pub fn mean_motion(&self) -> (f64, f64) {
        let (mut speeds, mut changes) = ((0.0, 0.0), (0.0, 0.0));
        for journey in &self.journeys {
            let speed = |sample: &Sample| {
                Some((sample.time_s, f64::from(journey.sensed(sample.time_s, self.step_s)?.speed?)))
            };
            let known: Vec<(f64, f64)> = journey.samples.iter().filter_map(speed).collect();
            speeds = known.iter().fold(speeds, |(sum, count), (_, speed)| (sum + speed, count + 1.0));
            if let [first, .., last] = known[..] {
                changes = (changes.0 + last.1 - first.1, changes.1 + last.0 - first.0);
            }
        }
        (speeds.0 / f64::max(speeds.1, 1.0), changes.0 / f64::max(changes.1, self.step_s))
    }

    fn load(open: impl Fn() -> Result<Stream>, rereadable: bool, mut window: Window) -> Result<Self> {
        // A window that depends on the whole file takes a pass of its own, so that the rest need not be held.
        if rereadable && window.from_s.is_none() && window.duration_s.is_some() {
            window.from_s = Some(survey(open()?, Window::default())?.time.start);
        }
        if rereadable && window.center.is_none() && window.radius_m.is_some() {
            window.center = Some(survey(open()?, window)?.middle());
        }
        let (mut rows, mut kept) = (HashMap::<String, Vec<Row>>::new(), 0);
        let mut everything = Extent::EMPTY;
        scan(open()?, |id, row| {
            everything.add(&row);
            if window.contains(&row) {
                match rows.get_mut(id) {
                    Some(rows) => rows.push(row),
                    None => drop(rows.insert(id.into(), vec![row])),
                }
                kept += 1;
            }
            if kept > MAX_SAMPLES {
                bail!(
                    "more than {MAX_SAMPLES} samples; cut a window with --center and --radius, or --from and --duration"
                );
            }
            Ok(())
        })?;
        let mut extent = Extent::EMPTY;
        rows.values().flatten().for_each(|row| extent.add(row));
        let center = *window.center.get_or_insert(extent.middle());
        window.from_s.get_or_insert(extent.time.start);
        rows.values_mut().for_each(|rows| rows.retain(|row| window.contains(row)));
        rows.retain(|_, rows| !rows.is_empty());
        if everything.time.start > everything.time.end {
            bail!("has no vehicle in it");
        } else if rows.is_empty() {
            let Extent { time, x, y } = everything;
            bail!("has nothing in that window; its times span {time:?} s, x {x:?} m and y {y:?} m");
        }
        Self::assemble(rows, center)
    }

    fn assemble(rows: HashMap<String, Vec<Row>>, center: (f64, f64)) -> Result<Self> {
        let mut vehicles: Vec<(String, Vec<Row>)> = rows.into_iter().collect();
        vehicles.sort_by(|a, b| a.0.cmp(&b.0));
        for (name, rows) in &mut vehicles {
            rows.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
            let clash = |pair: &&[Row]| {
                pair[0].time_s == pair[1].time_s && (pair[0].x, pair[0].y) != (pair[1].x, pair[1].y)
            };
            if let Some(pair) = rows.windows(2).find(clash) {
                bail!("vehicle {} is in two places at time {}", input::quoted(name), pair[0].time_s);
            }
            rows.dedup_by_key(|row| row.time_s);
        }
        let start_s = vehicles.iter().map(|(_, rows)| rows[0].time_s).fold(f64::MAX, f64::min);
        let gaps =
            vehicles.iter().flat_map(|(_, rows)| rows.windows(2).map(|pair| pair[1].time_s - pair[0].time_s));
        let step_s =
            lower_median(&mut gaps.collect::<Vec<_>>()).context("no vehicle has more than one sample")?;
        let step_s = ((step_s * 1e4).round() / 1e4).max(1e-4);

        let numbers: Vec<Option<u64>> = vehicles.iter().map(|(name, _)| name.parse().ok()).collect();
        let distinct = numbers.iter().flatten().collect::<HashSet<_>>().len() == numbers.len();
        let mut journeys = Vec::new();
        for (index, (_, rows)) in vehicles.iter().enumerate() {
            // Names that are not all numbers are numbered in their alphabetical order.
            let id = numbers[index].filter(|_| distinct).unwrap_or(index as u64 + 1);
            // A vehicle that leaves the window and comes back does not drive straight across the gap.
            for stretch in rows.chunk_by(|a, b| b.time_s - a.time_s <= (3.5 * step_s).max(2.0)) {
                let sample = |row: &Row| Sample {
                    time_s: ((row.time_s - start_s) * 1e6).round() / 1e6,
                    place: Vec2::new((row.x - center.0) as f32, (row.y - center.1) as f32),
                    speed: row.speed,
                    heading: row.heading_deg.map(f32::to_radians),
                };
                journeys.push(Journey {
                    id,
                    length: rows.iter().find_map(|row| row.length).unwrap_or(CAR_LENGTH_M),
                    width: rows.iter().find_map(|row| row.width).unwrap_or(CAR_WIDTH_M),
                    samples: stretch.iter().map(sample).collect(),
                });
            }
        }
        journeys.sort_by(|a, b| a.start_s().total_cmp(&b.start_s()).then(a.id.cmp(&b.id)));
        Ok(Self { journeys, step_s, center })
    }
}

fn survey(stream: Stream, window: Window) -> Result<Extent> {
    let mut extent = Extent::EMPTY;
    scan(stream, |_, row| {
        if window.contains(&row) {
            extent.add(&row);
        }
        Ok(())
    })?;
    Ok(extent)
}

/// Calls `each` with every row, and the name of its vehicle.
fn scan(stream: Stream, mut each: impl FnMut(&str, Row) -> Result<()>) -> Result<()> {
    let (start, text) = input::peek(input::text(stream)?, 256)?;
    let checked = |id: &str, row: Row| {
        if row.x.abs().max(row.y.abs()) > 1e8 || row.time_s.abs() > 1e11 {
            bail!("vehicle {} has a time or place too large to be seconds and metres", input::quoted(id));
        }
        each(id, row)
    };
    if start.trim_ascii_start().starts_with(b"<") {
        fcd::scan(text, checked)
    } else {
        delimited::scan(text, checked)
    }
}
