//! The running node: listeners, the slot scheduler, the downlink and HTTP.
//!
//! Three threads share [`Shared`]. `listen` reads sockets and queues statuses, `engine` owns the engine
//! and sends warnings, and `http` answers scrapes. None waits for another's sockets.

mod bridges;
mod broadcast;
mod clock;
mod downlink;
mod drops;
pub mod framing;
mod http;
mod inbox;
mod intake;
mod keeper;
pub mod logging;
mod map;
mod metrics;
mod peers;
mod recorder;
mod refit;
mod reload;
mod scheduler;
pub mod signals;
pub mod sockets;
mod tcp;
#[cfg(test)]
mod tests;
mod udp;
mod worker;

use std::net::SocketAddr;
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
pub use clock::system_time;
use intake::Dialect;
use tokio::task::{LocalSet, spawn_local};
use tokio_util::sync::CancellationToken;
use tracing::info;

use crate::engine::{Engine, EngineConfig};
use crate::model::time::{Micros, SECOND};
use crate::settings::{Networks, Settings};

/// What the node's threads have in common.
struct Shared {
    addresses: Addresses,
    clock: clock::Clock,
    metrics: metrics::Metrics,
    drops: drops::Drops,
    inbox: inbox::Inbox,
    outboxes: downlink::Outboxes,
    allowed: Mutex<Networks>,
    /// Reloaded settings, for the engine's thread to take.
    new_config: Mutex<Option<EngineConfig>>,
    bridges: Mutex<bridges::Bridges>,
    map: map::Map,
    tape: Option<recorder::Tape>,
    /// When the listeners' thread last ran, by the steady clock.
    last_pulse: AtomicI64,
    /// When the last slot ended, by the steady clock; 0 before the first.
    last_slot: AtomicI64,
    slot_period: Micros,
    stopping: CancellationToken,
}

impl Shared {
    /// Whether slots and listeners have run lately, or the node has only just started.
    fn is_healthy(&self) -> bool {
        let oldest = self.last_slot.load(Ordering::Relaxed).min(self.last_pulse.load(Ordering::Relaxed));
        self.clock.steady() - oldest <= SECOND.max(3 * self.slot_period)
    }

    fn is_ready(&self) -> bool {
        self.last_slot.load(Ordering::Relaxed) > 0 && self.is_healthy()
    }
}

/// A panic ends the process, so a poisoned lock is never seen.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where the node listens. A port that was set to 0 shows the one that was chosen.
#[derive(Clone, Copy, Debug)]
pub struct Addresses {
    pub udp: Option<SocketAddr>,
    pub tcp: Option<SocketAddr>,
    pub radio: Option<SocketAddr>,
    pub http: Option<SocketAddr>,
}

/// A node that runs until it is dropped.
pub struct Node {
    pub addresses: Addresses,
    /// The settings in force.
    settings: Settings,
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

impl Node {
    pub fn start(settings: &Settings) -> Result<Self> {
        let engine = Engine::new(settings.engine_at(settings.required_position()?))?;
        let udp = sockets::bind("uplink.udp", settings.uplink.udp, sockets::udp)?;
        let tcp = sockets::bind("uplink.tcp", settings.uplink.tcp, sockets::tcp)?;
        let radio = sockets::bind("radio.listen", settings.radio.listen, sockets::udp)?;
        let http = sockets::bind("http.listen", settings.http.listen, sockets::tcp)?;
        let addresses = Addresses {
            udp: udp.as_ref().map(|socket| socket.local_addr()).transpose()?,
            tcp: tcp.as_ref().map(|socket| socket.local_addr()).transpose()?,
            radio: radio.as_ref().map(|socket| socket.local_addr()).transpose()?,
            http: http.as_ref().map(|socket| socket.local_addr()).transpose()?,
        };
        let metrics = metrics::Metrics::new()?;
        let open_recorder = |folder: &Path| {
            let files = recorder::Recordings::new(folder, u64::from(settings.recorder.max_mb) * 1_000_000);
            files.with_context(|| format!("cannot write in {}; check recorder.dir", folder.display()))
        };
        let recordings = settings.recorder_dir().map(open_recorder).transpose()?;
        let shared = Arc::new(Shared {
            addresses,
            new_config: Mutex::default(),
            bridges: Mutex::default(),
            map: map::Map::default(),
            tape: recordings.is_some().then(recorder::Tape::default),
            last_pulse: AtomicI64::new(0),
            clock: clock::Clock::new(),
            drops: drops::Drops::new(&metrics),
            metrics,
            inbox: inbox::Inbox::default(),
            outboxes: downlink::Outboxes::default(),
            allowed: Mutex::new(settings.allowed()),
            last_slot: AtomicI64::new(0),
            slot_period: engine.config().slot_period(),
            stopping: CancellationToken::new(),
        });
        shared.map.enabled.store(settings.http.map, Ordering::Relaxed);
        let mut node = Self { addresses, settings: settings.clone(), shared, threads: Vec::new() };
        if let Some(files) = recordings {
            node.spawn("recorder", move |shared| recorder::run(files, &shared))?;
        }

        let downlink = downlink::Downlink::new(udp.as_ref().map(|socket| socket.try_clone()).transpose()?);
        let scheduler = scheduler::Scheduler::new(engine, downlink, settings, node.shared.clone())?;
        node.spawn("engine", move |_| scheduler.run())?;
        node.spawn_async("listen", move |shared| {
            let intake = Rc::new(intake::Intake::new(shared));
            spawn_local(intake.clone().keep_pulse());
            for (socket, dialect) in [(udp, Dialect::Protobuf), (radio, Dialect::Radio)] {
                if let Some(socket) = socket {
                    spawn_local(udp::listen(
                        tokio::net::UdpSocket::from_std(socket)?,
                        dialect,
                        intake.clone(),
                    ));
                }
            }
            if let Some(listener) = tcp {
                spawn_local(tcp::listen(tokio::net::TcpListener::from_std(listener)?, intake));
            }
            Ok(())
        })?;
        node.spawn_async("http", move |shared| {
            spawn_local(metrics::keep_up(shared.clone()));
            if let Some(listener) = http {
                spawn_local(http::listen(tokio::net::TcpListener::from_std(listener)?, shared));
            }
            Ok(())
        })?;

        let [udp, tcp, radio, http] = [addresses.udp, addresses.tcp, addresses.radio, addresses.http]
            .map(|at| String::from(crate::settings::Address(at)));
        info!(%udp, %tcp, %radio, %http, algorithm = %settings.engine.algorithm, version = %env!("CARGO_PKG_VERSION"), "listening");
        Ok(node)
    }

    fn spawn(&mut self, name: &str, work: impl FnOnce(Arc<Shared>) + Send + 'static) -> Result<()> {
        let shared = self.shared.clone();
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || work(shared));
        self.threads.push(thread.with_context(|| format!("cannot start the {name} thread"))?);
        Ok(())
    }

    /// A thread with a runtime of its own, on which `start` spawns tasks. They end when the node stops.
    fn spawn_async(
        &mut self,
        name: &str,
        start: impl FnOnce(Arc<Shared>) -> std::io::Result<()> + Send + 'static,
    ) -> Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (started, outcome) = std::sync::mpsc::sync_channel(1);
        self.spawn(name, move |shared| {
            LocalSet::new().block_on(&runtime, async {
                let _ = started.send(start(shared.clone()));
                shared.stopping.cancelled().await;
            });
        })?;
        outcome.recv()?.with_context(|| format!("cannot start the {name} thread"))
    }

    /// Whether slots are running.
    pub fn is_ready(&self) -> bool {
        self.shared.is_ready()
    }

    /// The sum of a counter's series, as a scrape would show them.
    pub fn total(&self, metric: &str) -> u64 {
        let scrape = self.shared.metrics.render();
        let series = scrape.lines().filter(|line| line.starts_with(metric));
        series.filter_map(|line| line.rsplit(' ').next()?.parse::<u64>().ok()).sum()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.shared.stopping.cancel();
        // A disk that hangs must not keep the node from stopping.
        let deadline = Instant::now() + Duration::from_secs(10);
        while self.threads.iter().any(|thread| !thread.is_finished()) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// Makes a panic on any thread end the process. Tokio would swallow it, and leave the node up but deaf.
pub fn exit_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::exit(1);
    }));
}
