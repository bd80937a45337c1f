//! What the node and the hub share: clocks, threads, sockets, HTTP, NATS, metrics and the log.

pub mod clock;
pub mod connections;
pub mod http;
pub mod listener;
pub mod nats;
pub mod signals;
pub mod sockets;
pub mod telemetry;
pub mod threads;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic ends the process, so a poisoned lock is never seen.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
