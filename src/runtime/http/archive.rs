//! The history's routes. The file is read on threads of their own, for one request of each kind at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bytes::Bytes;
use http_body_util::Channel;
use http_body_util::channel::Sender;
use rusqlite::Connection;
use tokio::sync::Mutex;
use tokio::task::{spawn_blocking, spawn_local};

use super::query::{MAX_LIMIT, Query};
use super::reply::{self, HTML, JSON, Response};
use crate::report::{self, Calendar, Digest, Layout, Listing, Subject};
use crate::store::database::SharedDatabase;
use crate::store::history::{Cursor, Reader};
use crate::types::events::Ways;
use crate::wire::json::{EventLine, EventPage};

/// All who ask within this time get one copy of the report.
const FRESH_FOR: Duration = Duration::from_secs(2);

/// Reads one node's rows, or all that the file holds.
type Opener = for<'a> fn(&'a Connection, Option<&str>) -> Result<Reader<'a>>;
/// Reads the lanes of a junction by its name.
type WaysReader = fn(&Connection, &str) -> Result<Option<Ways>>;
type Lines = Vec<(Cursor, EventLine)>;

#[derive(Clone)]
pub struct Archive {
    database: Arc<SharedDatabase>,
    open: Opener,
    read_ways: WaysReader,
    pub calendar: Calendar,
    paging: Arc<Mutex<()>>,
    last_report: Arc<Mutex<Option<(Query, Instant, Bytes)>>>,
}

impl Archive {
    pub fn new(database: Arc<SharedDatabase>, open: Opener, calendar: Calendar) -> Self {
        Self {
            database,
            open,
            read_ways: |_, _| Ok(None),
            calendar,
            paging: Arc::default(),
            last_report: Arc::default(),
        }
    }

    /// For a database that has the lanes of each junction.
    pub fn with_ways(self, read_ways: WaysReader) -> Self {
        Self { read_ways, ..self }
    }

    /// The report of `subject`; or for any other path, events.
    pub async fn answer(&self, path: &str, query: Query, subject: impl Future<Output = Subject>) -> Response {
        let (content_type, body) = match (path, query.format) {
            ("/report", _) => (HTML, self.report(query, subject).await),
            (_, Layout::Json) => (JSON, self.page(query).await),
            _ => match self.download(query).await {
                Ok(response) => return response,
                Err(error) => (JSON, Err(error)),
            },
        };
        reply::outcome(content_type, body.context("the history"))
    }

    /// Up to `count`, from the query's cursor on.
    async fn lines(&self, query: Query, count: usize) -> Result<Lines> {
        // The turn goes with the work, because that goes on if the client leaves.
        let (turn, database, open) =
            (self.paging.clone().lock_owned().await, self.database.clone(), self.open);
        let read = move || {
            let _turn = turn;
            let found = database.read(|connection| {
                open(connection, query.node.as_deref())?.page(query.question.period, query.after, count)
            })?;
            Ok(found
                .into_iter()
                .map(|(cursor, node, event)| (cursor, EventLine { node, ..EventLine::new(&event) }))
                .collect())
        };
        spawn_blocking(read).await?
    }

    async fn page(&self, query: Query) -> Result<Bytes> {
        let limit = query.limit;
        Ok(serde_json::to_vec(&EventPage::new(self.lines(query, limit + 1).await?.into_iter(), limit))?
            .into())
    }

    /// It is read a page at a time, as fast as the client takes it.
    async fn download(&self, query: Query) -> Result<Response> {
        let (first, (mut sender, body), archive) =
            (self.lines(query.clone(), MAX_LIMIT).await?, Channel::new(1), self.clone());
        let response = match query.format {
            Layout::Csv => {
                reply::download("text/csv; charset=utf-8", "attachment; filename=events.csv", body)
            }
            _ => reply::download("application/geo+json", "attachment; filename=events.geojson", body),
        };
        spawn_local(async move {
            // The client then sees that the file is not whole.
            if let Err(error) = archive.send(first, query, &mut sender).await {
                sender.abort(std::io::Error::other(error));
            }
        });
        Ok(response)
    }

    async fn send(
        &self,
        mut lines: Lines,
        mut query: Query,
        sender: &mut Sender<Bytes, std::io::Error>,
    ) -> Result<()> {
        let mut listing = Listing::new(query.format, self.calendar.clone());
        let mut text = listing.start().map(|start| format!("{start}\n")).unwrap_or_default();
        while let Some(&(last, _)) = lines.last() {
            for (_, line) in &lines {
                text += &(listing.line(line)? + "\n");
            }
            sender.send_data(std::mem::take(&mut text).into()).await?;
            query.after = Some(last);
            lines = self.lines(query.clone(), MAX_LIMIT).await?;
        }
        Ok(sender.send_data((text + listing.end().unwrap_or_default()).into()).await?)
    }

    async fn report(&self, query: Query, subject: impl Future<Output = Subject>) -> Result<Bytes> {
        let mut last = self.last_report.clone().lock_owned().await;
        if let Some((_, _, page)) =
            last.as_ref().filter(|last| last.0 == query && last.1.elapsed() < FRESH_FOR)
        {
            return Ok(page.clone());
        }

        let (database, open, calendar) = (self.database.clone(), self.open, self.calendar.clone());
        let (question, note) = query.question.in_quarters();
        let read_ways = self.read_ways;
        let mut subject = Subject { question, notes: note.into_iter().collect(), ..subject.await };
        let make = move || {
            let ways_of = |node: Option<&str>| {
                node.and_then(|node| database.read(|connection| read_ways(connection, node)).ok().flatten())
            };
            subject.ways = ways_of(query.node.as_deref()).unwrap_or(subject.ways);
            let digest = database.read(|connection| {
                let mut digest = Digest::new(calendar.clone(), &subject.ways, question.compare);
                open(connection, query.node.as_deref())?.each(question.period, |entry| {
                    digest.add(entry);
                    Ok(())
                })?;
                Ok(digest)
            })?;
            if query.node.is_none() {
                subject.ways = ways_of(digest.worst_junction()).unwrap_or(subject.ways);
            }
            let page = Bytes::from(report::safety_page(&digest, &subject));
            *last = Some((query, Instant::now(), page.clone()));
            Ok(page)
        };
        spawn_blocking(make).await?
    }
}
