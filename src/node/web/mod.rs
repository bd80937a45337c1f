//! Metrics, health, the history and the live map, over HTTP.

mod ask;
mod map;
mod routes;

pub use ask::running_settings;
pub use map::{Map, MapSnapshotter, NodeStatus};
pub use routes::Routes;
