//! From the node to a driver: the on-board unit and its display, test traffic, the relay, and a simulator in the loop.

mod closed_loop;
#[path = "../common/mod.rs"]
mod common;
mod coverage;
mod display;
mod obu;
mod relay;
mod test_traffic;
