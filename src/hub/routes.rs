//! What each of the hub's paths answers.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::task::spawn_blocking;

use super::metrics;
use super::roster::Roster;
use crate::report::{self, Served, Subject};
use crate::runtime::http::reply::{self, HTML, JSON, PROMETHEUS, Response, SCRIPT, TEXT};
use crate::runtime::http::{Answers, Archive, Query, Request, hosts};
use crate::runtime::lock;
use crate::runtime::telemetry::{ClockJumps, Registry};
use crate::store::database::SharedDatabase;
use crate::store::hub::{self as database, RANKED_DAYS};
use crate::types::events::Totals;
use crate::types::time::{DAY, span, system_time};
use crate::wire::json::{NodeLine, NodeList};

/// All who ask within this time get the same totals.
const FRESH_FOR: Duration = Duration::from_secs(1);
const JUMP_SHOWN_FOR: Duration = Duration::from_secs(86_400);
/// What each of the faults means.
const TROUBLES: [&str; 3] = [
    "The hub cannot reach a NATS server, so every node seems offline.",
    "The hub cannot read the stream of events.",
    "The hub cannot write its database.",
];

type TotalsByName = HashMap<String, Totals>;

pub struct Routes {
    pub registry: Arc<Registry>,
    pub roster: Arc<Mutex<Roster>>,
    pub database: Arc<SharedDatabase>,
    pub archive: Archive,
    /// The names that the hub goes by.
    pub names: Vec<String>,
    pub faults: [Arc<AtomicBool>; 3],
    /// Whether the server does not let the hub ask for what it has missed.
    pub cannot_ask: Arc<AtomicBool>,
    pub clock_jumps: ClockJumps,
    /// As they were last read, and when.
    pub totals: Arc<tokio::sync::Mutex<(Option<Instant>, TotalsByName)>>,
}

impl Answers for Routes {
    async fn answer(&self, request: &Request, _: bool) -> Response {
        match request.uri().path() {
            "/metrics" => {
                let nodes = lock(&self.roster).lines(system_time());
                reply::ok(PROMETHEUS, self.registry.scrape(&metrics::of_nodes(&nodes)))
            }
            "/healthz" => reply::ok(TEXT, "ok\n"),
            "/readyz" => match self.trouble() {
                Some(trouble) => reply::unavailable(format!("{trouble}\n")),
                None => reply::ok(TEXT, "ready\n"),
            },
            _ if !hosts::is_for(request, |name| self.names.iter().any(|known| known == name)) => {
                reply::forbidden(
                    "the hub does not go by this name; use its address, or add the name to http.hosts\n",
                )
            }
            "/" => reply::outcome(
                HTML,
                self.nodes()
                    .await
                    .map(|nodes| report::fleet_page(nodes, RANKED_DAYS, self.banner().as_deref())),
            ),
            "/live.js" => reply::ok(SCRIPT, include_str!("page/live.js")),
            "/api/v1/nodes" => {
                let list = self.nodes().await.map(|nodes| NodeList { version: 1, nodes });
                reply::outcome(JSON, list.and_then(|list| Ok(serde_json::to_vec(&list)?)))
            }
            "/api/v1/events" | "/report" => self.answer_for_history(request.uri()).await,
            _ => reply::not_found("not found; try /, /report, /api/v1/nodes, /api/v1/events or /metrics\n"),
        }
    }
}

impl Routes {
    fn trouble(&self) -> Option<&'static str> {
        self.faults
            .iter()
            .position(|is_raised| is_raised.load(Ordering::Relaxed))
            .map(|fault| TROUBLES[fault])
    }

    /// Also what is wrong, but leaves the hub ready.
    fn banner(&self) -> Option<String> {
        let cannot_ask =
            "The NATS server does not let the hub ask the nodes for the events that it has missed.";
        let trouble = self.trouble().or(self.cannot_ask.load(Ordering::Relaxed).then_some(cannot_ask));
        let jump =
            lock(&self.clock_jumps).filter(|(sum, at)| sum.abs() > DAY && at.elapsed() < JUMP_SHOWN_FOR);
        trouble.map(String::from).or(jump.map(|(sum, _)| {
            format!(
                "The hub's clock has jumped by {}. If it is wrong, this page counts the wrong days.",
                span(sum)
            )
        }))
    }

    async fn nodes(&self) -> Result<Vec<NodeLine>> {
        // The lock goes with the work, because that goes on if the client leaves.
        let (mut last, shared) = (self.totals.clone().lock_owned().await, self.database.clone());
        let mut nodes = lock(&self.roster).lines(system_time());
        let add_totals = move || {
            if last.0.is_none_or(|read| read.elapsed() >= FRESH_FOR) {
                last.1 = shared
                    .read(|connection| database::totals(connection, system_time()))
                    .context("the hub's database cannot be read")?;
                last.0 = Some(Instant::now());
            }
            nodes
                .iter_mut()
                .for_each(|node| node.totals = last.1.get(&node.name).copied().unwrap_or_default());
            Ok(nodes)
        };
        spawn_blocking(add_totals).await?
    }

    async fn answer_for_history(&self, uri: &hyper::Uri) -> Response {
        let query = match Query::parse(uri, &self.archive.calendar) {
            Ok(query) => query,
            Err(advice) => return reply::bad_request(advice),
        };
        let line = query.node.as_ref().and_then(|name| lock(&self.roster).line(name, system_time()));
        if query.node.is_some() && line.is_none() {
            return reply::not_found("no node has this name; /api/v1/nodes lists them\n");
        }

        let served = Served { home: Some("Fleet"), node: query.node.clone() };
        let subject = async {
            Subject {
                name: Some(line.as_ref().map_or("the whole fleet", NodeLine::title).into()),
                junctions: lock(&self.roster).titles(),
                served: Some(served),
                keeps_no_history: line.as_ref().is_some_and(NodeLine::keeps_no_history),
                ..Subject::default()
            }
        };
        self.archive.answer(uri.path(), query, subject).await
    }
}
