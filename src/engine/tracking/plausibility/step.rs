//! What happened between two statuses, by the positions and by the other readings.

use crate::types::Vec2;

/// Steps can be added up into longer ones.
#[derive(Clone, Copy, Debug, Default)]
pub struct Displacement {
    pub seconds: f32,
    /// From one position to the next.
    pub way: Vec2,
    /// The same by the stated speed and heading.
    pub reckoned: Vec2,
    /// The distance by the stated speed.
    pub run_m: f32,
    /// The stated heading's unit vector, times the seconds.
    pub facing: Vec2,
}

impl Displacement {
    /// The part of the way that the speed and the heading do not explain.
    pub fn unexplained(&self) -> Vec2 {
        self.way - self.reckoned
    }
}

impl std::ops::AddAssign for Displacement {
    fn add_assign(&mut self, next: Self) {
        self.seconds += next.seconds;
        self.way += next.way;
        self.reckoned += next.reckoned;
        self.run_m += next.run_m;
        self.facing += next.facing;
    }
}
