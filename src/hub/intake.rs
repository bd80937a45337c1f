//! Reads the nodes' health and events from NATS. The server keeps an event until the hub has it on disk.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use async_nats::{Client, jetstream};
use futures_util::StreamExt;
use metrics::{Counter, Gauge};
use prost::Message as _;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::roster::Roster;
use super::store::EventStore;
use super::stream::EventStream;
use crate::runtime::lock;
use crate::runtime::nats::{self, is_up};
use crate::runtime::telemetry::{Drops, Fault, Registry, described};
use crate::types::DropReason;
use crate::types::events::HistoryBatch;
use crate::types::time::system_time;
use crate::wire::fleet::{entries, schema, subjects};

const RETRY_AFTER: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_secs(2);

pub struct Intake {
    store: Arc<Mutex<EventStore>>,
    roster: Arc<Mutex<Roster>>,
    drops: Arc<Drops>,
    backlog: Gauge,
    resends: Counter,
}

impl Intake {
    pub fn new(
        store: EventStore,
        roster: Arc<Mutex<Roster>>,
        drops: Arc<Drops>,
        registry: &Registry,
    ) -> Self {
        let waiting = "Messages that wait for the hub on the NATS server.";
        let asked = "Times that the hub has asked a node for a part of its history that it lacks.";
        Self {
            store: Arc::new(Mutex::new(store)),
            roster,
            drops,
            backlog: registry.gauge("fogwarn_hub_messages_waiting", waiting, &[]),
            resends: registry.counter("fogwarn_hub_resend_requests_total", asked, &[]),
        }
    }

    /// The database is seen to even while `connecting` cannot read its files.
    pub async fn run(self, connecting: impl Future<Output = Client>, fault: Fault) {
        let gather = async {
            let client = connecting.await;
            tokio::join!(self.keep_taking_events(&client, fault), self.take_health(&client));
        };
        tokio::join!(gather, self.keep_tidy());
    }

    async fn take_health(&self, client: &Client) {
        let Ok(mut messages) = client.subscribe(subjects::ALL_HEALTH).await else { return };
        while let Some(message) = messages.next().await {
            let sent = subjects::name_in(&message.subject).zip(schema::Health::decode(message.payload).ok());
            let verdict = sent
                .ok_or(DropReason::Malformed)
                .and_then(|(name, health)| lock(&self.roster).hear(name, health, system_time()));
            verdict.unwrap_or_else(|reason| self.drops.count(reason, 1, None));
        }
    }

    async fn keep_tidy(&self) {
        loop {
            let store = self.store.clone();
            let _ = spawn_blocking(move || lock(&store).tidy()).await;
            sleep(RETRY_AFTER).await;
        }
    }

    async fn keep_taking_events(&self, client: &Client, mut fault: Fault) {
        loop {
            // The lack of a connection is a fault of its own.
            if is_up(client)
                && let Err(error) = self.take_events(client, &mut fault).await
            {
                let error = described(&error);
                fault.raise(format_args!(
                    "the stream of events cannot be read: {error}; events wait in the nodes"
                ));
                sleep(RETRY_AFTER).await;
            }
            sleep(RETRY_AFTER / 10).await;
        }
    }

    /// Until the connection or the stream fails. A server that has been restarted may have another stream.
    async fn take_events(&self, client: &Client, fault: &mut Fault) -> Result<()> {
        let connection = nats::number(client);
        let mut stream = EventStream::open(client).await?;
        while is_up(client) && nats::number(client) == connection {
            self.backlog.set(stream.backlog().await? as f64);
            fault.clear();

            let looked = Instant::now();
            while looked.elapsed() < LOOK_EVERY {
                self.store(stream.fetch().await?, client).await?;
            }
        }
        Ok(())
    }

    async fn store(&self, messages: Vec<jetstream::Message>, client: &Client) -> Result<()> {
        if messages.is_empty() {
            return Ok(());
        }
        let batches: Vec<_> = messages.iter().filter_map(|message| self.batch(message)).collect();
        let store = self.store.clone();
        let Some(added) = spawn_blocking(move || lock(&store).add(&batches)).await? else {
            sleep(RETRY_AFTER).await;
            return Ok(());
        };

        // If a request is lost, the node's next batch shows the same gap.
        for (name, resend) in added.resends {
            let asking = client.publish(subjects::resend(&name), entries::write_resend(resend).into());
            self.resends.increment(matches!(timeout(RETRY_AFTER, asking).await, Ok(Ok(()))).into());
        }
        EventStream::confirm(messages).await
    }

    /// With its node's name.
    fn batch(&self, message: &jetstream::Message) -> Option<(String, HistoryBatch)> {
        let read = subjects::name_in(&message.subject).zip(entries::read(&message.payload));
        self.drops.count(
            DropReason::Malformed,
            read.as_ref().map_or(1, |(_, (_, unusable))| *unusable),
            None,
        );
        let (name, (batch, _)) = read?;
        lock(&self.roster).enrol(&name, system_time());
        Some((name, batch))
    }
}
