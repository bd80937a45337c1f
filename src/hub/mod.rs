//! The hub: it gathers the events and the health of many nodes, and serves them.
//!
//! The thread `fleet` reads from NATS and has the database written, and `http` answers requests.

mod intake;
mod metrics;
mod roster;
mod routes;
mod store;
mod stream;

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use intake::Intake;
use roster::Roster;
use routes::Routes;
use store::EventStore;
use tokio::task::spawn_local;
use tracing::info;

use crate::runtime::http::{self, Archive};
use crate::runtime::listener::Listener;
use crate::runtime::nats::{self, Reports};
use crate::runtime::sockets;
use crate::runtime::telemetry::{Drops, Fault, Registry};
use crate::runtime::threads::Threads;
use crate::settings::{Address, BadSettings, Settings};
use crate::store::folder::LockedFolder;
use crate::store::hub as database;
use crate::wire::fleet::subjects;

/// A hub that runs until it is dropped.
pub struct Hub {
    _threads: Threads,
}

impl Hub {
    pub fn start(settings: &Settings) -> Result<Self> {
        let folder = Arc::new(LockedFolder::of_hub(required_folder(settings)?));
        folder.claim().with_context(|| format!("hub.state_dir: {}", folder.path.display()))?;
        let registry = Arc::new(Registry::new()?);
        let drops = Arc::new(Drops::new(&registry));
        let listener = Listener::open("hub.listen", &settings.hub.listen, sockets::tcp, &registry)?;
        let http = String::from(Address::from(listener.as_ref().map(Listener::address)));

        let (file, roster) = (folder.path.join(database::FILE), Arc::<Mutex<Roster>>::default());
        let writer = database::Writer::new(folder, settings.hub.retention());
        let store = EventStore::open(writer, roster.clone(), drops.clone(), &registry)
            .with_context(|| format!("hub.state_dir: {}", file.display()))?;
        let [link_fault, stream_fault, resend_fault] =
            ["fleet.url", "hub.stream", "hub.resend"].map(|key| Fault::new(key, &registry));
        let routes = Routes {
            faults: [link_fault.watch(), stream_fault.watch(), store.watch()],
            cannot_ask: resend_fault.watch(),
            clock_jumps: store.clock_jumps(),
            archive: Archive::new(store.database(), database::reader, settings.calendar()?)
                .with_ways(database::ways),
            names: [http::own_names(), settings.http.hosts.0.clone()].concat(),
            registry: registry.clone(),
            roster: roster.clone(),
            totals: Default::default(),
            database: store.database(),
        };

        let (fleet, intake) = (settings.fleet.clone(), Intake::new(store, roster, drops.clone(), &registry));
        let reports = Reports { link: link_fault, resend: Some(resend_fault), drops: drops.clone() };
        let gather = async move {
            intake.run(nats::connect(&fleet, "hub", subjects::HUB_INBOX, reports), stream_fault).await;
        };
        let mut threads = Threads::default();
        threads.spawn_async("fleet", move || drop(spawn_local(gather)))?;
        threads.spawn_async("http", move || http::start(listener, routes, registry, drops))?;

        info!(%http, version = %env!("CARGO_PKG_VERSION"), "listening");
        Ok(Self { _threads: threads })
    }
}

/// It fails if the settings lack anything that a hub needs.
pub fn required_folder(settings: &Settings) -> Result<&std::path::Path, BadSettings> {
    if settings.fleet.url.0.is_empty() {
        return Err(BadSettings(
            "fleet.url is not set; give the NATS server, as in --set fleet.url=nats://127.0.0.1".into(),
        ));
    }
    let advice = "hub.state_dir is not set; give a folder for the events, as in --set hub.state_dir=hub";
    settings.hub.state_dir().ok_or_else(|| BadSettings(advice.into()))
}
