//! Metrics and health, over HTTP.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};

use super::Shared;
use super::peers::{Peers, Usefulness};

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
    match request.uri().path() {
        "/metrics" => {
            reply(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", shared.metrics.render())
        }
        "/healthz" if shared.is_healthy() => reply(StatusCode::OK, TEXT, "ok\n"),
        "/readyz" if shared.slots_are_running() => reply(StatusCode::OK, TEXT, "ready\n"),
        "/healthz" | "/readyz" => reply(StatusCode::SERVICE_UNAVAILABLE, TEXT, "slots are not running\n"),
        _ => reply(StatusCode::NOT_FOUND, TEXT, "not found; try /metrics, /healthz or /readyz\n"),
    }
}

fn reply(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
