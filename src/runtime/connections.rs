//! Accepts TCP connections up to a limit, beyond which the least useful one makes room.

use std::cell::Cell;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::sys::resource::{Resource, getrlimit};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, spawn_local};

/// Descriptors that are left for the node's own sockets and files.
const OWN_DESCRIPTORS: u64 = 32;

/// A connection's task says through this when it last did something useful.
#[derive(Clone, Default)]
pub struct Activity(Rc<Cell<Option<Instant>>>);

impl Activity {
    pub fn prove(&self) {
        self.0.set(Some(Instant::now()));
    }
}

pub struct Connections {
    listener: TcpListener,
    limit: usize,
    /// Oldest first.
    open: Vec<(JoinHandle<()>, Activity)>,
    /// Connections closed to make room, and not yet reported.
    pub evicted: usize,
}

impl Connections {
    /// Keeps at most `limit` connections, and at most this `share` of the process's descriptors.
    pub fn new(listener: TcpListener, limit: usize, share: f64) -> Self {
        let descriptors = getrlimit(Resource::RLIMIT_NOFILE).map_or(u64::MAX, |(soft, _)| soft);
        let affordable = (descriptors.saturating_sub(OWN_DESCRIPTORS) as f64 * share) as usize;
        Self { listener, limit: limit.min(affordable).max(2), open: Vec::new(), evicted: 0 }
    }

    /// The next connection, or nothing if accepting failed.
    pub async fn accept(&mut self) -> Option<(TcpStream, SocketAddr)> {
        // The tasks already spawned read what their peers have sent before any of them is judged.
        tokio::task::yield_now().await;
        let error = match self.listener.accept().await {
            Ok(connection) => return Some(connection),
            Err(error) => error.raw_os_error().map(Errno::from_raw),
        };

        // Linux says this whether or not anybody waits, so a useful peer is never given up for it.
        if matches!(error, Some(Errno::EMFILE | Errno::ENFILE)) {
            self.open.retain(|(task, _)| !task.is_finished());
            if self.open.iter().any(|(_, activity)| activity.0.get().is_none()) {
                self.evict();
            }
        }
        tokio::time::sleep(Duration::from_millis(5)).await;
        None
    }

    pub fn serve<F: Future<Output = ()> + 'static>(&mut self, connection: impl FnOnce(Activity) -> F) {
        self.open.retain(|(task, _)| !task.is_finished());
        if self.open.len() >= self.limit {
            self.evict();
        }
        let usefulness = Activity::default();
        self.open.push((spawn_local(connection(usefulness.clone())), usefulness));
    }

    /// Closes the oldest connection that was never useful, or else the one that has been idle longest.
    fn evict(&mut self) {
        if let Some(index) = (0..self.open.len()).min_by_key(|&index| self.open[index].1.0.get()) {
            self.open.remove(index).0.abort();
            self.evicted += 1;
        }
    }
}
