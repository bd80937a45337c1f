//! Serves the driver's display. The page asks again and again, and each answer waits until there is news.

mod screen;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
pub use screen::{Counts, Screen, Service};
use tokio::sync::watch;

use crate::runtime::http::reply::{self, HTML, JSON, Response};
use crate::runtime::http::{self, Answers, Request, hosts};
use crate::runtime::listener::Listener;
use crate::runtime::sockets;
use crate::runtime::telemetry::{Drops, Registry};
use crate::runtime::threads::Threads;

const FILES: [(&str, &str, &str); 4] = [
    ("/", HTML, include_str!("page/display.html")),
    ("/display.css", "text/css; charset=utf-8", include_str!("page/display.css")),
    ("/display.js", "text/javascript; charset=utf-8", include_str!("page/display.js")),
    ("/sound.js", "text/javascript; charset=utf-8", include_str!("page/sound.js")),
];
/// With no news, the page is answered after this long, which tells it that the unit is alive.
const MAX_WAIT: Duration = Duration::from_millis(300);
/// A screen that has not been shown again for this long is no longer vouched for.
const STALE: Duration = Duration::from_secs(1);

#[derive(Clone)]
struct Shown {
    screen: Screen,
    /// It goes up with each change of the service, and with each warning.
    revision: u64,
    at: Instant,
}

#[derive(Clone)]
pub struct Display(watch::Sender<Shown>);

impl Default for Display {
    fn default() -> Self {
        Self(watch::Sender::new(Shown { screen: Screen::default(), revision: 0, at: Instant::now() }))
    }
}

impl Display {
    /// Call it several times a second, even if nothing has changed.
    pub fn show(&self, screen: Screen) {
        self.0.send_if_modified(|shown| {
            let is_news = (shown.screen.service, shown.screen.warning) != (screen.service, screen.warning);
            *shown = Shown { screen, revision: shown.revision + u64::from(is_news), at: Instant::now() };
            is_news
        });
    }

    /// Returns where it listens. `key` names the address in an error.
    pub fn serve(
        &self,
        key: &'static str,
        address: SocketAddr,
        registry: Registry,
        threads: &mut Threads,
    ) -> Result<SocketAddr> {
        let listener = Listener::open(key, &Some(address).into(), sockets::tcp, &registry)?.context(key)?;
        let (bound, drops) = (listener.address(), Arc::new(Drops::new(&registry)));
        let routes = Routes { display: self.clone(), own_names: http::own_names() };
        threads
            .spawn_async("display", move || http::start(Some(listener), routes, Arc::new(registry), drops))?;
        Ok(bound)
    }

    /// Once it is no longer the revision that the page has `seen`, or its warning has expired.
    async fn next(&self, seen: Option<u64>) -> Response {
        let mut shown = self.0.subscribe();
        let left =
            shown.borrow().screen.warning.and_then(|(_, until)| until.checked_duration_since(Instant::now()));
        let news = async { drop(shown.wait_for(|shown| Some(shown.revision) != seen).await) };
        let _ = tokio::time::timeout(left.unwrap_or(MAX_WAIT).min(MAX_WAIT), news).await;

        let Shown { screen, revision, at } = self.0.borrow().clone();
        match at.elapsed() < STALE {
            true => reply::ok(JSON, screen.json(revision).to_string()),
            false => reply::unavailable("the unit is not running\n"),
        }
    }
}

struct Routes {
    display: Display,
    own_names: Vec<String>,
}

impl Answers for Routes {
    async fn answer(&self, request: &Request, _: bool) -> Response {
        let seen = request.uri().query().and_then(|query| query.strip_prefix("after=")?.parse().ok());
        match request.uri().path() {
            _ if !hosts::is_for(request, |name| self.own_names.iter().any(|own| own == name)) => {
                reply::forbidden("the unit does not go by this name; use its address\n")
            }
            "/api/v1/display" => self.display.next(seen).await,
            path => match FILES.iter().find(|(name, ..)| *name == path) {
                Some(&(_, content_type, content)) => reply::ok(content_type, content),
                None => reply::not_found("not found; the display is at /\n"),
            },
        }
    }
}
