//! The threads that share a slot's work. The results are the same for any number of them.

use std::panic::AssertUnwindSafe;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Fewer jobs than this are done before another thread would have woken.
const MIN_JOBS: usize = 64;

/// With one thread it is the caller's own. A job changes nothing but its own item, so a panic leaves the pool whole.
#[derive(Debug)]
pub struct WorkerPool(Option<AssertUnwindSafe<ThreadPool>>);

impl WorkerPool {
    /// Nothing if the system does not give so many threads.
    pub fn new(threads: usize) -> Option<Self> {
        if threads == 1 {
            return Some(Self(None));
        }
        let pool =
            ThreadPoolBuilder::new().num_threads(threads).thread_name(|number| format!("engine-{number}"));
        pool.build().ok().map(|pool| Self(Some(AssertUnwindSafe(pool))))
    }

    /// Does a job for each item, which is also told the item's index.
    pub fn each<T: Send>(&self, items: &mut [T], job: impl Fn(usize, &mut T) + Sync) {
        let job = |(index, item)| job(index, item);
        match self.0.as_ref().filter(|_| items.len() >= MIN_JOBS) {
            Some(pool) => {
                pool.install(|| items.par_iter_mut().enumerate().with_min_len(MIN_JOBS / 4).for_each(job))
            }
            None => items.iter_mut().enumerate().for_each(job),
        }
    }
}
