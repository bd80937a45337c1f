//! What keeps a slot short, whichever step is at work.

pub mod cache;
pub mod crew;
pub mod grid;
