//! A simulated radio link.

use std::str::FromStr;

use crate::delay::Stable;
use crate::types::Rng;

/// A burst loses this many statuses in a row, on average.
const BURST: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delay {
    Law(Stable),
    /// Evenly between two bounds, in milliseconds.
    Even(f64, f64),
}

impl Delay {
    pub const DSRC: Self = Self::Law(Stable::PAPER);
    /// The paper's path to a cloud server.
    pub const CLOUD: Self = Self::Even(100.0, 140.0);

    pub fn draw_s(&self, rng: &mut Rng) -> f64 {
        match *self {
            Self::Law(law) => law.sample_ms(rng).clamp(0.0, 10_000.0) / 1e3,
            Self::Even(low, high) => rng.between(low, high) / 1e3,
        }
    }
}

impl FromStr for Delay {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let ms = |text: &str| text.parse().ok().filter(|ms| (0.0..=10_000.0).contains(ms));
        match text {
            "dsrc" => Some(Self::DSRC),
            "cloud" => Some(Self::CLOUD),
            _ => {
                let (low, high) = text.split_once('-').unwrap_or((text, text));
                ms(low).zip(ms(high)).map(|(low, high)| Self::Even(low, high))
            }
        }
        .ok_or("give dsrc, cloud, milliseconds up to 10000, or a range such as 5-20")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub delay: Delay,
    /// The share of statuses that is lost.
    pub loss: f64,
    pub bursts: bool,
}

impl Link {
    /// Whether a status is lost, given whether the one before it was.
    pub fn loses(&self, after_a_loss: bool, rng: &mut Rng) -> bool {
        let stays = (1.0 - 1.0 / BURST).max(self.loss);
        rng.chance(match (self.bursts, after_a_loss) {
            (false, _) => self.loss,
            (true, true) => stays,
            (true, false) if self.loss >= stays => self.loss,
            (true, false) => self.loss * (1.0 - stays) / (1.0 - self.loss),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bursts_lose_the_same_share_in_longer_runs() {
        for (bursts, run) in [(false, 1.0 / 0.95), (true, BURST)] {
            let (link, mut rng) = (Link { delay: Delay::DSRC, loss: 0.05, bursts }, Rng::new(1));
            let (mut lost, mut losses, mut runs) = (false, 0.0, 0.0);
            for _ in 0..400_000 {
                let before = lost;
                lost = link.loses(before, &mut rng);
                losses += f64::from(lost);
                runs += f64::from(lost && !before);
            }
            assert!((losses / 400_000.0 - 0.05).abs() < 0.003 && (losses / runs / run - 1.0).abs() < 0.05);
        }
    }
}
