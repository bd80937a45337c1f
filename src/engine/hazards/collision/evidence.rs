//! Gathers all that the decision is given about a pair at risk.

use super::history::RiskHistory;
use super::risk::Risk;
use super::{conditions, features};
use crate::engine::decision::Evidence;
use crate::engine::hazards::scene::Scene;
use crate::types::time::Micros;
use crate::types::{ConflictClass, VehicleId};

/// One decision, for a trainer.
#[derive(Clone, Copy, Debug)]
pub struct TrainingExample {
    pub at: Micros,
    pub vehicles: [VehicleId; 2],
    pub evidence: Evidence,
}

/// Whether both are well tracked, and surely two.
pub fn is_decidable(risk: &Risk, scene: &Scene) -> bool {
    let [a, b] = risk.conflict.objects.map(|index| &scene.objects[index]);
    conditions::is_well_tracked(a)
        && conditions::is_well_tracked(b)
        && !scene.tracker.fusion.may_be_duplicates(a, b)
}

pub fn gather(risk: &Risk, slack_s: f32, history: &RiskHistory, scene: &Scene) -> Evidence {
    let objects = risk.conflict.objects.map(|index| &scene.objects[index]);
    let one_is_sensed = objects.iter().any(|object| object.sensor.is_some());
    Evidence {
        class: ConflictClass::of(objects.map(|object| object.road_user), one_is_sensed),
        features: features::extract(risk, slack_s, history, scene),
        conditions: conditions::of(risk, slack_s, history, scene),
    }
}

impl TrainingExample {
    pub fn new(evidence: Evidence, risk: &Risk, scene: &Scene) -> Self {
        let vehicles =
            risk.conflict.objects.map(|index| scene.tracker.received(&scene.objects[index]).status.vehicle);
        Self { at: scene.now_unix_us, vehicles, evidence }
    }
}
