//! Nothing that a user has stored is lost or spoilt: by a wrong clock, a limit, damage, a mistake or an outage.

mod backups;
mod clocks;
#[path = "../common/mod.rs"]
mod common;
mod damage;
mod folders;
mod gaps;
mod limits;
mod links;
mod outputs;
mod state;
