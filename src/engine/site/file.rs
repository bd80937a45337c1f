//! The learned site as bytes. `docs/formats.md` gives the layout.

use std::collections::HashMap;

use super::Passage;
use crate::model::geometry::path::{MAX_SAMPLES, MAX_SPEED_MPS, OVERLAP, Sample};
use crate::model::time::{Micros, SECOND};
use crate::model::{Frame, Vec2, VehicleId};

/// Tags from a file are numbered above those of the vehicles that are heard.
const TAGS: u16 = VehicleId::TAGS;
const MAGIC: &[u8; 8] = b"FOGWSITE";
const VERSION: u32 = 1;
/// A node whose position is corrected by up to this much is still at the same junction.
const SAME_PLACE_M: f64 = 25.0;

/// A site apart from any engine. Each passage's time is relative to the moment of the snapshot.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    /// The node's latitude and longitude.
    pub position: (f64, f64),
    pub(super) passages: Vec<Passage>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unusable {
    NotASite,
    Version(u32),
    Damaged,
    Elsewhere(f64),
}

impl std::fmt::Display for Unusable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotASite => write!(f, "is not a site file"),
            Self::Version(version) => {
                write!(f, "has format version {version}, and this fogwarn reads only {VERSION}")
            }
            Self::Damaged => write!(f, "is damaged"),
            Self::Elsewhere(metres) => {
                write!(f, "was learned {metres:.0} m from node.latitude and node.longitude")
            }
        }
    }
}

impl std::error::Error for Unusable {}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], Unusable> {
    bytes.split_off(..N).and_then(|taken| taken.try_into().ok()).ok_or(Unusable::Damaged)
}

impl Snapshot {
    /// No site that this version can hold makes a larger file.
    pub const MAX_BYTES: u64 = 8 << 20;

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = [
            &MAGIC[..],
            &VERSION.to_le_bytes(),
            &self.position.0.to_le_bytes(),
            &self.position.1.to_le_bytes(),
        ]
        .concat();
        // Authors are numbered afresh, so that nothing in the file comes from a vehicle's id.
        let mut tags = HashMap::new();
        for Passage { tag, learned, continues, samples } in &self.passages {
            let next = tags.len() as u16;
            bytes.extend(tags.entry(*tag).or_insert(next).to_le_bytes());
            // To the hour, so that a passage cannot be matched to a vehicle by its time.
            bytes.extend(((-learned / (3600 * SECOND)) as u16).to_le_bytes());
            bytes.extend([u8::from(*continues), samples.len() as u8]);
            for Sample { place, ahead, speed, acceleration, yaw_rate, distance } in samples.iter() {
                let values =
                    [place.x, place.y, ahead.x, ahead.y, *speed, *acceleration, *yaw_rate, *distance];
                bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Unusable> {
        let mut rest = bytes.strip_prefix(MAGIC).ok_or(Unusable::NotASite)?;
        let version = u32::from_le_bytes(take(&mut rest)?);
        if version != VERSION {
            return Err(Unusable::Version(version));
        }
        let (mut rest, sum) = rest.split_last_chunk().ok_or(Unusable::Damaged)?;
        let position = (f64::from_le_bytes(take(&mut rest)?), f64::from_le_bytes(take(&mut rest)?));
        if *sum != checksum(&bytes[..bytes.len() - 4])
            || !(position.0.abs() <= 90.0 && position.1.abs() <= 180.0)
        {
            return Err(Unusable::Damaged);
        }
        let mut passages = Vec::new();
        while !rest.is_empty() {
            passages.push(passage(&mut rest)?);
        }
        Ok(Self { position, passages })
    }

    pub(super) fn moved_to(mut self, frame: &Frame) -> Result<Vec<Passage>, Unusable> {
        let distance_m = frame.ground_distance_m(self.position.0, self.position.1);
        if distance_m > SAME_PLACE_M {
            return Err(Unusable::Elsewhere(distance_m));
        }
        let (origin, _) = frame.locate(self.position.0, self.position.1);
        for passage in &mut self.passages {
            passage.samples = passage
                .samples
                .iter()
                .map(|sample| Sample { place: sample.place + origin, ..*sample })
                .collect();
        }
        Ok(self.passages)
    }

    /// Each passage's path, newest first.
    pub fn paths(&self) -> impl Iterator<Item = impl Iterator<Item = Vec2>> {
        self.passages.iter().rev().map(|passage| passage.samples.iter().map(|sample| sample.place))
    }
}

fn passage(rest: &mut &[u8]) -> Result<Passage, Unusable> {
    let (tag, age_h) = (u16::from_le_bytes(take(rest)?), u16::from_le_bytes(take(rest)?));
    let [continues, count] = take(rest)?;
    let sample = |_| {
        let mut values = [0.0; 8];
        for value in &mut values {
            *value = f32::from_le_bytes(take(rest)?);
        }
        let [x, y, ahead_x, ahead_y, speed, acceleration, yaw_rate, distance] = values;
        let limits = [3e4, 3e4, 1.01, 1.01, MAX_SPEED_MPS, 20.0, 4.0, 3e4];
        let possible = values.iter().zip(limits).all(|(value, limit)| value.abs() <= limit) && speed >= 0.0;
        let sample = Sample {
            place: Vec2::new(x, y),
            ahead: Vec2::new(ahead_x, ahead_y),
            speed,
            acceleration,
            yaw_rate,
            distance,
        };
        possible.then_some(sample).ok_or(Unusable::Damaged)
    };
    let samples: Vec<Sample> = (0..count).map(sample).collect::<Result<_, _>>()?;
    let least = if continues == 0 { 2 } else { OVERLAP };
    if !(least..=MAX_SAMPLES).contains(&samples.len()) || !samples.is_sorted_by_key(|sample| sample.distance)
    {
        return Err(Unusable::Damaged);
    }
    let learned = -Micros::from(age_h) * 3600 * SECOND;
    Ok(Passage { tag: TAGS + tag % TAGS, learned, continues: continues != 0, samples: samples.into() })
}
