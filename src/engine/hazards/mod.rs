//! Step 5: the reasons to warn, each in a folder of its own.
//!
//! A [`Scene`] goes in, and each hazard finds the [`Conflict`]s of its kind, or the [`Runner`]s of a red.

mod collision;
mod conflict;
mod driver;
mod headway;
mod red_light;
mod scene;

use collision::Collision;
pub use collision::{Question, decision};
pub use conflict::Conflict;
pub use headway::Headway;
use red_light::RedLight;
pub use red_light::{RedCrossing, Runner};
pub use scene::Scene;

use super::config::Algorithm;
use super::work::crew::Crew;
use super::work::grid::Grid;
use crate::model::Severity;
use crate::model::time::Micros;

#[derive(Debug, Default)]
pub struct Hazards {
    pub collision: Collision,
    pub headway: Headway,
    pub red_light: RedLight,
}

impl Hazards {
    /// Gives `found` every conflict that may be sent, and leaves the runners in `red_light`.
    /// Returns how many bodies the cap on work left out.
    pub fn find(
        &mut self,
        scene: &Scene,
        grid: &mut Grid,
        crew: &Crew,
        mut found: impl FnMut(Conflict),
    ) -> usize {
        let is_tccw = scene.config.algorithm == Algorithm::Tccw;
        let mut capped = 0;
        if is_tccw {
            self.red_light.find(scene);
            capped = self.collision.find(
                &Scene { stances: &self.red_light.stances, ..*scene },
                grid,
                crew,
                &mut found,
            );
        }
        if !is_tccw || scene.config.min_severity == Severity::Advisory {
            self.headway.lay_out(scene);
            let of_two = |conflict: Conflict| {
                let [a, b] = conflict.bodies.map(|index| &scene.bodies[index]);
                if !scene.tracker.fusion.may_be_one(a, b) {
                    found(conflict);
                }
            };
            capped = capped.max(self.headway.find(scene, grid, of_two));
        }
        capped
    }

    /// Keeps every age when the node's clock moves by `step`.
    pub fn shift(&mut self, step: Micros) {
        self.collision.shift(step);
        self.red_light.shift(step);
    }
}
