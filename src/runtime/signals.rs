//! The signals that stop a command.

use tokio::signal::unix::{Signal, SignalKind, signal};

/// SIGTERM or Ctrl-C. Create it on a runtime, before the work that it is to stop.
pub struct Stop([Signal; 2]);

impl Stop {
    pub fn new() -> std::io::Result<Self> {
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    pub async fn requested(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}
