//! A conflict between two vehicles in one slot, and what kind it is.

use super::hazard::{Concerned, Hazard};
use crate::engine::tracking::TrackedObject;
use crate::types::{Kind, RiskEstimate, Severity, Vec2};

/// Cosines of the angle between two directions of travel.
const ALIGNED: f32 = 0.978; // 12°
const SHALLOW: f32 = 0.64; // 50°
const OPPOSED: f32 = -0.866; // 150°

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
}

impl Conflict {
    /// Gives it to `found` as a hazard, which concerns each of the two that this node can warn.
    #[inline]
    pub fn report(&self, objects: &[TrackedObject], found: &mut impl FnMut(&Hazard)) {
        let (pair, [subject, threat]) = (self.objects.map(|index| &objects[index]), self.objects);
        let both = [0, 1].map(|side| Concerned { object: self.objects[side], time_s: self.times_s[side] });
        let concerns = &both[usize::from(!pair[0].is_heard())..1 + usize::from(pair[1].is_heard())];
        found(&Hazard {
            severity: self.severity,
            threat: Some(threat),
            headway_s: (self.times_s[0] - self.times_s[1]).abs(),
            risk_estimate: self.risk_estimate,
            ..Hazard::new(self.kind(pair), subject, self.point, concerns)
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
