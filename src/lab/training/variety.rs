//! Makes a trace a little different for each run, so that a model cannot lean on one road's sizes, or on
//! simulated drivers who keep perfectly to their lane.

use std::f64::consts::TAU;

use crate::lab::staging::drive::{Drive, State, TICK_S};
use crate::types::{Rng, Vec2};

/// How all the vehicles of one run are changed.
struct Variety {
    /// Of the road, and with it of every speed.
    scale: f32,
    /// Of the outlines.
    size: f32,
    /// How far a driver strays to either side.
    sway_m: f64,
}

pub fn varied(drives: &[Drive], rng: &mut Rng) -> Vec<Drive> {
    let mut mostly_one = |low, high| if rng.chance(0.4) { 1.0 } else { rng.between(low, high) as f32 };
    let (scale, size) = (mostly_one(0.95, 1.3), mostly_one(0.7, 1.0));
    let variety = Variety { scale, size, sway_m: rng.between(0.0, 0.4) };
    drives.iter().map(|drive| variety.apply(drive, rng)).collect()
}

impl Variety {
    fn apply(&self, drive: &Drive, rng: &mut Rng) -> Drive {
        // A faster driver sways over a longer way.
        let wave_m = (drive.top_speed().max(8.0) * self.scale) as f64 * rng.between(10.0, 30.0);
        let (sway_m, mut phase) = (rng.normal(self.sway_m), rng.between(0.0, TAU));

        let state = |state: &State| {
            let speed = state.speed * self.scale;
            phase += TAU * f64::from(speed) * TICK_S / wave_m;
            let aside = Vec2::from_heading(state.heading).right() * (sway_m * phase.sin()) as f32;
            let slope = (sway_m * phase.cos() * TAU / wave_m) as f32;
            State { place: state.place * self.scale + aside, heading: state.heading + slope, speed }
        };
        Drive { half: drive.half * self.size, states: drive.states.iter().map(state).collect(), ..*drive }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_varied_vehicle_still_goes_where_its_speed_and_heading_say() {
        let state = |tick| State { place: Vec2::new(0.0, tick as f32), heading: 0.0, speed: 10.0 };
        let straight = Drive {
            id: 1,
            road_user: Default::default(),
            has_radio: true,
            half: Vec2::new(0.9, 2.25),
            start: 0,
            states: (0..200).map(state).collect(),
        };
        let drive = Variety { scale: 1.2, size: 0.8, sway_m: 1.0 }.apply(&straight, &mut Rng::new(1));

        assert!(drive.states.iter().any(|state| state.place.x.abs() > 0.1));
        for pair in drive.states.windows(2) {
            let reckoned = Vec2::from_heading(pair[1].heading) * (pair[1].speed * TICK_S as f32);
            assert!((pair[1].place - pair[0].place - reckoned).length() < 0.003, "{pair:?}");
        }
    }
}
