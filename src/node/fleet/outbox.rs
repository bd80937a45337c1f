//! Sends the history to the hub's stream, from where the server last confirmed it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use async_nats::{Client, jetstream};
use metrics::Gauge;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::{info, warn};

use super::connection::is_up;
use crate::model::events::{Parcel, Ways};
use crate::node::telemetry::{Registry, described};
use crate::store::history::{self, Mark};
use crate::store::{shelf, site};
use crate::wire::fleet::{entries, subjects};

const LOOK_EVERY: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(5);
/// Counts alone go no oftener than this.
const COUNTS_EVERY: Duration = Duration::from_secs(5);
/// The wait until the learned site is sent again doubles from the first to the second.
const WAYS_EVERY: [Duration; 2] = [Duration::from_secs(40), Duration::from_secs(86_400)];

pub fn gauge(registry: &Registry) -> Gauge {
    registry.gauge(
        "fogwarn_fleet_events_waiting",
        "Events in the history that the hub's stream does not have yet.",
        &[],
    )
}

pub struct Outbox {
    pub name: String,
    pub file: PathBuf,
    pub backlog: Gauge,
}

/// How far the sending has got.
struct Progress {
    /// It stands in for the mark in the history, while that cannot be written.
    mark: Option<Mark>,
    counts_due: Instant,
    ways_due: Instant,
    started: Instant,
}

impl Outbox {
    pub async fn run(self, client: Client) {
        let (stream, now) = (jetstream::new(client.clone()), Instant::now());
        let mut progress = Progress { mark: None, counts_due: now, ways_due: now, started: now };
        let mut is_failing = false;
        loop {
            let outcome = self.send_next(&mut progress, is_up(&client).then_some(&stream)).await;
            match &outcome {
                Err(error) if !std::mem::replace(&mut is_failing, true) => {
                    let error = described(error);
                    warn!("events wait in the history, because the hub's stream does not take them: {error}");
                }
                Ok(true) if std::mem::take(&mut is_failing) => info!("the hub's stream takes events again"),
                _ => {}
            }
            if !matches!(outcome, Ok(true)) {
                sleep(LOOK_EVERY).await;
            }
        }
    }

    /// Returns whether anything went.
    async fn send_next(&self, progress: &mut Progress, stream: Option<&jetstream::Context>) -> Result<bool> {
        let (file, mark, now) = (self.file.clone(), progress.mark, Instant::now());
        // A history that cannot be read is reported by its writer.
        let Ok(mut unsent) = spawn_blocking(move || history::unsent(&file, mark)).await? else {
            return Ok(false);
        };
        self.backlog.set(unsent.events_left as f64);
        let Some(stream) = stream else { return Ok(false) };

        if now >= progress.ways_due {
            let file = self.file.clone();
            unsent.parcel.ways = spawn_blocking(move || ways_beside(&file)).await?;
            progress.ways_due = now + WAYS_EVERY[0];
        }
        let Parcel { events, counts, ways, .. } = &unsent.parcel;
        if events.is_empty() && ways.is_none() && (counts.is_empty() || now < progress.counts_due) {
            return Ok(false);
        }

        self.publish(&unsent.parcel, stream).await?;
        (progress.mark, progress.counts_due) = (Some(unsent.mark), now + COUNTS_EVERY);
        if ways.is_some() {
            progress.ways_due = now + progress.started.elapsed().clamp(WAYS_EVERY[0], WAYS_EVERY[1]);
        }

        // If this fails, a restart only sends some things again.
        let file = self.file.clone();
        let _ = spawn_blocking(move || history::note_sent(&file, unsent.mark)).await;
        Ok(true)
    }

    /// A publication that timed out may have been stored, and then goes again. The hub knows an event that it has.
    ///
    /// It has no message id, because ids span the stream: one node could use up another's.
    async fn publish(&self, parcel: &Parcel, stream: &jetstream::Context) -> Result<()> {
        let publishing = async {
            stream.publish(subjects::events(&self.name), entries::write(parcel).into()).await?.await
        };
        timeout(PATIENCE, publishing).await??;
        Ok(())
    }
}

fn ways_beside(history: &Path) -> Option<Ways> {
    site::read(&history.with_file_name(shelf::FILE)).ok().map(|site| site.ways())
}
