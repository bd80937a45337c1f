//! What each path answers.

use std::sync::{Arc, Mutex};

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{
    HeaderValue, {self},
};
use hyper::{Method, Request, StatusCode};

use super::archive::Archive;
use super::map::{
    Map, Surroundings, {self},
};
use super::query::Query;
use super::{ask, hosts};
use crate::node::system::lock;
use crate::node::telemetry::{Health, Registry};
use crate::settings::Settings;

const TEXT: &str = "text/plain; charset=utf-8";
const HTML: &str = "text/html; charset=utf-8";
const PROMETHEUS: &str = "text/plain; version=0.0.4; charset=utf-8";

type Response = hyper::Response<Full<Bytes>>;

pub struct Routes {
    pub registry: Arc<Registry>,
    pub health: Arc<Health>,
    pub map: Arc<Map>,
    pub surroundings: Surroundings,
    pub settings: Arc<Mutex<Settings>>,
    pub archive: Option<Archive>,
    pub own_names: Vec<String>,
}

impl Routes {
    /// `is_local` says that the client is on this machine.
    pub async fn answer<B>(&self, request: &Request<B>, is_local: bool) -> Response {
        if !matches!(*request.method(), Method::GET | Method::HEAD) {
            let mut response = reply(StatusCode::METHOD_NOT_ALLOWED, TEXT, "this server is read-only\n");
            response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET, HEAD"));
            return response;
        }

        match request.uri().path() {
            "/metrics" => reply(
                StatusCode::OK,
                PROMETHEUS,
                self.registry.render() + &self.surroundings.passing_metrics(),
            ),
            "/healthz" if self.health.is_healthy() => reply(StatusCode::OK, TEXT, "ok\n"),
            "/readyz" if self.health.is_ready() => reply(StatusCode::OK, TEXT, "ready\n"),
            "/healthz" | "/readyz" => stalled(),
            _ if !hosts::is_for(request, |name| self.goes_by(name)) => forbidden(
                "the node does not go by this name; use its address, or add the name to http.hosts\n",
            ),
            ask::ROUTE if is_local => self.settings(),
            ask::ROUTE => forbidden("the settings are shown only on the node's own machine\n"),
            "/api/v1/events" | "/report" => self.answer_for_history(request.uri()).await,
            path if self.map.is_enabled() => self.answer_for_map(path).await,
            _ => not_found("the map is switched off; there are /metrics, /healthz and /readyz\n"),
        }
    }

    fn goes_by(&self, name: &str) -> bool {
        self.own_names.iter().chain(&lock(&self.settings).http.hosts.0).any(|known| known == name)
    }

    fn settings(&self) -> Response {
        let answer = ask::Answer { version: 1, settings: lock(&self.settings).clone() };
        reply(StatusCode::OK, "application/json", serde_json::to_vec(&answer).unwrap_or_default())
    }

    async fn answer_for_history(&self, uri: &hyper::Uri) -> Response {
        let Some(archive) = &self.archive else {
            return not_found(
                "this node keeps no history; it needs node.state_dir, and history.keep_days above 0\n",
            );
        };
        let query = match Query::parse(uri.query(), &archive.calendar) {
            Ok(query) => query,
            Err(advice) => return reply(StatusCode::BAD_REQUEST, TEXT, advice),
        };
        let (content_type, body) = match uri.path() {
            "/report" => (HTML, archive.report(query.period, self.map.site()).await),
            _ => ("application/json", archive.events(query).await),
        };
        match body {
            Ok(body) => reply(StatusCode::OK, content_type, body),
            Err(error) => reply(StatusCode::SERVICE_UNAVAILABLE, TEXT, format!("{error:#}\n")),
        }
    }

    async fn answer_for_map(&self, path: &str) -> Response {
        let json = |body: Option<Bytes>| {
            body.map_or_else(stalled, |body| reply(StatusCode::OK, "application/json", body))
        };
        match path {
            "/api/v1/state" => json(self.map.state(&self.surroundings).await),
            "/api/v1/lanes" => json(self.map.lanes().await),
            _ => match map::FILES.iter().find(|(name, ..)| *name == path) {
                Some(&(_, content_type, content)) => reply(StatusCode::OK, content_type, content),
                None => not_found("not found; try /, /report, /metrics, /healthz or /readyz\n"),
            },
        }
    }
}

fn forbidden(advice: &'static str) -> Response {
    reply(StatusCode::FORBIDDEN, TEXT, advice)
}

fn not_found(advice: &'static str) -> Response {
    reply(StatusCode::NOT_FOUND, TEXT, advice)
}

fn stalled() -> Response {
    reply(StatusCode::SERVICE_UNAVAILABLE, TEXT, "slots are not running\n")
}

fn reply(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:",
        ),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
