//! Abuse of a live node. In each case, two honest vehicles behind other bridges are still warned in time.

#[path = "../common/mod.rs"]
mod common;
mod ordeal;
mod peers;
mod sources;
