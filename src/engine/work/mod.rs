//! What keeps a slot short, whichever step is at work.

pub mod cache;
pub mod grid;
pub mod pool;
