//! Nodes and a hub, against real NATS servers.

#[path = "../common/mod.rs"]
mod common;
mod hub;
mod neighbours;
mod outages;
mod secured;
mod security;
