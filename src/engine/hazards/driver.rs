//! What a warned driver is taken to do.

/// From the node's warning to the brakes: the downlink, the display and an alerted driver.
pub const REACTION_S: f32 = 1.2;
/// Firm braking, well within what a wet road allows.
pub const BRAKING_MPS2: f32 = 5.0;
