//! The flight recorder: keeps what arrived, so that `replay` can tell why the node warned.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tracing::warn;

use super::drops::Throttle;
use super::intake::Dialect;
use super::{Shared, lock};
use crate::model::DropReason;
use crate::model::time::Micros;
use crate::settings::{RADIO_PORT, UPLINK_PORT};
pub use crate::store::recordings::Recordings;
use crate::wire::capture::write;

/// Seven seconds of 1,000 vehicles at 10 Hz. A disk that stalls for longer loses the rest.
const MAX_WAITING: usize = 8 << 20;
/// A node that is killed loses this much.
const WRITE_EVERY: Duration = Duration::from_millis(100);

/// Records that wait for the disk.
#[derive(Default)]
pub struct Tape(Mutex<Vec<u8>>);

impl Shared {
    /// `arrived` is by the steady clock. Whatever ports the node has, a recording uses the usual ones, so
    /// that it replays with no settings.
    pub fn record(&self, message: &[u8], dialect: Dialect, from: SocketAddr, arrived: Micros) {
        self.append(message, from, if dialect == Dialect::Radio { RADIO_PORT } else { UPLINK_PORT }, arrived);
    }

    /// Notes that this slot had warnings, so that a replay runs up to it even if nothing more arrived.
    pub fn record_slot(&self, slot: Micros) {
        self.append(&[], (Ipv4Addr::LOCALHOST, UPLINK_PORT).into(), 0, slot + 1);
    }

    fn append(&self, message: &[u8], from: SocketAddr, to_port: u16, time: Micros) {
        let Some(Tape(records)) = &self.tape else { return };
        let mut records = lock(records);
        if records.len() < MAX_WAITING {
            write::append(&mut records, self.clock.unix(time), from, to_port, message);
        } else {
            drop(records);
            self.discard(DropReason::RecorderSlow, 1, None);
        }
    }
}

/// The recorder's thread.
pub fn run(mut files: Recordings, shared: &Arc<Shared>) {
    let Some(Tape(waiting)) = &shared.tape else { return };
    let (mut records, complaints) = (Vec::new(), Throttle::default());
    let mut last_round = false;
    while !last_round {
        last_round = shared.stopping.is_cancelled();
        std::thread::sleep(WRITE_EVERY);
        std::mem::swap(&mut records, &mut *lock(waiting));
        if let Err((error, lost)) = files.write(&records, super::system_time()) {
            shared.discard(DropReason::RecorderError, lost, None);
            if complaints.permits(shared.clock.steady()) {
                warn!("the recorder cannot write: {error}");
            }
        }
        records.clear();
    }
}
