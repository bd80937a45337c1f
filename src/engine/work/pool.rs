//! The threads that share a slot's work. The results are the same for any number of them.

use std::panic::AssertUnwindSafe;
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Fewer jobs than this are done before another thread would have woken.
const MIN_JOBS: usize = 64;
/// A thread takes so many at a time.
const JOBS_AT_ONCE: usize = 16;

/// The threads beside the caller's. That starts at once and has the data in its cache, while they take a while to wake.
///
/// A job changes nothing but its own item, so a panic leaves the pool whole.
#[derive(Debug)]
pub struct WorkerPool(Option<AssertUnwindSafe<ThreadPool>>);

impl WorkerPool {
    /// Nothing if the system does not give so many threads.
    pub fn new(threads: usize) -> Option<Self> {
        if threads == 1 {
            return Some(Self(None));
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads - 1)
            .thread_name(|number| format!("engine-{number}"));
        pool.build().ok().map(|pool| Self(Some(AssertUnwindSafe(pool))))
    }

    /// Does a job for each item, which is also told the item's index.
    pub fn each<T: Send>(&self, items: &mut [T], job: impl Fn(usize, &mut T) + Sync) {
        let Some(pool) = self.0.as_ref().filter(|_| items.len() >= MIN_JOBS) else {
            return items.iter_mut().enumerate().for_each(|(index, item)| job(index, item));
        };
        let waiting = Mutex::new(items.chunks_mut(JOBS_AT_ONCE).zip((0..).step_by(JOBS_AT_ONCE)));
        let take = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || {
            while let Some((items, first)) = take() {
                items.iter_mut().zip(first..).for_each(|(item, index)| job(index, item));
            }
        };
        pool.in_place_scope(|scope| {
            (0..pool.current_num_threads()).for_each(|_| scope.spawn(|_| work()));
            work();
        });
    }
}
