//! A conflict between two vehicles in one slot, and what kind it is.

use super::hazard::{Hazard, Recipient};
use crate::engine::tracking::TrackedObject;
use crate::types::{Advice, Kind, RiskEstimate, Severity, Vec2};

/// Cosines of the angle between two directions of travel.
const ALIGNED: f32 = 0.978; // 12°
pub const SHALLOW: f32 = 0.64; // 50°
pub const OPPOSED: f32 = -0.866; // 150°

#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// Indices into the slot's objects.
    pub objects: [usize; 2],
    pub severity: Severity,
    pub point: Vec2,
    /// When each gets there.
    pub times_s: [f32; 2],
    /// Which way each then faces.
    pub facing: [Vec2; 2],
    /// Whether they meet side to side, and not nose to tail.
    pub abreast: bool,
    /// Nothing for a conflict under the headway rule.
    pub risk_estimate: Option<RiskEstimate>,
    pub advice: [Option<Advice>; 2],
}

impl Conflict {
    /// Gives it to `found` as a hazard for both drivers.
    #[inline]
    pub fn report(&self, objects: &[TrackedObject], found: &mut impl FnMut(&Hazard)) {
        let (pair, [subject, threat]) = (self.objects.map(|index| &objects[index]), self.objects);
        let both = [0, 1].map(|side| Recipient {
            object: self.objects[side],
            time_s: self.times_s[side],
            advice: self.advice[side],
        });
        found(&Hazard {
            severity: self.severity,
            threat: Some(threat),
            headway_s: (self.times_s[0] - self.times_s[1]).abs(),
            risk_estimate: self.risk_estimate,
            ..Hazard::new(self.kind(pair), subject, self.point, &both)
        });
    }

    fn kind(&self, objects: [&TrackedObject; 2]) -> Kind {
        if objects.iter().any(|object| !object.knows_heading) {
            return Kind::RearEnd;
        }
        match self.facing[0].dot(self.facing[1]) {
            cosine if cosine > ALIGNED && !self.abreast => Kind::RearEnd,
            cosine if cosine > SHALLOW => Kind::Merging,
            cosine if cosine < OPPOSED => Kind::HeadOn,
            _ => Kind::Crossing,
        }
    }
}
