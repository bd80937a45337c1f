//! `fogwarn hub`

use anyhow::Result;
use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tracing::{info, warn};

use crate::hub::Hub;
use crate::runtime::signals::Stop;
use crate::runtime::telemetry::logging;
use crate::runtime::threads;
use crate::settings::Sources;

pub fn run(sources: &Sources) -> Result<()> {
    let settings = sources.load()?.settings;
    let _flush = logging::start(&settings.log)?;
    threads::exit_on_panic();
    super::block_on(async {
        let (mut stop, mut hangup) = (Stop::new()?, signal(SignalKind::hangup())?);
        let hub = Hub::start(&settings)?;
        // If systemd does not hear, its own timeout deals with that.
        let _ = sd_notify::notify(&[NotifyState::Ready]);

        loop {
            tokio::select! {
                () = stop.requested() => break,
                _ = hangup.recv() => warn!("SIGHUP changes nothing; restart the hub to change its settings"),
            }
        }
        drop(hub);
        info!("stopped");
        Ok(())
    })
}
