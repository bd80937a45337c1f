//! What a receiver says.

use crate::types::time::{Micros, SECOND};

/// An error or a height from another sentence goes with the fixes within this time of it.
const CURRENT: Micros = 2 * SECOND;

#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    Fix(Fix),
    /// It works, but does not know where it is.
    NoFix,
    /// It sends positions, but not the sentence that has the date and the speed.
    NoRmc,
    /// A bad checksum, or no sentence at all.
    Damaged,
    /// With why.
    Unplugged(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fix {
    /// The receiver's own, in Unix time.
    pub time: Micros,
    pub latitude_deg: f64,
    pub longitude_deg: f64,
    pub speed_mps: Option<f32>,
    pub course_deg: Option<f32>,
    /// Above the ellipsoid, as in a BSM.
    pub elevation_m: Option<f32>,
    pub accuracy: Accuracy,
}

/// One standard deviation along each axis, as the receiver states it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Accuracy {
    pub position_m: Option<f32>,
    pub elevation_m: Option<f32>,
}

impl Accuracy {
    /// From a GST's three.
    pub fn new(north_m: Option<f32>, east_m: Option<f32>, elevation_m: Option<f32>) -> Self {
        let position_m =
            north_m.zip(east_m).map(|(north, east)| north.hypot(east) / std::f32::consts::SQRT_2);
        Self { position_m, elevation_m }
    }
}

/// A value that comes apart from the fixes, and is kept while it is current.
#[derive(Debug, Default)]
pub struct Recent<T>(Option<(T, Option<Micros>)>);

impl<T: Copy> Recent<T> {
    pub fn set(&mut self, value: T) {
        self.0 = Some((value, None));
    }

    /// It is dated by the first fix that asks.
    pub fn at(&mut self, time: Micros) -> Option<T> {
        let (value, since) = self.0.as_mut()?;
        ((time - *since.get_or_insert(time)).abs() <= CURRENT).then_some(*value)
    }
}
