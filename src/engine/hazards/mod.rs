//! Step 5: the reasons to warn, each in a folder of its own.
//!
//! A [`Scene`] goes in, and each hazard finds the [`Conflict`]s of its kind, or the [`Runner`]s of a red.

mod collision;
mod conflict;
mod driver;
mod headway;
mod prediction_cache;
mod red_light;
mod scene;

use collision::Collision;
pub use collision::TrainingExample;
pub use conflict::Conflict;
pub use headway::Headway;
use prediction_cache::PredictionCache;
use red_light::RedLight;
pub use red_light::{RedCrossing, Runner};
pub use scene::Scene;

use super::config::Algorithm;
use super::work::grid::Grid;
use super::work::pool::WorkerPool;
use crate::types::Severity;

#[derive(Debug, Default)]
pub struct Hazards {
    pub collision: Collision,
    pub red_light: RedLight,
    headway: Headway,
    path_cache: PredictionCache,
}

impl Hazards {
    /// Gives `found` every conflict that may be sent, and leaves the runners in `red_light`.
    /// Returns how many objects the cap on work left out.
    pub fn find(
        &mut self,
        scene: &Scene,
        grid: &mut Grid,
        pool: &WorkerPool,
        mut found: impl FnMut(Conflict),
    ) -> usize {
        let is_tccw = scene.config.algorithm == Algorithm::Tccw;
        let mut capped = 0;
        if is_tccw {
            self.path_cache.begin(scene.objects.len());
            self.red_light.find(scene);
            capped = self.collision.find(
                &Scene { intents: &self.red_light.intents, ..*scene },
                &mut self.path_cache,
                grid,
                pool,
                &mut found,
            );
        }
        if !is_tccw || scene.config.min_severity == Severity::Advisory {
            let headway = self.headway(scene, pool);
            let of_two = |conflict: Conflict| {
                let [a, b] = conflict.objects.map(|index| &scene.objects[index]);
                if !scene.tracker.fusion.may_be_duplicates(a, b) {
                    found(conflict);
                }
            };
            capped = capped.max(headway.find(scene, grid, of_two));
        }
        capped
    }

    /// The headway rule, with the lines of the slot that was searched last.
    pub fn headway(&mut self, scene: &Scene, pool: &WorkerPool) -> &Headway {
        self.headway.lay_out(scene, &self.path_cache, pool);
        &self.headway
    }
}
