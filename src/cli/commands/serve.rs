//! `fogwarn serve`

use std::time::Duration;

use anyhow::Result;
use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::sleep;
use tracing::info;

use crate::node::{self, Node, Starts};
use crate::runtime::signals::Stop;
use crate::runtime::telemetry::logging;
use crate::runtime::threads;
use crate::settings::Sources;

pub fn run(sources: &Sources) -> Result<()> {
    let settings = sources.load()?.settings;
    let _flush = logging::start(&settings.log)?;
    threads::exit_on_panic();
    let state = node::claim_state_folder(&settings)?;
    let starts = Starts::note(settings.state_dir());
    super::block_on(async {
        let (mut stop, mut hangup) = (Stop::new()?, signal(SignalKind::hangup())?);
        let mut node = Node::start(&settings, state.clone())?;
        // Four chances to feed the watchdog before it bites.
        let feed_every = sd_notify::watchdog_enabled().map(|limit| limit / 4);
        let mut ready = false;
        loop {
            let wait = if ready {
                feed_every.unwrap_or(Duration::from_secs(3600))
            } else {
                Duration::from_millis(10)
            };
            tokio::select! {
                () = stop.requested() => break,
                _ = hangup.recv(), if ready => {
                    notify(&[NotifyState::Reloading, NotifyState::monotonic_usec_now()?]);
                    node.reload(sources.load().map(|loaded| loaded.settings));
                    notify(&[NotifyState::Ready]);
                }
                () = sleep(wait) => {}
            }
            if node.is_ready() {
                if !std::mem::replace(&mut ready, true) {
                    notify(&[NotifyState::Ready]);
                }
                if feed_every.is_some() {
                    notify(&[NotifyState::Watchdog]);
                }
            }
        }
        notify(&[NotifyState::Stopping]);
        drop(node);
        starts.forget();
        info!("stopped");
        Ok(())
    })
}

/// Tells systemd, if it is there. If it does not hear, its own timeouts deal with that.
fn notify(states: &[NotifyState]) {
    let _ = sd_notify::notify(states);
}
