//! What is on disk. Every format here has a version, and `docs/reference/formats.md` gives its layout.

pub mod files;
pub mod history;
pub mod hub;
pub mod model;
pub mod recordings;
pub mod shelf;
pub mod site;
pub mod starts;
