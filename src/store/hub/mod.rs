//! The hub's database: every node's events and traffic, each once.

mod layout;
mod merge;
mod nodes;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use layout::{FILE, HUB, Known, MAX_NODES, RANKED_DAYS};
pub use nodes::Renaming;
pub use read::{known, reader, totals, ways};
pub use write::{Added, Writer};
