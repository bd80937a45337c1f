//! Makes a trace a little different for each run, so that a model cannot lean on one road's sizes, or on
//! simulated drivers who keep perfectly to their lane and their speed.

use std::f64::consts::TAU;

use crate::lab::staging::drive::{Drive, State, TICK_S};
use crate::types::{Rng, Vec2, wrap_angle};

/// No driver's swings of speed put them further ahead of the trace, or behind it.
const MAX_LEAD_S: f64 = 0.3;

/// How all the vehicles of one run are changed.
pub struct Variety {
    /// Of the road, and with it of every speed.
    scale: f32,
    /// Of the outlines.
    size: f32,
    /// How far a driver strays to either side.
    sway_m: f64,
    /// The acceleration noise of a driver at full speed.
    surge_mps2: f64,
}

impl Variety {
    pub const NONE: Self = Self { scale: 1.0, size: 1.0, sway_m: 0.0, surge_mps2: 0.0 };

    pub fn draw(rng: &mut Rng) -> Self {
        let mut mostly_one = |low, high| if rng.chance(0.55) { 1.0 } else { rng.between(low, high) as f32 };
        let (scale, size) = (mostly_one(0.92, 1.25), mostly_one(0.8, 1.0));
        Self { scale, size, sway_m: rng.between(0.0, 0.35), surge_mps2: rng.between(0.0, 0.6) }
    }

    pub fn apply_to_all(&self, drives: &[Drive], rng: &mut Rng) -> Vec<Drive> {
        drives.iter().map(|drive| self.apply(drive, rng)).collect()
    }

    fn apply(&self, drive: &Drive, rng: &mut Rng) -> Drive {
        let surging = self.surging(drive, rng);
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
        Drive { half: drive.half * self.size, states: surging.iter().map(state).collect(), ..*drive }
    }

    /// On the same path, but a little ahead of its time and a little behind it, by turns.
    fn surging(&self, drive: &Drive, rng: &mut Rng) -> Vec<State> {
        let (rate, phase) = (TAU / rng.between(6.0, 20.0), rng.between(0.0, TAU));
        let lead_s = rng.normal(self.surge_mps2) / (f64::from(drive.top_speed().max(8.0)) * rate * rate);
        let lead_s = lead_s.clamp(-MAX_LEAD_S, MAX_LEAD_S);

        let state = |(tick, _)| {
            let angle = phase + rate * tick as f64 * TICK_S;
            let at = tick as f64 + lead_s * angle.sin() / TICK_S;
            let before = (at as usize).min(drive.states.len().saturating_sub(2));
            let [from, to] =
                [before, before + 1].map(|index| drive.states[index.min(drive.states.len() - 1)]);
            let part = (at - before as f64) as f32;
            let speed = from.speed + (to.speed - from.speed) * part.clamp(0.0, 1.0);
            State {
                place: from.place + (to.place - from.place) * part,
                heading: from.heading + wrap_angle(to.heading - from.heading) * part.clamp(0.0, 1.0),
                speed: speed * (1.0 + lead_s * rate * angle.cos()) as f32,
            }
        };
        drive.states.iter().enumerate().map(state).collect()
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
        let drive = Variety { scale: 1.2, size: 0.8, sway_m: 1.0, surge_mps2: 1.0 }
            .apply(&straight, &mut Rng::new(1));

        assert!(drive.states.iter().any(|state| state.place.x.abs() > 0.1));
        assert!(drive.states.iter().any(|state| (state.speed - 12.0).abs() > 0.1));
        for pair in drive.states.windows(2) {
            let reckoned = Vec2::from_heading(pair[1].heading) * (pair[1].speed * TICK_S as f32);
            assert!((pair[1].place - pair[0].place - reckoned).length() < 0.01, "{pair:?}");
        }
    }
}
