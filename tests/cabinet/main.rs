//! What goes wrong in a real cabinet. The node must keep warning, and say what is wrong.

mod captures;
#[path = "../common/mod.rs"]
mod common;
mod disks;
mod network;
mod operator;
mod senders;
mod snmp;
