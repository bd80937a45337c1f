//! What goes through NATS: its subjects, and its messages.

pub mod cell;
pub mod entries;
pub mod schema;
pub mod subjects;
pub mod tracks;
