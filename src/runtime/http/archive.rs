//! The history's routes. The file is read on threads of their own, for one request of each kind at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bytes::Bytes;
use rusqlite::Connection;
use tokio::sync::Mutex;

use super::query::Query;
use super::reply::{self, HTML, JSON, Response};
use crate::report::{self, Calendar, Digest, Subject};
use crate::safety::Thresholds;
use crate::settings::Settings;
use crate::store::database::SharedDatabase;
use crate::store::history::Reader;
use crate::types::events::Ways;
use crate::wire::json::{EventLine, EventPage};

/// All who ask within this time get one copy of the report.
const FRESH_FOR: Duration = Duration::from_secs(2);

/// Reads one node's rows, or all that the file holds.
type Opener = for<'a> fn(&'a Connection, Option<&str>) -> Result<Reader<'a>>;

pub struct Archive {
    database: Arc<SharedDatabase>,
    open: Opener,
    pub calendar: Calendar,
    thresholds: Thresholds,
    paging: Arc<Mutex<()>>,
    last_report: Arc<Mutex<Option<(Query, Instant, Bytes)>>>,
}

impl Archive {
    pub fn new(database: Arc<SharedDatabase>, open: Opener, settings: &Settings) -> Result<Self> {
        let (calendar, thresholds) = (settings.calendar()?, settings.thresholds());
        let (paging, last_report) = Default::default();
        Ok(Self { database, open, calendar, thresholds, paging, last_report })
    }

    /// The report, which is drawn over `ways`; or for any other path, a page of events.
    pub async fn answer(&self, path: &str, query: Query, ways: impl Future<Output = Ways>) -> Response {
        let (content_type, body) = match path {
            "/report" => (HTML, self.report(query, ways).await),
            _ => (JSON, self.events(query).await),
        };
        reply::outcome(content_type, body.context("the history"))
    }

    async fn events(&self, query: Query) -> Result<Bytes> {
        // The turn goes with the work, because that goes on if the client leaves.
        let (turn, database, open) =
            (self.paging.clone().lock_owned().await, self.database.clone(), self.open);
        let read = move || {
            let _turn = turn;
            let found = database.read(|connection| {
                open(connection, query.node.as_deref())?.page(query.period, query.after, query.limit + 1)
            })?;
            let lines = found
                .into_iter()
                .map(|(cursor, node, event)| (cursor, EventLine { node, ..EventLine::new(&event) }));
            Ok(serde_json::to_vec(&EventPage::new(lines, query.limit))?.into())
        };
        tokio::task::spawn_blocking(read).await?
    }

    async fn report(&self, query: Query, ways: impl Future<Output = Ways>) -> Result<Bytes> {
        let mut last = self.last_report.clone().lock_owned().await;
        if let Some((_, _, page)) =
            last.as_ref().filter(|last| last.0 == query && last.1.elapsed() < FRESH_FOR)
        {
            return Ok(page.clone());
        }

        let (database, open, calendar) = (self.database.clone(), self.open, self.calendar.clone());
        let title = query.node.clone().unwrap_or_default();
        let subject =
            Subject { title, ways: ways.await, thresholds: self.thresholds, by_sensitivity: Vec::new() };
        let make = move || {
            let digest = database.read(|connection| {
                let mut digest = Digest::new(calendar.clone());
                open(connection, query.node.as_deref())?.each(query.period, |entry| {
                    digest.add(entry);
                    Ok(())
                })?;
                Ok(digest)
            })?;
            let page = Bytes::from(report::safety_page(&digest, &subject));
            *last = Some((query, Instant::now(), page.clone()));
            Ok(page)
        };
        tokio::task::spawn_blocking(make).await?
    }
}
