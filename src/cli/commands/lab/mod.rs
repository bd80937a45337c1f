//! The commands that fit and score, with no node.

pub mod eval;
pub mod fit;
pub mod train;
