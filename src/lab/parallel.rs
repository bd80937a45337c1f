//! Spreads independent jobs over the cores.

use indicatif::ProgressBar;
use rayon::prelude::*;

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

/// The results are in the jobs' order. Jobs differ widely in length, so each is handed out by itself.
pub fn map_quietly<Job: Sync, Done: Send>(jobs: &[Job], work: impl Fn(&Job) -> Done + Sync) -> Vec<Done> {
    jobs.par_iter().with_max_len(1).map(&work).collect()
}

/// The same for very many short jobs.
pub fn map_in_bulk<Job: Sync, Done: Send>(jobs: &[Job], work: impl Fn(&Job) -> Done + Sync) -> Vec<Done> {
    jobs.par_iter().map(&work).collect()
}
