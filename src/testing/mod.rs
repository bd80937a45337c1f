//! What the unit tests and the fuzzer share. It is in no ordinary build.

pub mod fuzzing;
#[cfg(test)]
mod helpers;

#[cfg(test)]
pub use helpers::{file, seeded, utf16};
