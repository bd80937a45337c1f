//! The history: events and traffic counts, in SQLite. It can be read while it is written.

mod correction;
mod layout;
mod outbox;
mod place;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use layout::{FILE, HISTORY};
pub use outbox::{HistoryOutbox, Progress, Unsent};
pub use place::Place;
pub use read::{Cursor, Reader, read_file};
pub use write::Writer;
