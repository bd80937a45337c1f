//! Metrics, health, the history and the live map, over HTTP.

mod archive;
mod ask;
pub mod hosts;
mod map;
mod query;
pub mod reply;
mod routes;
mod server;

pub use archive::Archive;
pub use ask::running_settings;
pub use hosts::own_names;
pub use map::{Map, Photographer, Surroundings};
pub use query::Query;
pub use routes::Routes;
pub use server::{Answers, Request, start};
