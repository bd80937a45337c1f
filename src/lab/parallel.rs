//! Spreads independent jobs over the cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;

/// Like `map_quietly`, with a progress bar on a terminal.
pub fn map<Job: Sync, Done: Send>(jobs: &[Job], work: impl Fn(&Job) -> Done + Sync) -> Vec<Done> {
    let progress = ProgressBar::new(jobs.len() as u64);
    let done = map_quietly(jobs, |job| {
        let done = work(job);
        progress.inc(1);
        done
    });
    progress.finish_and_clear();
    done
}

/// The results are in the jobs' order, however the cores shared them.
pub fn map_quietly<Job: Sync, Done: Send>(jobs: &[Job], work: impl Fn(&Job) -> Done + Sync) -> Vec<Done> {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        turns.map_while(|k| Some((k, work(jobs.get(k)?)))).collect::<Vec<_>>()
    };

    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut done: Vec<(usize, Done)> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(take_turns)).collect();
        let results = threads.into_iter().map(|thread| thread.join());
        results.flat_map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, done)| done).collect()
}
