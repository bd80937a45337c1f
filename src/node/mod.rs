//! The running node. This file opens its sockets, and hands each part the few things that it uses.
//!
//! The thread `listen` reads sockets and queues statuses, `engine` owns the engine and sends warnings, and
//! `http` answers scrapes. None waits for another's sockets.

mod downlink;
mod reload;
mod scheduler;
mod system;
mod telemetry;
#[cfg(test)]
mod tests;
mod upkeep;
mod uplink;
mod web;

use std::net::{TcpListener, UdpSocket};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use downlink::{Bridges, Broadcaster, Downlink, Ledger, Outboxes};
use reload::Reloader;
use scheduler::{Accounts, Chores, Scheduler};
use system::clock::Clock;
pub use system::signals::Stop;
use system::sockets::{
    Addresses, {self},
};
use system::threads::Threads;
pub use system::threads::exit_on_panic;
pub use telemetry::logging;
use telemetry::{Drops, Health, Registry};
use tokio::task::spawn_local;
use tracing::info;
use upkeep::{Keeper, Refitter, Tape};
use uplink::{Counters, Inbox, Intake, Listeners, Senders};
use web::{Map, Photographer, Routes, Surroundings};

use crate::settings::{Address, BadSettings, Settings};
use crate::store::recordings::Recordings;

/// A node that runs until it is dropped.
pub struct Node {
    pub addresses: Addresses,
    registry: Arc<Registry>,
    health: Arc<Health>,
    reloader: Reloader,
    _threads: Threads,
}

impl Node {
    pub fn start(settings: &Settings) -> Result<Self> {
        let mut engine = settings.start_engine(settings.required_position()?)?;
        let (listeners, http, addresses) = open_sockets(settings)?;
        let mut threads = Threads::default();

        let clock = Arc::new(Clock::new());
        let registry = Arc::new(Registry::new()?);
        let drops = Arc::new(Drops::new(&registry));
        let health = Arc::new(Health::new(clock.clone(), engine.config().slot_period()));
        let reloader = reloader(settings, &registry);
        let tape = start_recorder(settings, &drops, &mut threads)?;

        let ledger = Ledger::new(clock.clone(), drops.clone(), &registry);
        let outboxes = Arc::new(Outboxes::new(ledger.clone(), &registry));
        let replies = listeners.udp.as_ref().map(UdpSocket::try_clone).transpose()?;
        let downlink = Downlink {
            bridges: Bridges::new(replies, outboxes.clone(), ledger.clone()),
            broadcaster: Broadcaster::new(settings, ledger, &registry)?,
        };

        let inbox = Arc::<Inbox>::default();
        let chores = Chores {
            tape: tape.clone(),
            photographer: Photographer::new(reloader.map.clone()),
            new_config: reloader.new_config.clone(),
            keeper: Keeper::start(settings.state_dir(), &mut engine, &registry)?,
            refitter: Refitter::start(engine.link_mut(), &registry)?,
        };
        let scheduler = Scheduler {
            engine,
            clock: clock.clone(),
            inbox: inbox.clone(),
            downlink,
            health: health.clone(),
            accounts: Accounts::new(drops.clone(), &registry),
            chores,
        };
        threads.spawn("engine", move |stopping| scheduler.run(&stopping))?;

        let senders = Arc::<Mutex<Senders>>::default();
        let intake = Intake {
            clock: clock.clone(),
            drops: drops.clone(),
            health: health.clone(),
            counters: Counters::new(&registry),
            allowed: reloader.allowed.clone(),
            senders: senders.clone(),
            inbox,
            tape,
        };
        threads.spawn_async("listen", move || listeners.start(intake, outboxes))?;

        let routes = Routes {
            registry: registry.clone(),
            health: health.clone(),
            map: reloader.map.clone(),
            surroundings: Surroundings { addresses, clock, senders, drops: drops.clone() },
        };
        threads.spawn_async("http", move || start_http(http, routes, drops))?;

        announce(addresses, settings);
        Ok(Self { addresses, registry, health, reloader, _threads: threads })
    }

    /// Whether slots are running.
    pub fn is_ready(&self) -> bool {
        self.health.is_ready()
    }

    pub fn reload(&mut self, wanted: Result<Settings, BadSettings>) {
        self.reloader.reload(wanted);
    }

    /// The sum of a counter's series, as a scrape would show them.
    pub fn total(&self, metric: &str) -> u64 {
        self.registry.total(metric)
    }
}

fn open_sockets(settings: &Settings) -> Result<(Listeners, Option<TcpListener>, Addresses)> {
    let listeners = Listeners {
        udp: sockets::bind("uplink.udp", settings.uplink.udp, sockets::udp)?,
        tcp: sockets::bind("uplink.tcp", settings.uplink.tcp, sockets::tcp)?,
        radio: sockets::bind("radio.listen", settings.radio.listen, sockets::udp)?,
    };
    let http = sockets::bind("http.listen", settings.http.listen, sockets::tcp)?;

    let addresses = Addresses {
        udp: listeners.udp.as_ref().map(UdpSocket::local_addr).transpose()?,
        tcp: listeners.tcp.as_ref().map(TcpListener::local_addr).transpose()?,
        radio: listeners.radio.as_ref().map(UdpSocket::local_addr).transpose()?,
        http: http.as_ref().map(TcpListener::local_addr).transpose()?,
    };
    Ok((listeners, http, addresses))
}

fn reloader(settings: &Settings, registry: &Registry) -> Reloader {
    let help = "0 if the last reload of the configuration was refused.";
    let reloader = Reloader {
        settings: settings.clone(),
        new_config: Arc::default(),
        allowed: Arc::new(Mutex::new(settings.allowed())),
        map: Arc::<Map>::default(),
        accepted: registry.gauge("fogwarn_config_reload_ok", help, &[]),
    };
    reloader.map.enable(settings.http.map);
    reloader.accepted.set(1);
    reloader
}

fn start_recorder(
    settings: &Settings,
    drops: &Arc<Drops>,
    threads: &mut Threads,
) -> Result<Option<Arc<Tape>>> {
    let Some(folder) = settings.recorder_dir() else { return Ok(None) };
    let recordings = Recordings::new(folder, u64::from(settings.recorder.max_mb) * 1_000_000)
        .with_context(|| format!("cannot write in {}; check recorder.dir", folder.display()))?;

    let tape = Arc::new(Tape::new(drops.clone()));
    let recorder = tape.clone();
    threads.spawn("recorder", move |stopping| recorder.write_to(recordings, &stopping))?;
    Ok(Some(tape))
}

fn start_http(listener: Option<TcpListener>, routes: Routes, drops: Arc<Drops>) -> std::io::Result<()> {
    spawn_local(telemetry::keep_up(routes.registry.clone(), drops.clone()));
    if let Some(listener) = listener {
        spawn_local(web::listen(tokio::net::TcpListener::from_std(listener)?, Arc::new(routes), drops));
    }
    Ok(())
}

fn announce(addresses: Addresses, settings: &Settings) {
    let Addresses { udp, tcp, radio, http } = addresses;
    let [udp, tcp, radio, http] = [udp, tcp, radio, http].map(|at| String::from(Address(at)));
    let (algorithm, version) = (settings.engine.algorithm, env!("CARGO_PKG_VERSION"));
    info!(%udp, %tcp, %radio, %http, %algorithm, %version, "listening");
}
