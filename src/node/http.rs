//! Metrics, health and the live map, over HTTP.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{
    HeaderValue, {self},
};
use hyper::server::conn::http1;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};

use super::peers::{Peers, Usefulness};
use super::{Shared, lock, map};

const MAX_CONNECTIONS: usize = 64;
/// How long a client may take to ask, and may stay idle between requests.
const PATIENCE: Duration = Duration::from_secs(10);
const TEXT: &str = "text/plain; charset=utf-8";

type Response = hyper::Response<Full<Bytes>>;

pub async fn listen(listener: TcpListener, shared: Arc<Shared>) {
    let mut peers = Peers::new(listener, MAX_CONNECTIONS, 0.25);
    loop {
        if let Some((stream, _)) = peers.accept().await {
            peers.serve(|useful| converse(stream, shared.clone(), useful));
        }
        shared.discard(crate::model::DropReason::HttpLimit, std::mem::take(&mut peers.evicted), None);
    }
}

async fn converse(stream: TcpStream, shared: Arc<Shared>, useful: Usefulness) {
    // This ends a connection whose client asks and never reads.
    let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(PATIENCE));
    let service = hyper::service::service_fn(|request| {
        useful.prove();
        let shared = &shared;
        async move { Ok::<_, Infallible>(answer(&request, shared).await) }
    });
    let mut server = http1::Builder::new();
    server.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(16 << 10).half_close(true);
    // A client that misbehaves has only itself to blame, and is not worth a log line.
    let _ = server.serve_connection(TokioIo::new(stream), service).await;
}

async fn answer<B>(request: &Request<B>, shared: &Shared) -> Response {
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        let mut response = reply(StatusCode::METHOD_NOT_ALLOWED, TEXT, "this server is read-only\n");
        response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET, HEAD"));
        return response;
    }
    let json = |body: Option<Bytes>| {
        body.map_or_else(stalled, |body| reply(StatusCode::OK, "application/json", body))
    };
    let script = |path| map::SCRIPTS.iter().find(|(name, _)| *name == path);
    match request.uri().path() {
        "/metrics" => {
            let bridges = lock(&shared.bridges).metric(shared.clock.steady());
            reply(
                StatusCode::OK,
                "text/plain; version=0.0.4; charset=utf-8",
                shared.metrics.render() + &bridges,
            )
        }
        "/healthz" if shared.is_healthy() => reply(StatusCode::OK, TEXT, "ok\n"),
        "/readyz" if shared.is_ready() => reply(StatusCode::OK, TEXT, "ready\n"),
        "/healthz" | "/readyz" => stalled(),
        _ if !shared.map.enabled.load(Ordering::Relaxed) => reply(
            StatusCode::NOT_FOUND,
            TEXT,
            "the map is switched off; there are /metrics, /healthz and /readyz\n",
        ),
        "/" => reply(StatusCode::OK, "text/html; charset=utf-8", map::PAGE),
        "/map.css" => reply(StatusCode::OK, "text/css; charset=utf-8", map::STYLE),
        "/api/v1/state" => json(shared.map.state(shared).await),
        "/api/v1/lanes" => json(shared.map.lanes().await),
        path => match script(path) {
            Some((_, source)) => reply(StatusCode::OK, "text/javascript; charset=utf-8", *source),
            None => reply(StatusCode::NOT_FOUND, TEXT, "not found; try /, /metrics, /healthz or /readyz\n"),
        },
    }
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
        (header::CONTENT_SECURITY_POLICY, "default-src 'self'; img-src data:"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
