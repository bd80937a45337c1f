//! The live map's data. The engine's thread makes a picture only after somebody has asked for one, and
//! never waits for them.

mod json;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::watch;

use super::Shared;
use crate::delay::Stable;
use crate::engine::{Delivery, Engine, EngineConfig, Snapshot, View};
use crate::model::time::Micros;

pub const PAGE: &str = include_str!("map.html");
pub const STYLE: &str = include_str!("map.css");
pub const SCRIPTS: [(&str, &str); 4] = [
    ("/map.js", include_str!("map.js")),
    ("/scene.js", include_str!("scene.js")),
    ("/gestures.js", include_str!("gestures.js")),
    ("/panel.js", include_str!("panel.js")),
];

const RECENT_WARNINGS: usize = 20;

/// What a slot saw.
struct Picture {
    config: EngineConfig,
    time: Micros,
    duration: Micros,
    tracked: usize,
    view: View,
    recent: Vec<Delivery>,
    law: Stable,
    delays_ms: Vec<f32>,
}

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
    async fn fetch(&self, render: impl FnOnce(&T) -> String) -> Option<Bytes> {
        let mut made = self.made.subscribe();
        self.wanted.store(true, Ordering::Relaxed);
        tokio::time::timeout(Duration::from_secs(3), made.changed()).await.ok()?.ok()?;
        let made = made.borrow().clone()?;
        Some(made.1.get_or_init(|| render(&made.0).into()).clone())
    }
}

#[derive(Default)]
pub struct Map {
    pub enabled: AtomicBool,
    picture: OnRequest<Picture>,
    site: OnRequest<Snapshot>,
    curve: json::CurveCache,
}

impl Map {
    pub async fn state(&self, shared: &Shared) -> Option<Bytes> {
        self.picture.fetch(|picture| json::state(picture, shared)).await
    }

    pub async fn lanes(&self) -> Option<Bytes> {
        self.site.fetch(json::lanes).await
    }
}

/// The map's end on the engine's thread.
#[derive(Default)]
pub struct Photographer {
    /// Newest first.
    recent: VecDeque<Delivery>,
}

impl Photographer {
    /// `time` is the slot's Unix time, and `duration` how long it took.
    pub fn after_slot(&mut self, engine: &mut Engine, time: Micros, duration: Micros, map: &Map) {
        for delivery in
            engine.last_slot().deliveries.iter().filter(|delivery| delivery.starts).take(RECENT_WARNINGS)
        {
            self.recent.truncate(RECENT_WARNINGS - 1);
            self.recent.push_front(*delivery);
        }
        map.site.provide(|| engine.site_snapshot());
        map.picture.provide(|| Picture {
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
