//! Step 5: the reasons to warn, each in a folder of its own.
//!
//! A [`Scene`] goes in, and each hazard finds the [`Conflict`]s of its kind, or the [`Runner`]s of a red.

mod collision;
mod conflict;
mod driver;
mod headway;
mod red_light;
mod scene;
mod stock;

use collision::Collision;
pub use collision::{Question, decision};
pub use conflict::Conflict;
pub use headway::Headway;
use red_light::RedLight;
pub use red_light::{RedCrossing, Runner};
pub use scene::Scene;
use stock::Stock;

use super::config::Algorithm;
use super::work::crew::Crew;
use super::work::grid::Grid;
use crate::model::Severity;
use crate::model::time::Micros;

#[derive(Debug, Default)]
pub struct Hazards {
    pub collision: Collision,
    pub red_light: RedLight,
    headway: Headway,
    stock: Stock,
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
            self.stock.begin(scene.bodies.len());
            self.red_light.find(scene);
            capped = self.collision.find(
                &Scene { stances: &self.red_light.stances, ..*scene },
                &mut self.stock,
                grid,
                crew,
                &mut found,
            );
        }
        if !is_tccw || scene.config.min_severity == Severity::Advisory {
            let headway = self.headway(scene, crew);
            let of_two = |conflict: Conflict| {
                let [a, b] = conflict.bodies.map(|index| &scene.bodies[index]);
                if !scene.tracker.fusion.may_be_one(a, b) {
                    found(conflict);
                }
            };
            capped = capped.max(headway.find(scene, grid, of_two));
        }
        capped
    }

    /// The headway rule, with the lines of the slot that was searched last.
    pub fn headway(&mut self, scene: &Scene, crew: &Crew) -> &Headway {
        self.headway.lay_out(scene, &self.stock, crew);
        &self.headway
    }

    /// Keeps every age when the node's clock moves by `step`.
    pub fn shift(&mut self, step: Micros) {
        self.collision.shift(step);
        self.red_light.shift(step);
    }
}
