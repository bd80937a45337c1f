//! What keeps a line short.

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Eight decimals are a millimetre.
pub fn short_degrees(degrees: f64) -> f64 {
    (degrees * 1e8).round() / 1e8
}
