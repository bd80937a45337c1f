//! A thread for slow work, which a slot hands jobs to and never waits for.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

pub struct Worker<Job, Done> {
    jobs: SyncSender<Job>,
    done: Receiver<Done>,
    thread: JoinHandle<()>,
}

impl<Job: Send + 'static, Done: Send + 'static> Worker<Job, Done> {
    pub fn start(name: &str, mut work: impl FnMut(Job) -> Done + Send + 'static) -> std::io::Result<Self> {
        let ((jobs, queue), (deliver, done)) = (sync_channel(1), sync_channel(2));
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || {
            for job in queue {
                let _ = deliver.try_send(work(job));
            }
        })?;
        Ok(Self { jobs, done, thread })
    }

    /// If the worker is behind, the job is skipped: a newer one will come.
    pub fn offer(&self, job: Job) {
        let _ = self.jobs.try_send(job);
    }

    pub fn result(&self) -> Option<Done> {
        self.done.try_recv().ok()
    }

    /// Waits for the jobs in hand, and for this last one.
    pub fn finish(self, last: Job) {
        let _ = self.jobs.send(last);
        drop(self.jobs);
        let _ = self.thread.join();
    }
}
