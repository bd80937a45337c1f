//! The HTTP server and client, and the routes of a history.

mod archive;
pub mod client;
pub mod hosts;
mod query;
pub mod reply;
mod server;

pub use archive::Archive;
pub use hosts::own_names;
pub use query::Query;
pub use server::{Answers, Request, start};
