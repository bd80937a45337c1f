//! The model, and its bytes. `docs/reference/formats.md` gives the layout.

use std::sync::{Arc, LazyLock};

use super::features::Features;
use super::network::Network;
use crate::types::{ConflictClass, checksum};

const VERSION: u32 = 2;
const CLASSIFIER_BYTES: usize = 2 * 4 * Network::WEIGHTS;
/// No fit gives a weight near this, and with none beyond it every score is finite.
const MAX_WEIGHT: f32 = 1e6;
/// Sensitivity moves the score that starts a warning by this much from end to end.
const SENSITIVITY_RANGE: f32 = 5.0;

#[derive(Clone, PartialEq)]
pub struct WarningModel {
    /// For each class of conflict.
    pub classifiers: [Classifier; ConflictClass::OF_COLLISIONS.len()],
}

#[derive(Clone, PartialEq)]
pub struct Classifier {
    /// The log-odds that a warning is worth giving now.
    pub urgency: Box<Network>,
    /// The log-odds that a warning which starts now is of a crash.
    pub chance: Box<Network>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unusable {
    NotAModel,
    Version(u32),
    Damaged,
}

impl std::fmt::Display for Unusable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotAModel => write!(f, "is not a model; `fogwarn train` writes one"),
            Self::Version(version) => {
                write!(f, "has format version {version}, and this fogwarn reads only {VERSION}")
            }
            Self::Damaged => write!(f, "is damaged; copy it again, or train it again"),
        }
    }
}

impl std::error::Error for Unusable {}

impl std::fmt::Debug for WarningModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("WarningModel").finish_non_exhaustive()
    }
}

impl Classifier {
    /// The probability that a warning which starts with these features is of a crash.
    pub fn chance(&self, features: &Features) -> f32 {
        1.0 / (1.0 + (-self.chance.score(features)).exp())
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let weights = bytes.as_chunks().0.iter().map(|&weight| f32::from_le_bytes(weight));
        weights.clone().all(|weight| weight.abs() <= MAX_WEIGHT).then(|| Self {
            urgency: Network::new(weights.clone()),
            chance: Network::new(weights.skip(Network::WEIGHTS)),
        })
    }
}

impl WarningModel {
    pub const MAGIC: &[u8; 8] = b"FOGWMODL";
    pub const BYTES: usize =
        Self::MAGIC.len() + 4 + ConflictClass::OF_COLLISIONS.len() * CLASSIFIER_BYTES + 4;

    /// `docs/lab/training.md` gives the command that writes it.
    pub fn built_in() -> Arc<Self> {
        static MODEL: LazyLock<Arc<WarningModel>> = LazyLock::new(|| {
            Arc::new(
                WarningModel::decode(include_bytes!("built-in.model"))
                    .expect("the tests open the built-in model"),
            )
        });
        MODEL.clone()
    }

    /// The least urgency that starts a warning.
    pub fn threshold(sensitivity: f64) -> f32 {
        (0.5 - sensitivity as f32) * SENSITIVITY_RANGE
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Self::MAGIC.to_vec();
        bytes.extend(VERSION.to_le_bytes());
        for Classifier { urgency, chance } in &self.classifiers {
            bytes.extend(urgency.weights().chain(chance.weights()).flat_map(f32::to_le_bytes));
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Unusable> {
        let rest = bytes.strip_prefix(Self::MAGIC).ok_or(Unusable::NotAModel)?;
        let (version, rest) = rest.split_first_chunk().ok_or(Unusable::Damaged)?;
        if *version != VERSION.to_le_bytes() {
            return Err(Unusable::Version(u32::from_le_bytes(*version)));
        }

        let (weights, sum) = rest.split_last_chunk().ok_or(Unusable::Damaged)?;
        if bytes.len() != Self::BYTES || *sum != checksum(&bytes[..bytes.len() - sum.len()]) {
            return Err(Unusable::Damaged);
        }
        let classifiers: Option<Vec<Classifier>> =
            weights.chunks(CLASSIFIER_BYTES).map(Classifier::decode).collect();
        Ok(Self { classifiers: classifiers.and_then(|all| all.try_into().ok()).ok_or(Unusable::Damaged)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_comes_back_from_its_bytes() {
        assert!(WarningModel::built_in().encode() == include_bytes!("built-in.model"));
    }

    #[test]
    fn a_cut_a_changed_byte_or_a_wild_weight_is_refused() {
        let bytes = WarningModel::built_in().encode();
        for at in (0..20).chain((20..bytes.len()).step_by(211)) {
            let mut changed = bytes.clone();
            changed[at] ^= 0x10;
            assert!(
                WarningModel::decode(&changed).is_err() && WarningModel::decode(&bytes[..at]).is_err(),
                "byte {at}"
            );
        }
        let mut wild = WarningModel::clone(&WarningModel::built_in());
        wild.classifiers[1].urgency = Network::new([f32::NAN]);
        assert_eq!(WarningModel::decode(&wild.encode()), Err(Unusable::Damaged));
    }
}
