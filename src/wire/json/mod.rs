//! Statuses, warnings and signals as JSON, under the schema's field names.

mod brevity;
mod signals;
mod status;
mod warning;

pub use signals::SignalLines;
pub use status::StatusLine;
pub use warning::WarningLine;
