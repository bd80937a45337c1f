//! Spreads independent jobs over the cores, with a progress bar on a terminal.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;

/// The results are in the jobs' order, however the cores shared them.
pub fn map<Job: Sync, Done: Send>(jobs: &[Job], work: impl Fn(&Job) -> Done + Sync) -> Vec<Done> {
    let (next, progress) = (AtomicUsize::new(0), ProgressBar::new(jobs.len() as u64));
    let take_turns = || {
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&k| k < jobs.len());
        indices.map(|k| (k, work(&jobs[k]))).inspect(|_| progress.inc(1)).collect::<Vec<_>>()
    };
    let mut done: Vec<(usize, Done)> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(take_turns)).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    progress.finish_and_clear();
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, done)| done).collect()
}
