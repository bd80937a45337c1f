//! The live map's data. The engine's thread makes a picture only after somebody has asked for one, and
//! never waits for them.

mod json;
mod snapshot;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use snapshot::MapSnapshot;
pub use snapshot::NodeStatus;
use tokio::sync::watch;

use crate::engine::{Delivery, Engine, Snapshot};
use crate::types::time::Micros;

const SCRIPT: &str = "text/javascript; charset=utf-8";
/// Each file of the page: its path, its type and its content.
pub const FILES: [(&str, &str, &str); 6] = [
    ("/", "text/html; charset=utf-8", include_str!("page/map.html")),
    ("/map.css", "text/css; charset=utf-8", include_str!("page/map.css")),
    ("/map.js", SCRIPT, include_str!("page/map.js")),
    ("/scene.js", SCRIPT, include_str!("page/scene.js")),
    ("/gestures.js", SCRIPT, include_str!("page/gestures.js")),
    ("/panel.js", SCRIPT, include_str!("page/panel.js")),
];

const RECENT_WARNINGS: usize = 20;

/// A thing, and its JSON once somebody has needed that.
type Made<T> = Arc<(T, OnceLock<Bytes>)>;

/// Something that the engine's thread makes on request. All who wait share one copy, and one rendering.
struct OnRequest<T> {
    wanted: AtomicBool,
    made: watch::Sender<Option<Made<T>>>,
}

impl<T> Default for OnRequest<T> {
    fn default() -> Self {
        Self { wanted: AtomicBool::new(false), made: watch::Sender::new(None) }
    }
}

impl<T> OnRequest<T> {
    fn provide(&self, make: impl FnOnce() -> T) {
        if self.wanted.swap(false, Ordering::Relaxed) {
            self.made.send_replace(Some(Arc::new((make(), OnceLock::new()))));
        }
    }

    /// Nothing if slots are not running.
    async fn request(&self) -> Option<Made<T>> {
        let mut made = self.made.subscribe();
        self.wanted.store(true, Ordering::Relaxed);
        tokio::time::timeout(Duration::from_secs(3), made.changed()).await.ok()?.ok()?;
        made.borrow().clone()
    }

    async fn fetch(&self, render: impl FnOnce(&T) -> String) -> Option<Bytes> {
        let made = self.request().await?;
        Some(made.1.get_or_init(|| render(&made.0).into()).clone())
    }
}

#[derive(Default)]
pub struct Map {
    enabled: AtomicBool,
    snapshot: OnRequest<MapSnapshot>,
    site: OnRequest<Snapshot>,
    curve: json::CurveCache,
}

impl Map {
    pub fn enable(&self, enabled: bool) {
        self.enabled.store(enabled, Ordering::Relaxed);
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled.load(Ordering::Relaxed)
    }

    pub async fn state(&self, status: &NodeStatus) -> Option<Bytes> {
        self.snapshot.fetch(|snapshot| json::state(snapshot, status, &self.curve)).await
    }

    pub async fn site(&self) -> Option<Snapshot> {
        Some(self.site.request().await?.0.clone())
    }

    pub async fn lanes(&self) -> Option<Bytes> {
        self.site.fetch(json::lanes).await
    }
}

/// The map's end on the engine's thread.
pub struct MapSnapshotter {
    map: Arc<Map>,
    /// Newest first.
    recent: VecDeque<Delivery>,
}

impl MapSnapshotter {
    pub fn new(map: Arc<Map>) -> Self {
        Self { map, recent: VecDeque::new() }
    }

    /// `time` is the slot's Unix time, and `duration` how long it took.
    pub fn after_slot(&mut self, engine: &mut Engine, time: Micros, duration: Micros) {
        let starting = engine.last_slot().deliveries.iter().filter(|delivery| delivery.starts);
        for delivery in starting.take(RECENT_WARNINGS) {
            self.recent.truncate(RECENT_WARNINGS - 1);
            self.recent.push_front(*delivery);
        }

        self.map.site.provide(|| engine.site_snapshot());
        self.map.snapshot.provide(|| MapSnapshot {
            config: engine.config().clone(),
            time,
            duration,
            tracked: engine.last_slot().vehicles(),
            view: engine.view(time),
            recent: self.recent.iter().copied().collect(),
            law: engine.link().expected.law,
            delays_ms: engine.link().window.delays_ms().collect(),
        });
    }
}
