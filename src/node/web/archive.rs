//! The history's routes. The file is read on threads of their own, for one request of each kind at a time.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bytes::Bytes;
use tokio::sync::Mutex;

use super::query::Query;
use crate::engine::Snapshot;
use crate::model::events::Period;
use crate::report::{self, Calendar, Digest, Subject};
use crate::safety::Thresholds;
use crate::settings::Settings;
use crate::store::history::Reader;
use crate::wire::json::{EventLine, EventPage};

/// All who ask within this time get one copy of the report.
const FRESH_FOR: Duration = Duration::from_secs(2);

pub struct Archive {
    file: PathBuf,
    pub calendar: Calendar,
    thresholds: Thresholds,
    paging: Arc<Mutex<()>>,
    last_report: Arc<Mutex<Option<(Period, Instant, Bytes)>>>,
}

impl Archive {
    /// Nothing if no history is kept.
    pub fn new(settings: &Settings) -> Result<Option<Self>> {
        let (calendar, thresholds) = (settings.calendar()?, settings.thresholds());
        let (paging, last_report) = Default::default();
        Ok(settings.history_file().map(|file| Self { file, calendar, thresholds, paging, last_report }))
    }

    pub async fn events(&self, query: Query) -> Result<Bytes> {
        // The turn goes with the work, because that goes on if the client leaves.
        let (turn, file) = (self.paging.clone().lock_owned().await, self.file.clone());
        let read = move || {
            let _turn = turn;
            let found = Reader::open(&file)?.page(query.period, query.after, query.limit + 1)?;
            let lines = found.iter().map(|(cursor, event)| (cursor, EventLine::new(event)));
            anyhow::Ok(serde_json::to_vec(&EventPage::new(lines, query.limit))?.into())
        };
        tokio::task::spawn_blocking(read).await?.context("the history cannot be read")
    }

    pub async fn report(
        &self,
        period: Period,
        site: impl Future<Output = Option<Snapshot>>,
    ) -> Result<Bytes> {
        let mut last = self.last_report.clone().lock_owned().await;
        if let Some((_, _, page)) =
            last.as_ref().filter(|last| last.0 == period && last.1.elapsed() < FRESH_FOR)
        {
            return Ok(page.clone());
        }

        let (file, mut digest) = (self.file.clone(), Digest::new(self.calendar.clone()));
        let ways = site.await.map(|site| site.ways()).unwrap_or_default();
        let subject =
            Subject { title: String::new(), ways, thresholds: self.thresholds, by_sensitivity: Vec::new() };
        let make = move || {
            Reader::open(&file)?.each(period, |entry| {
                digest.add(entry);
                Ok(())
            })?;
            let page = Bytes::from(report::safety_page(&digest, &subject));
            *last = Some((period, Instant::now(), page.clone()));
            anyhow::Ok(page)
        };
        tokio::task::spawn_blocking(make).await?.context("the history cannot be read")
    }
}
