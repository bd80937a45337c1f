//! What a simulated receiver and its OBU get wrong.

use std::str::FromStr;

use crate::types::{Rng, Vec2};

/// How the receivers of some traffic differ. Shares are of its vehicles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Receivers {
    /// The median position error along each axis, and the deviation of its logarithm between vehicles.
    pub error_m: f64,
    pub spread: f64,
    /// How long that error takes to wander off.
    pub wander_s: f64,
    /// Whether it drifts smoothly, as the output of a receiver's own filter does, and not as a random walk.
    pub is_smooth: bool,
    /// The noise of single positions.
    pub noise_m: f64,
    /// The noise on the other readings, where that of a usual OBU is 1.
    pub noise: f64,
    /// Reflections, which move a position by metres for a moment.
    pub jumps_each_s: f64,
    /// Radio shadows, in which nothing is heard for a second or two.
    pub shadows_each_s: f64,
    pub new_ids_each_s: f64,
    /// The share that states its error, to within about a third.
    pub stating: f64,
    /// What they state as a share of the truth, and the least that they state.
    pub candour: f64,
    pub least_stated_m: f64,
    /// The share without an acceleration or a yaw rate.
    pub without_inertia: f64,
    /// The share whose heading wanders when it stands.
    pub restless: f64,
    /// The share that sends only when something has changed, by the rules of a CAM or a VAM.
    pub triggered: f64,
    /// The share with one oddity: no timestamps, a low rate, a yaw rate of the wrong size, or only positions.
    pub odd: f64,
}

impl Receivers {
    pub const EXACT: Self = Self {
        error_m: 0.0,
        spread: 0.0,
        wander_s: 30.0,
        is_smooth: false,
        noise_m: 0.0,
        noise: 0.0,
        jumps_each_s: 0.0,
        shadows_each_s: 0.0,
        new_ids_each_s: 0.0,
        stating: 0.0,
        candour: 1.0,
        least_stated_m: 0.0,
        without_inertia: 0.0,
        restless: 0.0,
        triggered: 0.0,
        odd: 0.0,
    };
    /// Exact, and they say so, as RTK receivers do.
    pub const PERFECT: Self = Self { stating: 1.0, least_stated_m: 0.02, ..Self::EXACT };
    pub const GOOD: Self = Self { error_m: 0.5, noise_m: 0.03, noise: 1.0, ..Self::EXACT };
    pub const ORDINARY: Self = Self {
        error_m: 0.8,
        spread: 0.55,
        jumps_each_s: 1.0 / 120.0,
        new_ids_each_s: 1.0 / 300.0,
        stating: 0.75,
        without_inertia: 0.2,
        restless: 0.3,
        triggered: 0.2,
        ..Self::GOOD
    };
    /// Ordinary ones whose errors do not show in their paths, and are understated or not stated at all.
    pub const SMOOTH: Self =
        Self { wander_s: 20.0, is_smooth: true, stating: 0.5, candour: 0.8, ..Self::ORDINARY };
}

impl FromStr for Receivers {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.parse()) {
            ("exact", _) => Ok(Self::PERFECT),
            ("good", _) => Ok(Self::GOOD),
            ("ordinary", _) => Ok(Self::ORDINARY),
            ("smooth", _) => Ok(Self::SMOOTH),
            (_, Ok(error_m @ 0.0..=20.0)) => Ok(Self { error_m, spread: 0.0, ..Self::ORDINARY }),
            _ => Err("give exact, good, ordinary, smooth, or metres up to 20"),
        }
    }
}

/// One vehicle's receiver, and its errors as they stand.
#[derive(Clone, Debug)]
pub struct Receiver {
    pub stated_m: Option<f32>,
    pub has_inertia: bool,
    pub is_triggered: bool,
    pub is_timed: bool,
    /// It sends no speed and no heading.
    pub is_bare: bool,
    /// It sends every so many of its fixes.
    pub every: u32,
    pub yaw_gain: f32,
    pub is_renamed: bool,
    kind: Receivers,
    error_m: f64,
    is_restless: bool,
    offset: Vec2,
    /// For a smooth error: the random walk that it follows.
    driver: Vec2,
    /// In degrees. It shows only at a standstill.
    heading_error: f32,
    /// The offset of a reflection, and how much longer it lasts.
    jump: (Vec2, f64),
    shadow_s: f64,
    rng: Rng,
}

impl Receiver {
    pub fn draw(kind: Receivers, mut rng: Rng) -> Self {
        let error_m = kind.error_m * rng.normal(kind.spread).exp();
        let oddity = rng.chance(kind.odd).then(|| rng.below(4));
        let mut receiver = Self {
            stated_m: rng
                .chance(kind.stating)
                .then(|| (error_m * kind.candour * rng.normal(0.3).exp()).max(kind.least_stated_m) as f32),
            has_inertia: !rng.chance(kind.without_inertia) && oddity != Some(3),
            is_bare: oddity == Some(3),
            is_triggered: rng.chance(kind.triggered),
            is_timed: oddity != Some(0),
            every: if oddity == Some(1) { [2, 5, 10, 10][rng.below(4)] } else { 1 },
            yaw_gain: if oddity == Some(2) { rng.between(-1.0, 0.7) as f32 } else { 1.0 },
            is_renamed: false,
            kind,
            error_m,
            is_restless: rng.chance(kind.restless),
            offset: scatter(error_m, &mut rng),
            driver: Vec2::default(),
            heading_error: rng.normal(50.0) as f32,
            jump: (Vec2::default(), 0.0),
            shadow_s: 0.0,
            rng,
        };
        if kind.is_smooth {
            receiver.driver = receiver.offset + scatter(error_m, &mut receiver.rng);
        }
        receiver
    }

    pub fn pass_time(&mut self, seconds: f64) {
        let Self { kind, rng, .. } = self;
        let kept = (-seconds / kind.wander_s).exp();
        let step = scatter(self.error_m * (1.0 - kept * kept).sqrt(), rng);
        if kind.is_smooth {
            // A second-order Gauss-Markov process. The second stage halves the variance of the first.
            self.driver = self.driver * kept as f32 + step * std::f32::consts::SQRT_2;
            self.offset = self.driver.lerp(self.offset, kept as f32);
        } else {
            self.offset = self.offset * kept as f32 + step;
        }
        if self.is_restless {
            let kept = (-seconds / 4.0).exp();
            self.heading_error =
                self.heading_error * kept as f32 + rng.normal(50.0 * (1.0 - kept * kept).sqrt()) as f32;
        }

        self.jump.1 -= seconds;
        if rng.chance(kind.jumps_each_s * seconds) {
            let way = Vec2::from_heading(rng.between(0.0, std::f64::consts::TAU) as f32);
            self.jump = (way * rng.between(1.5, 7.0) as f32, rng.between(0.2, 2.3));
        }
        self.shadow_s -= seconds;
        if rng.chance(kind.shadows_each_s * seconds) {
            self.shadow_s = rng.between(0.8, 2.5);
        }
        self.is_renamed ^= rng.chance(kind.new_ids_each_s * seconds);
    }

    pub fn is_shadowed(&self) -> bool {
        self.shadow_s > 0.0
    }

    pub fn place(&mut self, truth: Vec2) -> Vec2 {
        let jump = if self.jump.1 > 0.0 { self.jump.0 } else { Vec2::default() };
        truth + self.offset + jump + scatter(self.kind.noise_m, &mut self.rng)
    }

    pub fn heading_deg(&mut self, truth_deg: f32, is_standing: bool) -> f32 {
        let astray = if is_standing && self.is_restless { self.heading_error } else { 0.0 };
        (truth_deg + astray + self.noise(1.0)).rem_euclid(360.0)
    }

    /// For a reading on which a usual OBU has this much.
    pub fn noise(&mut self, deviation: f64) -> f32 {
        self.rng.normal(deviation * self.kind.noise) as f32
    }
}

fn scatter(deviation: f64, rng: &mut Rng) -> Vec2 {
    Vec2::new(rng.normal(deviation) as f32, rng.normal(deviation) as f32)
}
