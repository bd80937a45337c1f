//! Slow work, each kind on a thread of its own so that it never holds up a slot.

mod recorder;
mod refit;
mod site_saver;
mod starts;
mod worker;

pub use recorder::RecordingWriter;
pub use refit::Refitter;
pub use site_saver::SiteSaver;
pub use starts::Starts;
