//! The history: events and traffic counts, in SQLite. It can be read while it is written.

pub mod database;
mod outbox;
mod read;
mod retention;
pub mod rows;
mod write;

pub use outbox::{Mark, note_sent, unsent};
pub use read::{Cursor, Reader};
pub use retention::Retention;
pub use write::Writer;

/// Its name in the state folder.
pub const FILE: &str = "history.sqlite";

/// Whether a file starts as any SQLite database does.
pub fn has_magic(start: &[u8]) -> bool {
    start.starts_with(b"SQLite format 3\0")
}
