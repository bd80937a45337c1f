//! Whether the chance that a warning states is the share of such warnings that are of a crash.

/// A chance holds where one crash comes with this many uneventful passages. Real crashes are far rarer.
pub const PASSAGES_FOR_EACH_CRASH: f64 = 20.0;
/// Chances are gathered in this many bands of equal width.
const BANDS: usize = 5;

/// The conflicts whose chance was in each band: those of staged crashes, and the needless ones.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Calibration {
    counts: [[u64; 2]; BANDS],
    sums: [[f64; 2]; BANDS],
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Band {
    pub conflicts: u64,
    /// The mean of the chances that they stated.
    pub stated: f64,
    /// The share of them that was of a crash.
    pub found: f64,
}

impl Calibration {
    pub fn add(&mut self, chance: f32, is_crash: bool) {
        let band = ((chance * BANDS as f32) as usize).min(BANDS - 1);
        self.counts[band][usize::from(is_crash)] += 1;
        self.sums[band][usize::from(is_crash)] += f64::from(chance);
    }

    pub fn merge(&mut self, other: &Self) {
        for band in 0..BANDS {
            for kind in 0..2 {
                self.counts[band][kind] += other.counts[band][kind];
                self.sums[band][kind] += other.sums[band][kind];
            }
        }
    }

    /// Each band that is not empty, weighed as if these crashes and passages had come at the stated mix.
    pub fn bands(&self, crashes: u64, passages: u64) -> Vec<Band> {
        let weight = PASSAGES_FOR_EACH_CRASH * crashes as f64 / passages.max(1) as f64;
        let band = |([needless, of_crashes], sums): ([u64; 2], [f64; 2])| {
            let total = of_crashes as f64 + needless as f64 * weight;
            let stated = (sums[1] + sums[0] * weight) / total;
            (total > 0.0).then(|| Band {
                conflicts: needless + of_crashes,
                stated,
                found: of_crashes as f64 / total,
            })
        };
        self.counts.into_iter().zip(self.sums).filter_map(band).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn needless_conflicts_are_weighed_up_to_the_stated_mix() {
        let mut calibration = Calibration::default();
        [true, true, true, false].iter().for_each(|&is_crash| calibration.add(0.5, is_crash));
        let [band] = calibration.bands(10, 40)[..] else { panic!("one band") };
        assert_eq!((band.conflicts, band.stated, band.found), (4, 0.5, 3.0 / 8.0));
    }
}
