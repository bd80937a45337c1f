//! TODO

pub mod guides;
