//! Serves HTTP, for the node and for the hub.

use std::convert::Infallible;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::spawn_local;

use super::reply::{self, Response};
use crate::runtime::connections::{Activity, Connections};
use crate::runtime::listener::Listener;
use crate::runtime::telemetry::{self, Drops, Registry};
use crate::types::DropReason;

const MAX_CONNECTIONS: usize = 64;
/// How long a client may take to ask, and may stay idle between requests.
const TIMEOUT: Duration = Duration::from_secs(10);

pub type Request = hyper::Request<hyper::body::Incoming>;

pub trait Answers: 'static {
    /// The method is GET or HEAD. `is_local` says that the client is on this machine.
    async fn answer(&self, request: &Request, is_local: bool) -> Response;
}

/// Call it on a local set. It also does the chores of the metrics.
pub fn start(
    listener: Option<Listener<std::net::TcpListener>>,
    routes: impl Answers,
    registry: Arc<Registry>,
    drops: Arc<Drops>,
) {
    spawn_local(telemetry::keep_up(registry, drops.clone()));
    if let Some(listener) = listener {
        let routes = Rc::new(routes);
        spawn_local(listener.run(async move |socket| listen(socket, &routes, &drops).await));
    }
}

async fn listen(
    listener: std::net::TcpListener,
    routes: &Rc<impl Answers>,
    drops: &Drops,
) -> std::io::Result<()> {
    let mut connections = Connections::new(TcpListener::from_std(listener)?, MAX_CONNECTIONS, 0.25);
    loop {
        if let Some((stream, _)) = connections.accept().await {
            connections.serve(|activity| converse(stream, routes.clone(), activity));
        }
        drops.count(DropReason::HttpLimit, std::mem::take(&mut connections.evicted), None);
    }
}

async fn converse(stream: TcpStream, routes: Rc<impl Answers>, activity: Activity) {
    // This ends a connection whose client asks and never reads.
    let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(TIMEOUT));
    let [peer, own] = [stream.peer_addr(), stream.local_addr()].map(|at| Some(at.ok()?.ip().to_canonical()));
    let is_local = peer.is_some_and(|peer| peer.is_loopback() || Some(peer) == own);

    let service = hyper::service::service_fn(|request: Request| {
        activity.prove();
        let routes = &routes;
        async move {
            Ok::<_, Infallible>(match *request.method() {
                hyper::Method::GET | hyper::Method::HEAD => routes.answer(&request, is_local).await,
                _ => reply::read_only(),
            })
        }
    });

    let mut server = http1::Builder::new();
    server.timer(TokioTimer::new()).header_read_timeout(TIMEOUT).max_buf_size(16 << 10).half_close(true);
    // A client that misbehaves has only itself to blame, and is not worth a log line.
    let _ = server.serve_connection(TokioIo::new(stream), service).await;
}
