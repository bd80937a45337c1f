//! Keeps up an abuse while two honest vehicles drive at each other.

use std::net::{SocketAddr, TcpStream};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use fogwarn::Status;
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::common::bridge::assert_crossing_is_warned;
use crate::common::cars::Car;
use crate::common::node::Node;
use crate::common::unix_us;

/// Half of what the systemd unit allows.
const MEMORY_BOUND: f64 = 256e6;
/// No abuse goes on for longer than this many rounds.
const ROUNDS: u64 = 20_000;

/// One test's abuse must not starve another test's node.
pub fn alone() -> impl Drop {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Repeats `abuse`, with a pause, until it has been counted under `reason` and the honest pair has been warned.
pub fn survive(node: &Node, reason: &str, pause: Duration, mut abuse: impl FnMut(u64) + Send) {
    struct Stop<'a>(&'a AtomicBool);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let stopped = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let _stop = Stop(&stopped);
        scope.spawn(|| {
            for round in (0..ROUNDS).take_while(|_| !stopped.load(Relaxed)) {
                abuse(round);
                std::thread::sleep(pause);
            }
        });
        node.await_drop(reason);
        assert_crossing_is_warned(&mut node.bridges());
    });
    assert!(node.get("/metrics").1.lines().any(|line| {
        line.strip_prefix("process_resident_memory_bytes ")
            .is_some_and(|bytes| bytes.parse::<f64>().unwrap() < MEMORY_BOUND)
    }));
}

/// A vehicle that stands here.
pub fn parked(id: u64, east: f64, north: f64) -> Status {
    Car { speed: 0.0, through: (east, north), ..Car::new(id, 0.0, 0.0) }.status(0.0, unix_us())
}

/// Somewhere in a car park, north-east of the crossing.
pub fn in_the_car_park(id: u64) -> Status {
    parked(id, 30.0 + (id % 97) as f64 * 3.0, 30.0 + (id % 53) as f64 * 6.0)
}

pub fn connect(to: SocketAddr) -> TcpStream {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, hard.min(65_536), hard).unwrap();
    TcpStream::connect(to).unwrap()
}
