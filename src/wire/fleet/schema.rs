//! The `fogwarn.fleet.v1` schema.

include!(concat!(env!("OUT_DIR"), "/fogwarn.fleet.v1.rs"));
