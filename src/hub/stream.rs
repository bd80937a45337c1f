//! The hub's end of the JetStream stream that the nodes' batches wait in.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, DiscardPolicy, RetentionPolicy};
use async_nats::{Client, jetstream};
use futures_util::StreamExt;
use tokio::time::timeout;
use tracing::warn;

use crate::wire::fleet::{entries, subjects};

const CONSUMER: &str = "hub";
const TIMEOUT: Duration = Duration::from_secs(3);
/// A message that the hub has not confirmed within this comes again.
const CONFIRM_WITHIN: Duration = Duration::from_secs(10);
/// The server holds so many of one node's messages. More wait in the node's history.
const MESSAGES_PER_NODE: i64 = 1000;
/// A fetch ends with so many messages, with so many bytes, or after this time.
const MAX_MESSAGES: usize = 200;
const MAX_BYTES: usize = 4 * entries::MAX_BYTES;
const FETCH_FOR: Duration = Duration::from_millis(200);
/// A fetch that takes longer than this is too large for the link, and the connection's pings wait behind it.
const SLOW_FETCH: Duration = Duration::from_millis(700);

pub struct EventStream {
    consumer: PullConsumer,
    /// How many messages the next fetch asks for. It starts small, and doubles while the link keeps up.
    messages_at_once: usize,
}

impl EventStream {
    /// Creates the stream and its consumer, unless they are there. An operator may have changed them.
    pub async fn open(client: &Client) -> Result<Self> {
        Ok(Self { consumer: answered(consumer(client)).await?, messages_at_once: 1 })
    }

    /// How many messages wait on the server.
    pub async fn backlog(&mut self) -> Result<u64> {
        let info = answered(async { Ok(self.consumer.info().await?) }).await?;
        Ok(info.num_pending + info.num_ack_pending as u64)
    }

    pub async fn fetch(&mut self) -> Result<Vec<jetstream::Message>> {
        let started = Instant::now();
        let request =
            self.consumer.batch().max_messages(self.messages_at_once).max_bytes(MAX_BYTES).expires(FETCH_FOR);
        let mut batch = answered(async { Ok(request.messages().await?) }).await?;

        let mut messages = Vec::new();
        // A server does not always say that a fetch is over. One that has gone is noticed by the next request.
        while let Ok(Some(next)) = timeout(TIMEOUT, batch.next()).await {
            match next {
                Ok(message) => messages.push(message),
                // That is how the server says that the next message would be over the bytes.
                Err(_) if !messages.is_empty() => break,
                Err(error) => return Err(anyhow!(error)),
            }
        }

        if started.elapsed() > SLOW_FETCH {
            self.messages_at_once = self.messages_at_once.div_ceil(2);
        } else if messages.len() == self.messages_at_once && started.elapsed() < SLOW_FETCH / 2 {
            self.messages_at_once = MAX_MESSAGES.min(2 * self.messages_at_once);
        }
        Ok(messages)
    }

    /// The server then forgets them.
    pub async fn confirm(messages: Vec<jetstream::Message>) -> Result<()> {
        for message in messages {
            answered(async { message.ack().await.map_err(|error| anyhow!(error)) }).await?;
        }
        Ok(())
    }
}

async fn answered<T>(request: impl Future<Output = Result<T>>) -> Result<T> {
    timeout(TIMEOUT, request)
        .await
        .ok()
        .context("the server does not answer; it needs JetStream, and must know this user as the hub")?
}

async fn consumer(client: &Client) -> Result<PullConsumer> {
    let stream = stream::Config {
        name: subjects::STREAM.into(),
        subjects: vec![subjects::ALL_EVENTS.into()],
        retention: RetentionPolicy::WorkQueue,
        discard: DiscardPolicy::New,
        discard_new_per_subject: true,
        max_messages_per_subject: MESSAGES_PER_NODE,
        max_message_size: entries::MAX_BYTES as i32,
        num_replicas: if client.server_info().cluster.is_some() { 3 } else { 1 },
        ..Default::default()
    };
    let config =
        pull::Config { durable_name: Some(CONSUMER.into()), ack_wait: CONFIRM_WITHIN, ..Default::default() };
    let mut stream = jetstream::new(client.clone()).get_or_create_stream(stream).await?;
    let consumer: PullConsumer = stream.get_or_create_consumer(CONSUMER, config.clone()).await?;

    // The server confirms before it syncs. After its power cut, the stream can be behind its consumer, which would
    // then pass over the messages that get the lost numbers.
    let (seen, state) = (consumer.cached_info(), &stream.info().await?.state);
    let has_passed_over = state.messages > 0 && state.first_sequence <= seen.ack_floor.stream_sequence;
    if seen.delivered.stream_sequence > state.last_sequence || has_passed_over {
        warn!("the NATS server has lost its last messages; the nodes will send those again");
        stream.delete_consumer(CONSUMER).await?;
        return Ok(stream.create_consumer(config).await?);
    }
    Ok(consumer)
}
