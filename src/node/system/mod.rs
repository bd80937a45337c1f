//! What the node needs of the operating system: time, threads, signals and sockets.

pub mod clock;
pub mod connections;
pub mod signals;
pub mod sockets;
pub mod threads;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic ends the process, so a poisoned lock is never seen.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
