//! Keeps the learned site across restarts, and shows it in the metrics.

use std::path::Path;

use anyhow::{Context, Result};
use metrics::Gauge;
use tracing::{info, warn};

use super::worker::Worker;
use crate::engine::{Engine, Snapshot};
use crate::model::time::{Micros, SECOND};
use crate::node::telemetry::Registry;
use crate::store::site;

const FILE: &str = "site.bin";
/// The wait between saves doubles from the first to the second: a full site is 4 MB, and flash wears.
const FIRST_WAIT: Micros = 30 * SECOND;
const LONGEST_WAIT: Micros = 1800 * SECOND;

pub struct Keeper {
    writer: Option<Worker<Snapshot, ()>>,
    /// By the steady clock.
    due: Micros,
    saved_revision: u64,
    passages: Gauge,
    fullness: Gauge,
}

impl Keeper {
    /// Gives the engine the site in `folder`, if there is a usable one.
    pub fn start(folder: Option<&Path>, engine: &mut Engine, registry: &Registry) -> Result<Self> {
        let saves = |outcome| {
            registry.counter(
                "fogwarn_site_saves_total",
                "Saves of the learned site.",
                &[("outcome", outcome)],
            )
        };
        let (done, failed) = (saves("ok"), saves("failed"));
        let start_writer = |folder: &Path| {
            let path = folder.join(FILE);
            crate::store::files::prepare_folder(folder)
                .with_context(|| format!("cannot write in {}; check node.state_dir", folder.display()))?;
            restore(&path, engine);
            let save = move |snapshot| match site::write(&path, &snapshot) {
                Ok(()) => done.increment(1),
                Err(error) => {
                    failed.increment(1);
                    warn!("the learned site was not saved: {error:#}");
                }
            };
            anyhow::Ok(Worker::start("site", save)?)
        };
        Ok(Self {
            writer: folder.map(start_writer).transpose()?,
            due: FIRST_WAIT,
            saved_revision: engine.site().revision(),
            passages: registry.gauge("fogwarn_site_passages", "Passages in the learned site.", &[]),
            fullness: registry.gauge(
                "fogwarn_site_fill_ratio",
                "How full the learned site is. At 1, the oldest passages give way.",
                &[],
            ),
        })
    }

    pub fn tend(&mut self, engine: &Engine, now: Micros) {
        let site = engine.site();
        self.passages.set(site.passages() as f64);
        self.fullness.set(site.fullness());

        let is_due = now >= self.due && site.revision() != self.saved_revision;
        if is_due && let Some(writer) = &self.writer {
            writer.offer(engine.site_snapshot());
            self.due = now + now.min(LONGEST_WAIT);
            self.saved_revision = site.revision();
        }
    }

    pub fn finish(self, engine: &mut Engine) {
        if let Some(writer) = self.writer {
            engine.learn_unfinished();
            writer.finish(engine.site_snapshot());
        }
    }
}

fn restore(path: &Path, engine: &mut Engine) {
    if !path.exists() {
        return;
    }
    match site::read(path).and_then(|snapshot| Ok(engine.restore_site(snapshot)?)) {
        Ok(()) => info!(passages = engine.site().passages(), "loaded the learned site"),
        Err(error) => {
            let aside = path.with_added_extension("aside");
            let outcome = match std::fs::rename(path, &aside) {
                Ok(()) => format!("it is set aside as {}", aside.display()),
                Err(error) => format!("it cannot be set aside ({error})"),
            };
            warn!("{} {error:#}; {outcome}, and the node starts without it", path.display());
        }
    }
}
