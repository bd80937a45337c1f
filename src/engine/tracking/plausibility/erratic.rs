//! Finds a unit whose positions lie on no path.

use crate::types::Vec2;

/// From this count it takes no part. A multipath jump, there and back, counts 1.
const SUSPECT: u8 = 3;
/// From this count it is reported, and stays out until the count is back at 0.
const PROVEN: u8 = 8;
const MAX_COUNT: u8 = 20;

/// Counts up for each leap that follows a different one, and down for any other status. A wrong speed or heading
/// makes positions leap too, but by the same amount each time.
#[derive(Clone, Copy, Debug, Default)]
pub struct ErraticPositions {
    last_leap: Option<Vec2>,
    count: u8,
    pub is_proven: bool,
}

impl ErraticPositions {
    /// `leap` is how far a position is from the expected one, if that is more than driving explains.
    pub fn update(&mut self, leap: Option<Vec2>) {
        let differs =
            |(last, leap): (Vec2, Vec2)| (leap - last).length() > 0.5 * leap.length().max(last.length());
        self.count = match std::mem::replace(&mut self.last_leap, leap).zip(leap).is_some_and(differs) {
            true => (self.count + 1).min(MAX_COUNT),
            false => self.count.saturating_sub(1),
        };
        self.is_proven = self.count >= PROVEN || self.is_proven && self.count > 0;
    }

    pub fn is_suspect(&self) -> bool {
        self.is_proven || self.count >= SUSPECT
    }
}
