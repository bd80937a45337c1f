//! What each outcome is worth to the fit, where a crash that is warned of in time is worth about 1.

use super::encounter::Kind;
use crate::engine::decision::features::{Features, is_catching_up, is_slower_standing};
use crate::types::ConflictClass;

/// Of a warning that is comfortably early, in time, and of some use. They add up.
pub const WORTH: [f32; 3] = [0.1, 0.9, 0.06];

/// What those are multiplied by. `last` are the features just before the impact.
pub fn of_crash(kind: Kind, last: &Features) -> f32 {
    match kind {
        // Shifting in time seldom makes a crash into a standing vehicle, and everyday traffic passes very many.
        Kind::Scripted if is_slower_standing(last) => 3.5,
        Kind::Scripted => 1.3,
        _ => 1.0,
    }
}

/// Real drivers close in on the vehicle ahead, and then brake or pull out, far later than simulated ones do.
pub fn of_premature_warning(last: &Features) -> f32 {
    if is_catching_up(last) { 0.4 } else { 0.05 }
}

pub fn of_needless_warning(kind: Kind, class: ConflictClass) -> f32 {
    // A driver with a radio meets many without one, and must still get few false warnings. A person has more to lose.
    let of_class = match class {
        ConflictClass::Sensed => 4.8,
        ConflictClass::Vulnerable => 0.85,
        _ => 1.0,
    };
    match kind {
        Kind::Everyday => 1.15 * of_class,
        Kind::Shifted => 0.8 * of_class,
        Kind::Scripted => 1.3 * of_class,
        Kind::Textbook => 2.0,
    }
}
