//! Metrics, health and the live map, over HTTP.

mod archive;
mod ask;
mod hosts;
mod map;
mod query;
mod routes;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

pub use archive::Archive;
pub use ask::running_settings;
pub use hosts::own_names;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
pub use map::{Map, Photographer, Surroundings};
pub use routes::Routes;
use tokio::net::{TcpListener, TcpStream};

use super::system::connections::{Connections, Usefulness};
use super::telemetry::Drops;
use crate::model::DropReason;

const MAX_CONNECTIONS: usize = 64;
/// How long a client may take to ask, and may stay idle between requests.
const PATIENCE: Duration = Duration::from_secs(10);

pub async fn listen(
    listener: std::net::TcpListener,
    routes: &Arc<Routes>,
    drops: &Drops,
) -> std::io::Result<()> {
    let mut connections = Connections::new(TcpListener::from_std(listener)?, MAX_CONNECTIONS, 0.25);
    loop {
        if let Some((stream, _)) = connections.accept().await {
            connections.serve(|useful| converse(stream, routes.clone(), useful));
        }
        drops.count(DropReason::HttpLimit, std::mem::take(&mut connections.evicted), None);
    }
}

async fn converse(stream: TcpStream, routes: Arc<Routes>, useful: Usefulness) {
    // This ends a connection whose client asks and never reads.
    let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(PATIENCE));
    let [peer, own] = [stream.peer_addr(), stream.local_addr()].map(|at| Some(at.ok()?.ip().to_canonical()));
    let is_local = peer.is_some_and(|peer| peer.is_loopback() || Some(peer) == own);

    let service = hyper::service::service_fn(|request| {
        useful.prove();
        let routes = &routes;
        async move { Ok::<_, Infallible>(routes.answer(&request, is_local).await) }
    });

    let mut server = http1::Builder::new();
    server.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(16 << 10).half_close(true);
    // A client that misbehaves has only itself to blame, and is not worth a log line.
    let _ = server.serve_connection(TokioIo::new(stream), service).await;
}
