//! Keeps a log line that could come with every packet to one in ten seconds.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

const EVERY_MS: u64 = 10_000;

pub struct Throttle {
    made: Instant,
    /// Counted from `made`.
    next_ms: AtomicU64,
}

impl Default for Throttle {
    fn default() -> Self {
        Self { made: Instant::now(), next_ms: AtomicU64::new(0) }
    }
}

impl Throttle {
    /// Says yes at first, and then once in a while.
    pub fn permits(&self) -> bool {
        let now_ms = self.made.elapsed().as_millis() as u64;
        let take_turn = |next_ms| (now_ms >= next_ms).then_some(now_ms + EVERY_MS);
        self.next_ms.fetch_update(Relaxed, Relaxed, take_turn).is_ok()
    }
}
