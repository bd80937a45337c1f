//! The hub's database: every node's events and traffic, each once.

mod layout;
mod read;
mod write;

pub use layout::{FILE, Known, MOST_NODES, RANKED_DAYS, has_magic};
pub use read::{known, reader, totals, ways};
pub use write::Writer;
