//! Reads the nodes' health and events from NATS. The server keeps an event until the hub has it on disk.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, DiscardPolicy, RetentionPolicy};
use async_nats::{Client, jetstream};
use futures_util::StreamExt;
use metrics::Gauge;
use prost::Message as _;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::ledger::Ledger;
use super::roster::Roster;
use crate::model::DropReason;
use crate::model::events::Parcel;
use crate::model::time::system_time;
use crate::node::fleet::connection::is_up;
use crate::node::system::lock;
use crate::node::telemetry::{Drops, Fault, Registry, described};
use crate::wire::fleet::{entries, schema, subjects};

const CONSUMER: &str = "hub";
/// So many messages are stored at once, or as many as come within this time.
const BATCH: (usize, Duration) = (200, Duration::from_millis(200));
const PATIENCE: Duration = Duration::from_secs(3);
/// A message that the hub has not confirmed within this comes again.
const CONFIRM_WITHIN: Duration = Duration::from_secs(10);
const RETRY_AFTER: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_secs(2);
const TIDY_EVERY: Duration = Duration::from_secs(60);
/// The server holds so many of one node's messages. More wait in the node's history.
const MESSAGES_PER_NODE: i64 = 1000;

pub struct Intake {
    ledger: Arc<Mutex<Ledger>>,
    roster: Arc<Mutex<Roster>>,
    drops: Arc<Drops>,
    backlog: Gauge,
}

impl Intake {
    pub fn new(ledger: Ledger, roster: Arc<Mutex<Roster>>, drops: Arc<Drops>, registry: &Registry) -> Self {
        let backlog = registry.gauge(
            "fogwarn_hub_messages_waiting",
            "Messages that wait for the hub on the NATS server.",
            &[],
        );
        Self { ledger: Arc::new(Mutex::new(ledger)), roster, drops, backlog }
    }

    pub async fn run(self, client: Client, mut fault: Fault) {
        let events = async {
            loop {
                // The lack of a connection is a fault of its own.
                if is_up(&client)
                    && let Err(error) = self.take_events(&client, &mut fault).await
                {
                    let error = described(&error);
                    fault.raise(format_args!(
                        "the stream of events cannot be read: {error}; events wait in the nodes"
                    ));
                    sleep(RETRY_AFTER).await;
                }
                sleep(RETRY_AFTER / 10).await;
            }
        };
        tokio::join!(events, self.take_health(&client), self.keep_tidy());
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
        let mut due = Instant::now();
        loop {
            if lock(&self.roster).has_news() || Instant::now() >= due {
                let (ledger, nodes) = (self.ledger.clone(), lock(&self.roster).take_heard());
                let _ = spawn_blocking(move || lock(&ledger).tidy(&nodes)).await;
                due = Instant::now() + TIDY_EVERY;
            }
            sleep(RETRY_AFTER).await;
        }
    }

    /// Until the connection or the stream fails.
    async fn take_events(&self, client: &Client, fault: &mut Fault) -> Result<()> {
        let mut consumer = answered(consumer(client)).await?;
        while is_up(client) {
            let info = answered(async { Ok(consumer.info().await?) }).await?;
            self.backlog.set(info.num_pending as f64 + info.num_ack_pending as f64);
            fault.clear();

            let looked = Instant::now();
            while looked.elapsed() < LOOK_EVERY {
                self.store(answered(fetch(&consumer)).await?).await?;
            }
        }
        Ok(())
    }

    async fn store(&self, messages: Vec<jetstream::Message>) -> Result<()> {
        if messages.is_empty() {
            return Ok(());
        }
        let parcels: Vec<_> = messages.iter().filter_map(|message| self.parcel(message)).collect();
        let ledger = self.ledger.clone();
        if !spawn_blocking(move || lock(&ledger).add(&parcels)).await? {
            sleep(RETRY_AFTER).await;
            return Ok(());
        }

        for message in messages {
            answered(async { message.ack().await.map_err(|error| anyhow!(error)) }).await?;
        }
        Ok(())
    }

    /// With its node's name.
    fn parcel(&self, message: &jetstream::Message) -> Option<(String, Parcel)> {
        let read = subjects::name_in(&message.subject).zip(entries::read(&message.payload));
        self.drops.count(
            DropReason::Malformed,
            read.as_ref().map_or(1, |(_, (_, unusable))| *unusable),
            None,
        );
        let (name, (parcel, _)) = read?;
        lock(&self.roster).enrol(&name, system_time());
        Some((name, parcel))
    }
}

async fn answered<T>(request: impl Future<Output = Result<T>>) -> Result<T> {
    timeout(PATIENCE, request)
        .await
        .ok()
        .context("the server does not answer; it needs JetStream, and must know this user as the hub")?
}

/// Creates the stream and its consumer, unless they are there. An operator may have changed them.
async fn consumer(client: &Client) -> Result<PullConsumer> {
    let stream = stream::Config {
        name: subjects::STREAM.into(),
        subjects: vec![subjects::ALL_EVENTS.into()],
        retention: RetentionPolicy::WorkQueue,
        discard: DiscardPolicy::New,
        discard_new_per_subject: true,
        max_messages_per_subject: MESSAGES_PER_NODE,
        max_message_size: entries::LONGEST as i32,
        num_replicas: if client.server_info().cluster.is_some() { 3 } else { 1 },
        ..Default::default()
    };
    let consumer =
        pull::Config { durable_name: Some(CONSUMER.into()), ack_wait: CONFIRM_WITHIN, ..Default::default() };
    let stream = jetstream::new(client.clone()).get_or_create_stream(stream).await?;
    Ok(stream.get_or_create_consumer(CONSUMER, consumer).await?)
}

async fn fetch(consumer: &PullConsumer) -> Result<Vec<jetstream::Message>> {
    let mut batch = consumer.batch().max_messages(BATCH.0).expires(BATCH.1).messages().await?;
    let mut messages = Vec::new();
    while let Some(message) = batch.next().await {
        messages.push(message.map_err(|error| anyhow!(error))?);
    }
    Ok(messages)
}
