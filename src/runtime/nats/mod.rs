//! A connection to NATS that never gives up, and says when it does not work.

mod credentials;
mod refusal;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use async_nats::connection::State;
use async_nats::{Client, ConnectOptions, Event, ServerError};
use tokio::sync::mpsc::{Receiver, Sender, channel};
use tokio::time::{sleep, timeout};

use crate::runtime::telemetry::{Drops, Fault, described};
use crate::settings::Fleet;
use crate::types::time::system_time;
use crate::types::{DropReason, Rng};
use crate::wire::fleet::subjects;

/// A server that is frozen is given up after three pings.
const PING_EVERY: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_millis(250);
/// It is a fault once there has been no connection for this long, and for this long after a refusal.
const TIMEOUT: Duration = Duration::from_secs(2);
const REFUSAL_LASTS: Duration = Duration::from_secs(10);
/// A node shows the hub a gap every ten seconds, and the hub then asks again.
const RESEND_REFUSAL_LASTS: Duration = Duration::from_secs(30);
const ASK_WHY_EVERY: Duration = Duration::from_secs(30);
/// So many messages wait to go out, and so many of one subscription to be read.
const CAPACITY: [usize; 2] = [128, 4096];

pub fn is_up(client: &Client) -> bool {
    client.connection_state() == State::Connected
}

/// It goes up each time that the client has connected.
pub fn number(client: &Client) -> u64 {
    client.statistics().connects.load(Ordering::Relaxed)
}

/// Returns once the connection with this number has ended.
pub async fn lost(client: &Client, connection: u64) {
    while is_up(client) && number(client) == connection {
        sleep(LOOK_EVERY).await;
    }
}

/// Where a connection's trouble is told.
pub struct Reports {
    pub link: Fault,
    /// On a hub: for a server that does not let it ask the nodes to send again.
    pub resend: Option<Fault>,
    pub drops: Arc<Drops>,
}

/// Returns once the files could be read, whether or not a server answers. Call it on a local set.
pub async fn connect(fleet: &Fleet, name: &str, inbox: &str, mut reports: Reports) -> Client {
    let (tell, events) = channel(16);
    loop {
        let options = options(fleet, name, inbox, tell.clone(), reports.drops.clone());
        let connecting = async { anyhow::Ok(options?.connect(&fleet.url.0[..]).await?) };
        match connecting.await {
            Ok(client) => {
                tokio::task::spawn_local(watch(client.clone(), events, fleet.clone(), reports));
                return client;
            }
            Err(error) => {
                reports.link.raise(format_args!("the fleet cannot be joined: {}", described(&error)))
            }
        }
        sleep(TIMEOUT).await;
    }
}

fn options(
    fleet: &Fleet,
    name: &str,
    inbox: &str,
    tell: Sender<String>,
    drops: Arc<Drops>,
) -> Result<ConnectOptions> {
    Ok(secured(fleet)?
        .name(name)
        .custom_inbox_prefix(inbox)
        .no_echo()
        .ping_interval(PING_EVERY)
        .connection_timeout(TIMEOUT)
        .client_capacity(CAPACITY[0])
        .subscription_capacity(CAPACITY[1])
        .retry_on_initial_connect()
        .max_reconnects(None)
        .reconnect_delay_callback(backoff)
        .event_callback(move |event| {
            match event {
                // The library has dropped a message that was not read in time.
                Event::SlowConsumer(_) => drops.count(DropReason::FleetLimit, 1, None),
                Event::ServerError(ServerError::Other(words)) => drop(tell.try_send(words.to_lowercase())),
                _ => {}
            }
            std::future::ready(())
        }))
}

/// With the files of these settings. It fails if one cannot be read.
fn secured(fleet: &Fleet) -> Result<ConnectOptions> {
    let read = |key: &str, file: &Path| {
        crate::input::read_text(file).with_context(|| format!("{key}: {}", file.display()))
    };
    let [authority, certificate, key, credentials] = fleet.files();
    let mut options = credentials.map_or_else(|| Ok(ConnectOptions::new()), credentials::options)?;
    if let Some(file) = authority {
        read("fleet.tls_ca", file)?;
        options = options.add_root_certificates(file.into()).require_tls(true);
    }
    if let Some((certificate, key)) = certificate.zip(key) {
        read("fleet.tls_cert", certificate).and_then(|_| read("fleet.tls_key", key))?;
        options = options.add_client_certificate(certificate.into(), key.into()).require_tls(true);
    }
    Ok(options)
}

/// The first attempts come at once. Later ones are spread out, so that a fleet does not come back all together.
fn backoff(attempt: usize) -> Duration {
    let longest_s = (attempt.saturating_sub(3) as f64 * 0.25).min(3.0);
    Duration::from_secs_f64(longest_s * Rng::new(system_time() as u64).between(0.3, 1.0))
}

/// `errors` are the server's, in lower case.
async fn watch(client: Client, mut errors: Receiver<String>, fleet: Fleet, reports: Reports) {
    let Reports { link: mut fault, mut resend, .. } = reports;
    let mut was_up = Instant::now();
    let [mut refused, mut resend_refused, mut asked] = [None::<Instant>; 3];
    loop {
        // The words name a subject, of which there are many.
        for words in
            std::iter::from_fn(|| errors.try_recv().ok()).filter(|words| words.contains("permission"))
        {
            if let Some(resend) =
                resend.as_mut().filter(|_| words.contains(&format!(".{}", subjects::RESEND)))
            {
                resend.raise(
                    "the NATS server does not let the hub ask the nodes for what it has missed; let it publish on \
                     _INBOX.*.resend, as the users.conf of `enrol FOLDER users` does",
                );
                resend_refused = Some(Instant::now());
            } else {
                fault.raise(
                    "the NATS server does not permit a subject; on a node, fleet.name must be the name that it \
                     was enrolled by, and a hub needs the hub's own certificate",
                );
                refused = Some(Instant::now());
            }
        }
        if resend_refused.take_if(|at| at.elapsed() > RESEND_REFUSAL_LASTS).is_some() {
            resend.iter_mut().for_each(Fault::clear);
        }

        if is_up(&client) {
            (was_up, asked) = (Instant::now(), None);
            if refused.is_none_or(|at| at.elapsed() > REFUSAL_LASTS) {
                fault.clear();
            }
        } else if was_up.elapsed() > TIMEOUT && asked.is_none_or(|at| at.elapsed() > ASK_WHY_EVERY) {
            let why = why_not(&fleet).await;
            fault.raise(format_args!("no NATS server can be joined: {why}; all else goes on"));
            asked = Some(Instant::now());
        }
        sleep(LOOK_EVERY).await;
    }
}

/// Tries once by itself, because a client that keeps trying does not tell what is wrong.
async fn why_not(fleet: &Fleet) -> String {
    let attempt = async { anyhow::Ok(secured(fleet)?.connect(&fleet.url.0[..]).await?) };
    match timeout(TIMEOUT, attempt).await {
        Ok(Ok(_)) => "the connection keeps breaking".into(),
        Ok(Err(error)) => refusal::explained(&described(&error)),
        Err(_) => "it does not answer".into(),
    }
}

/// Whether the files that the settings name can be read.
pub fn check_files(fleet: &Fleet) -> Result<()> {
    secured(fleet).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_file_that_has_gone_is_named_with_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let fleet = Fleet { tls_ca: Some(folder.path().join("ca.pem")), ..Fleet::default() };
        let why = why_not(&fleet).await;
        assert!(why.starts_with("fleet.tls_ca") && why.contains("No such file"), "{why}");
    }
}
