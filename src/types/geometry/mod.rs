//! Places, motion and outlines on the plane that touches the Earth at the node.

pub mod bounds;
pub mod frame;
pub mod level;
pub mod motion;
pub mod outline;
pub mod path;
pub mod simd;
pub mod vec2;
mod vector;
