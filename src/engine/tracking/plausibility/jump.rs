//! Takes out the sudden offset that a reflected signal adds to a position for a moment.

use crate::types::Vec2;

/// An offset that lasts longer is where the vehicle is.
const MAX_DURATION_S: f32 = 2.5;

#[derive(Clone, Copy, Debug, Default)]
pub struct MultipathJump {
    /// The offset, and how long it has lasted.
    held: Option<(Vec2, f32)>,
}

impl MultipathJump {
    /// `leap` is how far a position is from the expected one, if that is more than driving explains.
    pub fn update(&mut self, leap: Option<Vec2>, elapsed_s: f32) {
        self.held = match (self.held, leap) {
            (None, leap) => leap.map(|offset| (offset, 0.0)),
            (Some((offset, lasted_s)), None) => {
                Some((offset, lasted_s + elapsed_s)).filter(|held| held.1 < MAX_DURATION_S)
            }
            // It has jumped back, or it is the expectation that is wrong.
            (Some(_), Some(_)) => None,
        };
    }

    pub fn offset(&self) -> Option<Vec2> {
        self.held.map(|(offset, _)| offset)
    }
}
