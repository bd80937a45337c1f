//! What a node's history and the hub's database share: opening, ageing, repair and backup of an SQLite file.
//!
//! One [`Database`] writes the file. Readers in the same process go through its [`SharedDatabase`], and other
//! processes use [`open_with_own_log`].

mod age;
mod check;
pub mod configurations;
pub mod facts;
mod layout;
mod notice;
mod pages;
mod retention;
pub mod rows;
mod salvage;
mod shared;
mod wal;
mod writer;

pub use age::Now;
pub use check::is_sound;
pub use layout::{DailyTotals, Layout, SIDE_FILES, has_magic, is_damage};
pub use notice::Notice;
pub use retention::{Deleted, Retention};
pub use salvage::{Salvaged, damaged_files, salvage};
pub use shared::SharedDatabase;
pub use wal::{is_open_elsewhere, open_with_own_log};
pub use writer::Database;
